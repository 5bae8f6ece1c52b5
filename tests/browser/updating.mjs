// Redrawing: once a frame, only what changed, and with the visitor's place kept.

/** @import { Tab } from "./browser.mjs" */

import assert from "node:assert/strict";
import { test } from "node:test";

import { visit } from "./browser.mjs";

/**
 * Each change to the document, as the nearest id, with the attribute's name or with + or - for an
 * element that came or went.
 * @param {Tab} tab
 * @param {() => Promise<unknown>} work
 */
async function changesDuring(tab, work) {
  const watcher = await tab.page.evaluateHandle(() => {
    /** @type {string[]} */
    const changes = [];
    /** @type {(nodes: NodeList, sign: string) => string[]} */
    const elements = (nodes, sign) =>
      [...nodes].flatMap((it) => (it instanceof Element ? [sign + it.tagName] : []));
    const observer = new MutationObserver((records) => {
      for (const { target, attributeName, addedNodes, removedNodes } of records) {
        const id = (target instanceof Element ? target : target.parentElement)?.closest("[id]")?.id;
        const what = attributeName
          ? [`@${attributeName}`]
          : [...elements(addedNodes, "+"), ...elements(removedNodes, "-")];
        changes.push([id, ...what].join(" "));
      }
    });
    observer.observe(document, {
      subtree: true,
      childList: true,
      attributes: true,
      characterData: true,
    });
    return { changes, observer };
  });
  await work();
  await tab.frame();
  return watcher.evaluate(({ changes, observer }) => (observer.disconnect(), changes));
}

/**
 * The changes after clicks that all come within one frame.
 * @param {Tab} tab
 * @param {string[]} ids
 */
const changesAfter = (tab, ...ids) =>
  changesDuring(tab, () =>
    tab.page.evaluate((all) => all.forEach((id) => document.getElementById(id)?.click()), ids),
  );

test("a redraw touches only what changed, once for many handlers", async (t) => {
  const tab = await visit(
    t,
    `a = 0
    b = 0
    <button id="more" click={a++}>a</button><button id="same" click={b = b}>b</button>
    <p id="a">{a}</p><p id="b" class="b{b}">{b}</p><p id="sign" title={a > 0}>{a >= 0}</p>
    {if a >= 0}<div id="region"><i id="fixed">{b}</i><i id="twice">{a * 2}</i></div>{/if}`,
  );
  assert.deepEqual((await changesAfter(tab, "more", "more", "more")).sort(), [
    "a",
    "sign @title",
    "twice",
  ]);
  await tab.shows("#a, #twice", "3", "6");
  assert.deepEqual(await changesAfter(tab, "same"), []);
});

test("the redraw waits for the next animation frame", async (t) => {
  const tab = await visit(t, "n = 0\n<button click={n++}>{n}</button>");
  const seen = await tab.page.locator("button").evaluate(async (button) => {
    button.dispatchEvent(new Event("click"));
    await Promise.resolve();
    const before = button.textContent;
    await new Promise(requestAnimationFrame);
    return [before, button.textContent];
  });
  assert.deepEqual(seen, ["0", "1"]);
});

test("a keyed loop keeps its nodes through every change of order", async (t) => {
  const tab = await visit(
    t,
    `items = ["a", "b", "c", "d"]
    <button id="reverse" click={items = items.reverse}>r</button>
    <button id="insert" click={items.insert_at(1, "x")}>i</button>
    <button id="remove" click={items.remove_at(0)}>d</button>
    <ul id="list">{for item, i in items}<li key={item}>{item}</li>{/for}</ul>
    <ol id="numbered">{for item, i in items}<li key={item}>{i}{item}</li>{/for}</ol>`,
  );
  await tab.mark("ul li");
  await tab.click("#reverse");
  await tab.shows("ol li", "0d", "1c", "2b", "3a");
  await tab.has("ul li", "mark", 3, 2, 1, 0);
  const inList = (/** @type {string[]} */ changes) =>
    changes.filter((it) => it.startsWith("list "));
  assert.deepEqual(inList(await changesAfter(tab, "insert")), ["list +LI"]);
  assert.deepEqual(inList(await changesAfter(tab, "remove")), ["list -LI"]);
  await tab.shows("ul li", "x", "c", "b", "a");
  await tab.has("ul li", "mark", undefined, 2, 1, 0);
});

test("a loop without keys, or with a key twice, shows every item", async (t) => {
  const tab = await visit(
    t,
    `items = [1, 1]
    <button click={items = items.len == 2 ? [2, 1, 1, 2] : [1]}>next</button>
    <p>{for n in items}<b>{n}</b>,{/for}|{for n in items}<i key={n}>{n}</i>{/for}</p>`,
  );
  await tab.click("button");
  await tab.shows("p", "2,1,1,2,|2112");
  await tab.click("button");
  await tab.shows("p", "1,|1");
});

