// Pages over entities that people write in their first hour, where several features meet.

import assert from "node:assert/strict";
import { test } from "node:test";

import { eventually, visit } from "./browser.mjs";

const TASKS = `entity Task { title: text, done: bool = false }
  if Task.count == 0 { for title in ["a", "b", "c"] { save Task { title: title } } }`;

test("a bound checkbox that saves its row", async (t) => {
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

test("editing a row in place", async (t) => {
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

test("an action that prevents the default and stops propagation", async (t) => {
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

test("a submit action that calls preventDefault", async (t) => {
  const tab = await visit(
    t,
    `${TASKS}
    fn add(e) { e.preventDefault(); save Task { title: "d" } }
    <form submit={add}><button>{Task.count}</button></form>`,
  );
  await tab.click("button");
  await tab.shows("button", "4");
});

test("an action prevents the default through a function, but not from under an if", async (t) => {
  const tab = await visit(
    t,
    `${TASKS}
    fn remove(e) { e.preventDefault(); delete Task.first }
    block = { remove(event) }
    <a id="name" href="/away" click={remove}>a</a><a id="block" href="/away" click={block}>b</a>
    <input keydown={if event.key == "Delete" { remove(event) }}><p>{Task.count}</p>`,
  );
  await tab.act("#name");
  await tab.act("#block");
  await tab.shows("p", "1");
  await tab.page.press("input", "x");
  await tab.has("input", "value", "x");
});

test("confirm in an action is refused by name, and nothing changes", async (t) => {
  const tab = await visit(
    t,
    `${TASKS}\n<button click={if confirm("Sure?") { delete Task.first }}>{Task.count}</button>`,
  );
  assert.equal((await tab.act("button")).status(), 500);
  await eventually(() => assert.match(tab.site.log, /`confirm` exists only in the browser/));
  await (await tab.go("/")).shows("button", "3");
});

test("onMount loads data from the server", async (t) => {
  const tab = await visit(
    t,
    `${TASKS}\ntitles = []\nonMount { titles = Task.all.map(task => task.title) }\n<p>{titles}</p>`,
  );
  await tab.shows("p", "abc");
});

test("a timer that ticks, and one that makes the page ask the server", async (t) => {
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

test("a table that starts empty, is sorted and is paged by the server", async (t) => {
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

test("a cart of entities with a total in money", async (t) => {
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

test("a form that shows the rules that it broke", async (t) => {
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

test("a component that reads the database, opened in the browser", async (t) => {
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

test("walking a relation that goes round in a circle", async (t) => {
  const tab = await visit(
    t,
    `entity Person { name: text, next: Person? }
    if Person.count == 0 {
        a = Person { name: "a" }; save a
        b = Person { name: "b", next: a }; save b
        a.next = b; save a
    }
    current = Person.first
    <button click={current = current.next}>{current.name}</button>`,
  );
  for (const name of ["b", "a", "b"]) {
    await tab.click("button");
    await tab.shows("button", name);
  }
});

test("a live region prints a whole entity", async (t) => {
  const tab = await visit(
    t,
    `${TASKS}\ntasks = Task.all\nat = 0\n<button click={at++}>next</button><p>{json_stringify(tasks[at])}</p><i>{tasks[at]}</i>`,
  );
  await tab.click("button");
  await tab.shows(
    "p, i",
    '{"id":2,"title":"b","done":false}',
    'Task {id: 2, title: "b", done: false}',
  );
  const posts = tab.posts.length;
  await tab.page.waitForTimeout(200);
  assert.equal(tab.posts.length, posts, "it settles");
});

test("entities chosen in the browser are still chosen after an action", async (t) => {
  const tab = await visit(
    t,
    `${TASKS}
    picked = []
    {for task in Task.all}
        <li class={picked.contains(task) ? "on" : "off"} click={picked = picked.contains(task) ? picked.filter(it => it != task) : [...picked, task]}>{task.title}</li>
    {/for}
    <button id="add" click={save Task { title: "d" }}>add</button>
    <button id="drop" click={for task in picked { delete task }; picked = []}>drop</button>`,
  );
  await tab.click("text='a'");
  await tab.click("text='c'");
  await tab.act("#add");
  await tab.has("li", "className", "on", "off", "on", "off");
  await tab.click("text='a'");
  await tab.click("text='d'");
  await tab.act("#drop");
  await tab.shows("li", "a", "b");
});

test("a list of entities that an action pushes to, and toggles twice", async (t) => {
  const tab = await visit(
    t,
    `${TASKS}
    tasks = Task.all
    fn add() { task = Task { title: "new" }; save task; tasks.push(task) }
    <button click={add}>add</button>{for task in tasks}<li click={task.done = !task.done; save task}>{task.title} {task.done}</li>{/for}`,
  );
  await tab.act("button");
  await tab.act("li >> nth=3");
  await tab.shows("li", "a false", "b false", "c false", "new true");
  await tab.act("li >> nth=3");
  await tab.shows("li", "a false", "b false", "c false", "new false");
});

test("a new entity as a form's draft", async (t) => {
  const tab = await visit(
    t,
    `${TASKS}
    draft = Task { title: "" }
    <form submit={save draft; draft = Task { title: "" }}><input bind={draft.title}><input type="checkbox" bind={draft.done}><button>{draft.title}</button></form>
    <p>{Task.order(id, "desc").first}</p>`,
  );
  for (const [title, id] of [
    ["x", "4"],
    ["y", "5"],
  ]) {
    await tab.page.fill("input >> nth=0", title);
    await tab.click("[type=checkbox]");
    await tab.act("button");
    await tab.shows("button, p", "", `Task {id: ${id}, title: "${title}", done: true}`);
    await tab.has("input", "checked", false, false);
  }
});

test("a debounced search", async (t) => {
  const tab = await visit(
    t,
    `${TASKS}
    typed = ""
    wanted = ""
    timer = none
    fn later() { clearTimeout(timer); timer = setTimeout(() => wanted = typed, 30) }
    <input bind={typed} input={later}>{for task in Task.where(title.contains(wanted))}<li>{task.title}</li>{/for}`,
  );
  await tab.page.locator("input").pressSequentially("b");
  await tab.shows("li", "b");
});

test("a select that saves, bound to a relation's id", async (t) => {
  const tab = await visit(
    t,
    `${TASKS}
    entity Pick { task: Task }
    chosen = Pick.first?.task?.id ?? 1
    <select bind={chosen} change={save Pick { task: chosen }}>{for task in Task.all}<option value={task.id}>{task.title}</option>{/for}</select>
    <p>{Pick.all.map(pick => pick.task.title)}</p>`,
  );
  await tab.page.selectOption("select", "3");
  await tab.shows("p", "c");
  await tab.has("select", "value", "3");
});

test("an action in content that a component folds away", async (t) => {
  const tab = await visit(t, {
    "index.flin": `${TASKS}\ndraft = ""\n<Fold><input bind={draft}><button click={save Task { title: draft }; draft = ""}>add</button><p>{Task.count}</p></Fold>`,
    "components/Fold.flin": `open = false\n<h1 click={open = !open}>fold</h1>{if open}<slot />{/if}`,
  });
  await tab.click("h1");
  await tab.page.fill("input", "d");
  await tab.act("button");
  await tab.shows("p", "4");
  await tab.has("input", "value", "");
  await tab.click("h1");
  await tab.shows("p");
  await tab.click("h1");
  await tab.act("button");
  await tab.shows("p", "5");
});

test("a theme on the body and a count in the title, through an action", async (t) => {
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

test("a theme that the session keeps", async (t) => {
  const tab = await visit(
    t,
    `<html class={session.theme}><body><button click={session.theme = "dark"}>dark</button></body></html>`,
  );
  await tab.click("button");
  await tab.has("html", "className", "dark");
});

test("quick clicks on one row's action each see the one before", async (t) => {
  const tab = await visit(
    t,
    `${TASKS}
    {for task in Task.all}<li click={task.done = !task.done; save task}>{task.version}</li>{/for}`,
  );
  await tab.page
    .locator("li >> nth=0")
    .evaluate((it) => [1, 2, 3].forEach(() => it.dispatchEvent(new Event("click"))));
  await tab.shows("li", "4", "1", "1");
});
