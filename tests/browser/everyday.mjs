// Pages without entities that people write in their first hour, where several features meet.

import assert from "node:assert/strict";
import { test } from "node:test";

import { visit } from "./browser.mjs";

test("an input component that hands its value up", async (t) => {
  const tab = await visit(t, {
    "index.flin": `a = "1"\nb = "2"\n<Field value={a} input={a = event.target.value} /><Field value={b} change={v => b = v} /><p>{a}{b}</p>`,
    "components/Field.flin": `fn typed(e) { if props.input { props.input(e) } else { props.change(e.target.value) } }
      <input value={props.value} input={typed}>`,
  });
  await tab.page.locator("input >> nth=0").fill("x");
  await tab.page.locator("input >> nth=1").fill("y");
  await tab.shows("p", "xy");
  assert.deepEqual([tab.posts, tab.errors], [[], []]);
});

test("a random number and the time stay as they were drawn", async (t) => {
  const tab = await visit(
    t,
    `secret = floor(random() * 1e9)\nstart = now\nn = 0\nserver fn bump() { n++ }\n<p>{secret + n - n} {start}</p><button click={bump}>{n}</button>`,
  );
  const before = await tab.page.innerText("p");
  await tab.click("button");
  await tab.shows("p, button", before, "1");
});

test("a closure that counts, and variables that markup assigns", async (t) => {
  const tab = await visit(
    t,
    `fn counter() { n = 0; return () => { n += 1; n } }
    next = counter()
    seen = []
    <button click={seen.push(next())}>next</button>
    {total = 0}{for n in seen}{total += n}<i>{total}</i>{/for}<p>{total}</p>`,
  );
  for (let clicks = 0; clicks < 3; clicks++) await tab.click("button");
  await tab.shows("i, p", "1", "3", "6", "6");
});

test("a region that fails leaves the rest live, and recovers", async (t) => {
  const tab = await visit(
    t,
    `n = 1\n<button click={n--}>{n}</button><p>{if n < 5}<b>{6 % n}</b>{/if}</p><i>{n}</i>`,
  );
  await tab.click("button");
  await tab.shows("i", "0");
  assert.match(tab.errors.join(), /divides by zero/);
  await tab.click("button");
  await tab.shows("b, i", "0", "-1");
});

test("a table of labels that a page and a component import", async (t) => {
  const tab = await visit(t, {
    "index.flin": `import { LABELS } from "lib/labels"\nlang = "en"\n<button click={lang = "fr"}>{LABELS[lang]}</button><Word lang={lang} />`,
    "components/Word.flin": `import * as labels from "../lib/labels"\n<p>{labels.LABELS[props.lang]}</p>`,
    "lib/labels.flin": `pub LABELS = {en: "yes", fr: "oui"}`,
  });
  await tab.click("button");
  await tab.shows("button, p", "oui", "oui");
});

test("2,000 live rows, each a component", async (t) => {
  const tab = await visit(t, {
    "index.flin": `rows = 0..2000\n<button id="turn" click={rows = rows.reverse}>turn</button>{for n in rows}<Row key={n} n={n} />{/for}`,
    "components/Row.flin": `on = false\n<li click={on = !on}>{props.n}{if on}!{/if}</li>`,
  });
  await tab.click("li >> nth=0");
  await tab.click("#turn");
  await tab.shows("li:first-of-type, li:last-of-type", "1999", "0!");
});

test("a toast that an action raises and the browser dismisses", async (t) => {
  const tab = await visit(t, {
    "index.flin": `toasts = []
      server fn work() { toasts.push({id: random_token(), text: "saved"}) }
      <button click={work}>work</button>
      {for toast in toasts}<Toast key={toast.id} text={toast.text} close={() => toasts = toasts.filter(it => it.id != toast.id)} />{/for}`,
    "components/Toast.flin": `onMount { setTimeout(props.close, 600) }\n<p>{props.text}</p>`,
  });
  await tab.act("button");
  await tab.shows("p", "saved");
  await tab.shows("p");
  assert.deepEqual(tab.errors, []);
});

test("drag and drop between two lists", async (t) => {
  const tab = await visit(
    t,
    `lists = {todo: ["a", "b"], done: []}
    {for name, items in lists}
        <ul id={name} style="min-height: 50px" dragover={event.preventDefault()}
            drop={item = event.dataTransfer.getData("text"); lists.todo = lists.todo.filter(it => it != item); lists[name].push(item)}>
            {for item in items}<li key={item} draggable="true" dragstart={event.dataTransfer.setData("text", item)}>{item}</li>{/for}
        </ul>
    {/for}`,
  );
  await tab.page.dragAndDrop("text='a'", "#done");
  await tab.shows("#done li", "a");
});

test("what a script drew outlasts an action, and the script does not run again", async (t) => {
  const tab = await visit(
    t,
    `n = 0
    server fn bump() { n++ }
    onMount { document.getElementById("host").innerHTML = "<b>drawn</b> text" }
    <button click={bump}>{n}</button><div id="host"></div><script>window.runs = (window.runs ?? 0) + 1</script>`,
  );
  await tab.shows("#host", "drawn text");
  await tab.click("button");
  await tab.shows("button, #host", "1", "drawn text");
  assert.equal(await tab.page.evaluate(() => Reflect.get(window, "runs")), 1);
});

test("a function component with a handler, in a live loop", async (t) => {
  const tab = await visit(
    t,
    `items = [1]
    fn Chip(props) { return <b click={props.click}>{props.children}</b> }
    fn row(n) { <Chip click={items.push(n + 1)}>n{n}</Chip> }
    rows = items.map(row)
    <p>{rows}</p><i>{items.map(n => <u click={items = [n]}>{n}</u>)}</i>`,
  );
  await tab.click("text=n1");
  await tab.click("text=n2");
  await tab.shows("b", "n1", "n2", "n3");
  await tab.click("u >> nth=1");
  await tab.shows("b", "n2");
});

test("localStorage restores state on mount", async (t) => {
  const tab = await visit(
    t,
    `items = []
    onMount { items = JSON.parse(localStorage.getItem("items") || "[]") }
    <button click={items.push({n: items.length}); localStorage.setItem("items", JSON.stringify(items))}>add</button>{for item in items}<li>{item.n}</li>{/for}`,
  );
  await tab.click("button");
  await tab.click("button");
  await (await tab.go("/")).shows("li", "0", "1");
});

test("a textarea and pre keep a first line end", async (t) => {
  const tab = await visit(
    t,
    `x = "\\nfirst"\n<textarea bind={x}></textarea><pre>{x}</pre><button click={x = x ++ "!"}>b</button>`,
  );
  await tab.has("textarea", "value", "\nfirst");
  await tab.has("pre", "innerText", "\nfirst");
  await tab.click("button");
  await tab.has("textarea", "value", "\nfirst!");
});

test("fetch and promises", async (t) => {
  const tab = await visit(
    t,
    `out = ""
    route GET "/n" { {n: [1, {deep: 2.5}]} }
    <button click={window.fetch("/n").then(r => r.json()).then(data => out = to_text(data.n[1].deep))}>{out}</button>`,
  );
  await tab.click("button");
  await tab.shows("button", "2.5");
});