test("nested blocks, with handlers that know their items", async (t) => {
  const tab = await visit(
    t,
    `groups = {fruit: ["fig", "pear"], nuts: ["pecan"]}
    open = "fruit"
    {for name, items in groups}
        <h2 click={open = name}>{name} {items.len}</h2>
        {if open == name}
            {for item, i in items}<button click={items.remove_at(i)}>{item}</button>{/for}
        {/if}
    {/for}`,
  );
  await tab.click("text=fig");
  await tab.shows("h2, button", "fruit 1", "pear", "nuts 1");
  await tab.click("text=pear");
  await tab.click("text=nuts");
  await tab.shows("h2, button", "fruit 0", "nuts 1", "pecan");
  assert.deepEqual([tab.posts, tab.errors], [[], []]);
});

test("typing in the middle of a text keeps focus and caret while the region around it changes", async (t) => {
  const tab = await visit(
    t,
    `text = "ad"
    {if text != ""}
        {if text.len % 2 == 1}<p>odd</p>{/if}
        {for letter in text}<i>{letter}</i>{/for}
        <input bind={text} class="n{text.len}">
    {/if}`,
  );
  await tab.page.press("input", "End");
  for (const key of ["ArrowLeft", "b", "c"]) {
    await tab.page.keyboard.press(key);
    await tab.frame();
  }
  await tab.shows("i", "a", "b", "c", "d");
  await tab.has("input:focus", "selectionStart", 3);
});

test("a row that moves keeps its focus, its typed text and its scroll", async (t) => {
  const tab = await visit(
    t,
    `rows = [1, 2, 3]
    {for row in rows}
        <div key={row} id="row{row}" style="height: 40px; overflow: auto">
            <input keydown={if event.key == "Enter" { rows = rows.reverse }}><p style="height: 200px"></p>
        </div>
    {/for}`,
  );
  await tab.page.locator("#row3 input").pressSequentially("mine");
  await tab.page
    .locator("div")
    .evaluateAll((rows) => rows.forEach((row, index) => (row.scrollTop = 3 + index)));
  await tab.page.keyboard.press("Enter");
  await tab.has("div", "id", "row3", "row2", "row1");
  await tab.has("input:focus", "value", "mine");
  await tab.has("div", "scrollTop", 5, 4, 3);
  await tab.page.keyboard.press("Enter");
  await tab.has("div", "id", "row1", "row2", "row3");
  await tab.has("input:focus", "selectionStart", 4);
});

test("an action keeps scroll, open details and unbound text, and touches only what changed", async (t) => {
  const tab = await visit(
    t,
    `entity Vote { n: int = 0 }
    <input><details><summary>more</summary>text</details>
    <div id="box" style="height: 50px; overflow: auto"><p style="height: 500px">tall</p></div>
    <div style="height: 3000px"></div>
    <button id="vote" click={save Vote {}}>vote</button><p id="votes">{Vote.count}</p>`,
  );
  await tab.page.fill("input", "draft");
  await tab.click("summary");
  await tab.page.locator("#box").evaluate((box) => (box.scrollTop = 120));
  await tab.act("#vote");
  await tab.shows("#votes", "1");
  await tab.has("input", "value", "draft");
  await tab.has("details", "open", true);
  await tab.has("#box", "scrollTop", 120);
  assert((await tab.page.evaluate(() => scrollY)) > 2000);
  assert.deepEqual(
    await changesDuring(tab, () => tab.act("#vote").then(() => tab.shows("#votes", "2"))),
    ["votes"],
  );
});

test("a derived value follows state, through functions and other derived values", async (t) => {
  const tab = await visit(
    t,
    `prices = [2, 3]
    rate = 1
    fn total() { prices.sum * rate }
    fn add(list) { list.push(5) }
    gross = total()
    label = "total " ++ gross
    if gross > 10 { size = "large" } else { size = "small" }
    doubled = []
    for price in prices { doubled.push(price * 2) }
    <button id="add" click={add(prices)}>add</button><button id="rate" click={rate = 2}>rate</button>
    <p>{label}, {size}, {doubled.join("+")}</p>`,
  );
  await tab.shows("p", "total 5, small, 4+6");
  await tab.click("#add");
  await tab.shows("p", "total 10, small, 4+6+10");
  await tab.click("#rate");
  await tab.shows("p", "total 20, large, 4+6+10");
  assert.deepEqual([tab.posts, tab.errors], [[], []]);
});

test("a handler reads a derived value that is up to date, even within one frame", async (t) => {
  const tab = await visit(
    t,
    `n = 1\ntwice = n * 2\n<button id="grow" click={n = twice}>{n}</button>`,
  );
  await tab.page
    .locator("button")
    .evaluate((it) => [1, 2, 3].forEach(() => it.dispatchEvent(new Event("click"))));
  await tab.shows("button", "8");
});

test("state belongs to one page load of one visitor", async (t) => {
  const tab = await visit(
    t,
    "n = 0\nserver fn one() { 1 }\n<button click={n += one()}>{n}</button>",
  );
  await tab.click("button");
  await tab.shows("button", "1");
  const second = await tab.another();
  await second.shows("button", "0");
  await tab.click("button");
  await tab.shows("button", "2");
  await (await tab.go("/")).shows("button", "0");
});
