// Things that people write in their first hour, where several features meet.

import assert from "node:assert/strict";
import { test } from "node:test";

import { visit } from "./browser.mjs";

const TASKS = `entity Task { title: text, done: bool = false }
  if Task.count == 0 { for title in ["a", "b", "c"] { save Task { title: title } } }`;

test("everyday: a bound checkbox that saves its row", async (t) => {
  const tab = await visit(
    t,
    `${TASKS}
    tasks = Task.all
    {for task in tasks}<input type="checkbox" bind={task.done} change={save task}>{/for}
    <p>{tasks.filter(task => task.done).len} {Task.where(done).count}</p>`,
  );
  await tab.act("input >> nth=1");
  await tab.shows("p", "1 1");
  await tab.act("input >> nth=2");
  await tab.act("input >> nth=1");
  await tab.has("input", "checked", false, false, true);
  await (await tab.go("/")).has("input", "checked", false, false, true);
});

test("everyday: editing a row in place", async (t) => {
  const tab = await visit(
    t,
    `${TASKS}
    editing = none
    draft = ""
    {for task in Task.all}
        {if editing == task.id}
            <input bind={draft} keydown={if event.key == "Enter" { task.title = draft; save task; editing = none }}>
        {else}
            <li dblclick={editing = task.id; draft = task.title}>{task.title}</li>
        {/if}
    {/for}`,
  );
  await tab.page.dblclick("text=b");
  await tab.page.press("input", "End");
  await tab.page.keyboard.type("read");
  await tab.page.keyboard.press("Enter");
  await tab.shows("li", "a", "bread", "c");
});

test("everyday: an action that prevents the default and stops propagation", async (t) => {
  const tab = await visit(
    t,
    `${TASKS}
    opened = 0
    <div click={opened++}>
        <a href="/away" click={event.preventDefault(); event.stopPropagation(); delete Task.first}>remove</a>
    </div>
    <p>{Task.count} {opened}</p>`,
  );
  await tab.click("a");
  await tab.shows("p", "2 0");
});

test("everyday: a submit action that calls preventDefault", async (t) => {
  const tab = await visit(
    t,
    `${TASKS}
    fn add(e) { e.preventDefault(); save Task { title: "d" } }
    <form submit={add}><button>{Task.count}</button></form>`,
  );
  await tab.click("button");
  await tab.shows("button", "4");
});

test("everyday: confirm before an action", async (t) => {
  const tab = await visit(t, `${TASKS}\n<button click={if confirm("Sure?") { delete Task.first }}>{Task.count}</button>`);
  tab.page.on("dialog", (dialog) => dialog.accept());
  await tab.click("button");
  await tab.shows("button", "2");
});

test("everyday: onMount loads data from the server", async (t) => {
  const tab = await visit(t, `${TASKS}\ntitles = []\nonMount { titles = Task.all.map(task => task.title) }\n<p>{titles}</p>`);
  await tab.shows("p", "abc");
});

test("everyday: a timer that ticks, and one that makes the page ask the server", async (t) => {
  const tab = await visit(
    t,
    `${TASKS}
    n = 0
    timer = none
    onMount { timer = setInterval(() => { n++; if n == 2 { clearInterval(timer) } }, 10) }
    <p>{n} {Task.find(n)?.title}</p>`,
  );
  await tab.shows("p", "2 b");
});

test("everyday: a theme on the body and a count in the title, through an action", async (t) => {
  const tab = await visit(
    t,
    `${TASKS}
    dark = false
    <html class={dark ? "night" : "day"}><head><title>{Task.count} {dark}</title></head>
    <body class={dark ? "dark" : none}>
        <button id="theme" click={dark = !dark}>theme</button><button id="drop" click={delete Task.first}>drop</button>
    </body></html>`,
  );
  await tab.click("#theme");
  await tab.has("html, body", "className", "night", "dark");
  await tab.act("#drop");
  await tab.shows("title", "2 true");
  await tab.click("#theme");
  await tab.has("html, body", "className", "day", "");
  await tab.shows("title", "2 false");
});

test("everyday: a table that starts empty, is sorted and is paged by the server", async (t) => {
  const tab = await visit(
    t,
    `${TASKS}
    rows = []
    skip = 0
    <button id="add" click={rows.push({n: 9 - rows.len})}>add</button>
    <button id="sort" click={rows = rows.sort(row => row.n)}>sort</button><button id="page" click={skip += 2}>next</button>
    <table><tr><th>n</th></tr>{for row in rows}<tr><td>{row.n}</td></tr>{/for}</table>
    <table>{for row in rows}<tr><td>{row.n}</td></tr>{/for}</table>
    <table>{for task in Task.offset(skip).limit(2)}<tr><td>{task.title}</td></tr>{/for}</table>`,
  );
  for (const id of ["#add", "#add", "#sort"]) await tab.click(id);
  await tab.shows("table td", "8", "9", "8", "9", "a", "b");
  await tab.click("#page");
  await tab.shows("table td", "8", "9", "8", "9", "c");
  await tab.click("#add");
  await tab.shows("table td", "8", "9", "7", "8", "9", "7", "c");
});

