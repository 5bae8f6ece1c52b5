// What counts as state, and what follows it, in the less direct ways that programs spell them.

import assert from "node:assert/strict";
import { test } from "node:test";

import { visit } from "./browser.mjs";

test("a running total in markup starts again at each draw", async (t) => {
  const tab = await visit(
    t,
    `xs = [1, 2]
    total = 0
    <button click={xs.push(xs.len + 1)}>more</button>
    {for x in xs}{total += x}<i>{total}</i>{/for}<p>{total}</p>`,
  );
  await tab.click("button");
  await tab.shows("i, p", "1", "3", "6", "6");
  await tab.click("button");
  await tab.shows("p", "10");
});

test("the statements that build one variable run again together", async (t) => {
  const tab = await visit(
    t,
    `xs = [1, 2]
    total = 0
    for x in xs { total += x }
    out = []
    i = 0
    while i < total { out.push(<b>{i}</b>); i++ }
    <button click={xs.push(1)}>more</button><p>{out}</p>`,
  );
  await tab.click("button");
  await tab.shows("p", "0123");
  assert.equal(tab.posts.length, 0);
});

test("a variable that is assigned again is read as it was at each place", async (t) => {
  const tab = await visit(
    t,
    `n = 1
    base = 10
    first = base * n
    <i>{base + n}</i>
    base = 20
    <button click={n++}>{first} {base * n}</button>`,
  );
  await tab.click("button");
  await tab.shows("i, button", "12", "20 40");
});

test("a random number is drawn once for a page load", async (t) => {
  const tab = await visit(
    t,
    `secret = random()
    seen = []
    server fn peek() { seen.push(secret) }
    <button click={peek}>{seen.len} {seen.first == seen.last}</button>`,
  );
  await tab.act("button");
  await tab.act("button");
  await tab.shows("button", "2 true");
});

test("state outlasts the part of the page that set it", async (t) => {
  const tab = await visit(
    t,
    `step = 1
    name = ""
    out = ""
    server fn next() { step++; out = name }
    {if step == 1}<input bind={name}>{/if}<button click={next}>{step} {out}</button>`,
  );
  await tab.page.fill("input", "Ada");
  for (const step of [2, 3, 4]) {
    await tab.act("button");
    await tab.shows("button", `${step} Ada`);
  }
});

test("a closure's variable, a loop's, and a row that no variable holds are live", async (t) => {
  const tab = await visit(
    t,
    `fn counter() { n = 0; return {add: () => n++, get: () => n} }
    c = counter()
    <button id="count" click={c.add()}>{c.get()}</button>
    {for row in [{n: 1, open: false}, {n: 2, open: false}]}
        {clicks = 0}
        <button id="row{row.n}" click={row.open = !row.open; clicks++}>{row.open} {clicks}</button>
    {/for}`,
  );
  await tab.click("#count");
  await tab.click("#row2");
  await tab.click("#count");
  await tab.shows("button", "2", "false 0", "true 1");
});

test("a deleted entity in state can be restored", async (t) => {
  const tab = await visit(
    t,
    `entity Row { n: int }
    if Row.count == 0 { save Row { n: 1 }; save Row { n: 2 } }
    last = none
    {for row in Row.all}<button id="row{row.n}" click={delete row; last = row}>{row.n}</button>{/for}
    {if last}<button id="undo" click={restore last; last = none}>undo {last.n}</button>{/if}`,
  );
  await tab.act("#row1");
  await tab.shows("button", "2", "undo 1");
  await tab.act("#undo");
  await tab.shows("button", "1", "2");
});

test("a layout that hides and shows content from the database asks the server nothing", async (t) => {
  const tab = await visit(t, {
    "index.flin": `entity Row { n: int }
      q = ""
      <Layout><input bind={q}><p>{q}</p><i>{Row.count}</i></Layout>`,
    "Layout.flin": `open = true\n<h1 click={open = !open}>h</h1>{if open}<main><slot/></main>{/if}`,
  });
  await tab.page.fill("input", "z");
  await tab.click("h1");
  await tab.shows("p");
  await tab.click("h1");
  await tab.shows("p, i", "z", "0");
  assert.equal(tab.posts.length, 0);
});

test("a handler that assigns a variable of the function that draws it is refused", async (t) => {
  const page = "fn Count(props) { n = 0; <b click={n++}>{n}</b> }\n<Count/>";
  await assert.rejects(visit(t, page), /line 1: this handler assigns a variable of the function/);
});

test("a variable that only a branch sets is none again once that branch is not taken", async (t) => {
  const tab = await visit(t, {
    "index.flin": `n = 0
      if n == 1 { warning = "statement" }
      <button click={n++}>{n}</button><p>{warning}</p>
      {if n == 1}{note = "markup"}{/if}<p>{note}</p>
      <Hint n={n} />`,
    "Hint.flin": `if props.n == 1 { hint = "component" }\n<p>{hint}</p>`,
  });
  await tab.click("button");
  await tab.shows("button, p", "1", "statement", "markup", "component");
  await tab.click("button");
  await tab.shows("button, p", "2", "", "", "");
  assert.deepEqual([tab.posts, tab.errors], [[], []]);
});

test("a row that is thrown and caught is still its list's", async (t) => {
  const tab = await visit(
    t,
    `rows = [{tries: 0}]
    fn retry() { try { throw rows[0] } catch row { row.tries++ } }
    <button click={retry}>{rows[0].tries}</button>`,
  );
  await tab.click("button");
  await tab.shows("button", "1");
});

test("a variable that may hold markup keeps its last value through an unrelated draw", async (t) => {
  const tab = await visit(
    t,
    `n = 0
    other = 0
    label = <b>markup</b>
    if n == 1 { label = "text" }
    <button id="n" click={n++}>{label}</button><button id="other" click={other++}>{other}</button>`,
  );
  await tab.click("#n");
  await tab.shows("button", "text", "0");
  await tab.click("#other");
  await tab.shows("button", "text", "1");
});