test("everyday: a cart of entities with a total in money", async (t) => {
  const tab = await visit(
    t,
    `entity Product { name: text, price: money }
    entity Order { total: money }
    if Product.count == 0 { save Product { name: "tea", price: 4.50 USD }; save Product { name: "jam", price: 2.25 USD } }
    cart = []
    total = cart.map(product => product.price).sum
    {for product in Product.all}<li click={cart.push(product)}>{product.name}</li>{/for}
    <button click={save Order { total: total }; cart = []}>pay {total}</button><p>{Order.first?.total}</p>`,
  );
  for (const name of ["tea", "jam", "tea"]) await tab.click(`text=${name}`);
  await tab.shows("button", "pay 11.25 USD");
  await tab.click("button");
  await tab.shows("button, p", "pay 0", "11.25 USD");
});

test("everyday: a form that shows the rules that it broke", async (t) => {
  const tab = await visit(
    t,
    `entity User { email: text @email, age: int @min(18) }
    form = {email: "", age: ""}
    errors = {}
    fn join() {
        try { save User { ...form }; errors = {}; form = {email: "", age: ""} } catch e { errors = e.fields }
    }
    <form submit={join}>
        {for field in ["email", "age"]}<input id={field} bind={form[field]}>{if errors[field]}<i>{field}</i>{/if}{/for}
        <button>{User.count}</button>
    </form>`,
  );
  await tab.page.fill("#email", "nope");
  await tab.page.fill("#age", "20");
  await tab.click("button");
  await tab.shows("i", "email");
  await tab.page.fill("#email", "a@example.com");
  await tab.click("button");
  await tab.shows("i, button", "1");
  await tab.has("input", "value", "", "");
});

test("everyday: a component that reads the database, opened in the browser", async (t) => {
  const tab = await visit(t, {
    "index.flin": `open = false\n<h1 click={open = !open}>tasks</h1>{if open}<Tasks />{/if}`,
    "entities/task.flin": "entity Task { title: text }",
    "components/Tasks.flin": `draft = ""
      <input bind={draft}><button click={save Task { title: draft }; draft = ""}>add {draft}</button><p>{Task.count}</p>`,
  });
  await tab.click("h1");
  await tab.page.fill("input", "x");
  await tab.shows("button, p", "add x", "0");
  await tab.click("button");
  await tab.shows("button, p", "add", "1");
});

test("everyday: an input component that hands its value up", async (t) => {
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

test("everyday: a random number and the time stay as they were drawn", async (t) => {
  const tab = await visit(t, `secret = floor(random() * 1e9)\nstart = now\nn = 0\nserver fn bump() { n++ }\n<p>{secret + n - n} {start}</p><button click={bump}>{n}</button>`);
  const before = await tab.page.innerText("p");
  await tab.click("button");
  await tab.shows("p, button", before, "1");
});

test("everyday: a closure that counts, and variables that markup assigns", async (t) => {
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

test("everyday: a region that fails leaves the rest live, and recovers", async (t) => {
  const tab = await visit(t, `n = 1\n<button click={n--}>{n}</button><p>{if n < 5}<b>{6 % n}</b>{/if}</p><i>{n}</i>`);
  await tab.click("button");
  await tab.shows("i", "0");
  assert.match(tab.errors.join(), /divides by zero/);
  await tab.click("button");
  await tab.shows("b, i", "0", "-1");
});

test("everyday: a table of labels that a page and a component import", async (t) => {
  const tab = await visit(t, {
    "index.flin": `import { LABELS } from "lib/labels"\nlang = "en"\n<button click={lang = "fr"}>{LABELS[lang]}</button><Word lang={lang} />`,
    "components/Word.flin": `import * as labels from "../lib/labels"\n<p>{labels.LABELS[props.lang]}</p>`,
    "lib/labels.flin": `pub LABELS = {en: "yes", fr: "oui"}`,
  });
  await tab.click("button");
  await tab.shows("button, p", "oui", "oui");
});

test("everyday: 2,000 live rows, each a component", async (t) => {
  const tab = await visit(t, {
    "index.flin": `rows = 0..2000\n<button id="turn" click={rows = rows.reverse}>turn</button>{for n in rows}<Row key={n} n={n} />{/for}`,
    "components/Row.flin": `on = false\n<li click={on = !on}>{props.n}{if on}!{/if}</li>`,
  });
  await tab.click("li >> nth=0");
  await tab.click("#turn");
  await tab.shows("li:first-of-type, li:last-of-type", "1999", "0!");
});
