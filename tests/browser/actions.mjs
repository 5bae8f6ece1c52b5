// Handlers and derived values that need the server.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";

import { eventually, visit } from "./browser.mjs";

const FRUIT = `entity Fruit { name: text }
  if Fruit.count == 0 { for name in ["apple", "apricot", "banana"] { save Fruit { name: name } } }`;

test("the session, the environment and a server fn each make an action", async (t) => {
  const tab = await visit(
    t,
    `out = ""
    server fn secret() { "from " ++ "the vault".upper }
    fn indirect() { secret() }
    <button id="fn" click={out = indirect()}>a</button>
    <button id="env" click={out = type_of(env("PATH"))}>b</button>
    <button id="session" click={session.visits = (session.visits ?? 0) + 1}>c</button>
    <p>{out}</p><i>{session.visits}</i>`,
  );
  assert.doesNotMatch(await tab.received(), /the vault/i);
  await tab.act("#fn");
  await tab.shows("p", "from THE VAULT");
  await tab.act("#env");
  await tab.act("#session");
  await tab.shows("p, i", "text", "1");
  await (await tab.go("/")).shows("p, i", "", "1");
});

test("an action gets the page's state and the event's value", async (t) => {
  const tab = await visit(
    t,
    `data = {n: 1.0, tags: [true: none]}
    out = ""
    server fn describe(value) { out = "{type_of(data.n)} {data} {value}" }
    <button click={data.n += 1}>more</button>
    <input id="text" change={describe(event.target.value)}>
    <input id="box" type="checkbox" change={e => describe(e.target.checked)}>
    <input id="keys" keydown={describe(event.key)}><p>{out}</p>`,
  );
  await tab.click("button");
  await tab.page.fill("#text", 'é"<');
  await tab.page.press("#text", "Enter");
  await tab.shows("p", 'float {n: 2, tags: {true: none}} é"<');
  await tab.click("#box");
  await tab.shows("p", "float {n: 2, tags: {true: none}} true");
  await tab.page.press("#keys", "Escape");
  await tab.shows("p", "float {n: 2, tags: {true: none}} Escape");
});

test("quick clicks on an action all count", async (t) => {
  const tab = await visit(t, "n = 0\nserver fn bump() { n++ }\n<button click={bump}>{n}</button>");
  await tab.page
    .locator("button")
    .evaluate((it) => [1, 2, 3, 4].forEach(() => it.dispatchEvent(new Event("click"))));
  await tab.shows("button", "4");
});

test("what is typed while an action is under way is kept", async (t) => {
  const tab = await visit(
    t,
    `${FRUIT}\ndraft = ""\n<input bind={draft}><button click={delete Fruit.first}>{Fruit.count}</button><p>{draft}</p>`,
  );
  await tab.page.route(
    tab.url("/"),
    async (route) => {
      await tab.page.fill("input", "meanwhile");
      await route.continue();
    },
    { times: 1 },
  );
  await tab.click("button");
  await tab.shows("button, p", "2", "meanwhile");
  await tab.has("input", "value", "meanwhile");
});

test("computing again never repeats a save, a print or a file write", async (t) => {
  const tab = await visit(
    t,
    `entity Visit { n: int = 0 }
    n = 0
    save Visit {}
    print("rendering")
    write_file(query.log ?? "/dev/null", to_text(n))
    server fn bump() { n++ }
    <button click={bump}>{n} {Visit.count}</button>`,
  );
  const log = join(tab.site.folder, "log.txt");
  await tab.go(`/?log=${encodeURIComponent(log)}`);
  await tab.act("button");
  await tab.act("button");
  await tab.shows("button", "2 2");
  assert.equal(readFileSync(log, "utf8"), "0");
  await eventually(() => assert.equal(tab.site.log.match(/rendering/g)?.length, 2));
});

test("an error in an action rolls back, and is shown and logged", async (t) => {
  const tab = await visit(
    t,
    `entity Note { title: text @required }
    n = 0
    fn attempt(then) { n++; save Note { title: "first" }; then() }
    <button id="rule" click={attempt(() => { save Note { title: "" } })}>a</button>
    <button id="refuse" click={attempt(() => error(403, "Not <today>"))}>b</button>
    <button id="crash" click={attempt(() => [].remove_at(7))}>c</button>
    <button id="fine" click={attempt(() => none)}>d</button>
    <p id="facts">{n} {Note.count}</p>`,
  );
  /** @param {RegExp} pattern */
  const reads = (pattern) =>
    eventually(async () => assert.match(await tab.page.innerText("html"), pattern));
  assert.equal((await tab.act("#rule")).status(), 400);
  await reads(/title/);
  assert.equal((await tab.act("#refuse")).status(), 403);
  await reads(/Not <today>/);
  assert.equal((await tab.act("#crash")).status(), 500);
  await reads(/error|wrong/i);
  await eventually(() => assert.match(tab.site.log, /index 7 is outside[^]*page.flin:6/));
  assert.doesNotMatch(await tab.received(), /index 7/);
  await tab.shows("#facts", "0 0");
  await tab.act("#fine");
  await tab.shows("#facts", "1 1");
  assert.doesNotMatch(await tab.page.innerText("html"), /error|wrong/i);
});

test("a server that is down is reported, and the next action works", async (t) => {
  const tab = await visit(t, "n = 0\nserver fn bump() { n++ }\n<button click={bump}>{n}</button>");
  await tab.site.stop();
  await tab.click("button");
  await eventually(async () => assert.notEqual((await tab.page.innerText("html")).trim(), "0"));
  await tab.site.start();
  await tab.act("button");
  await tab.shows("button", "1");
});

test("redirect in an action commits and leaves the page", async (t) => {
  const tab = await visit(t, {
    "index.flin": `<button click={save Note { title: "kept" }; redirect("/notes/1")}>go</button>`,
    "notes/[id].flin": `note = Note.find(params.id)\n<h1 click={note.title = note.title ++ query.len(); save note}>{note.title}</h1>`,
    "entities/note.flin": "entity Note { title: text }",
  });
  await tab.click("button");
  await tab.shows("h1", "kept");
  await tab.go("/notes/1?a=1&b=2");
  await tab.click("h1");
  await tab.shows("h1", "kept2");
});

test("live search asks the server, keeps focus, and the latest answer wins", async (t) => {
  const tab = await visit(
    t,
    `${FRUIT}
    wanted = ""
    found = Fruit.where(name.starts_with(wanted))
    <input bind={wanted}><ul>{for fruit in found}<li>{fruit.name}</li>{/for}</ul><p>{found.len} for {wanted}</p>`,
  );
  await tab.page.locator("input").pressSequentially("ap");
  await tab.shows("li, p", "apple", "apricot", "2 for ap");
  assert(tab.posts.every((it) => it.request().headers()["flin-request"] === "refresh"));

  // The answer for "app" is held until "b" has been typed.
  let isOver = false;
  await tab.page.route(
    tab.url("/"),
    async (route) => {
      const response = await route.fetch();
      await tab.page.fill("input", "b");
      await tab.page.waitForTimeout(150);
      await route.fulfill({ response });
      isOver = true;
    },
    { times: 1 },
  );
  await tab.page.keyboard.type("p");
  await eventually(() => assert(isOver));
  await tab.frame();
  await tab.shows("li, p", "banana", "1 for b");
  await tab.has("input:focus", "value", "b");
});

test("a region that needs the server is fetched when state shows it, and its actions work", async (t) => {
  const tab = await visit(
    t,
    `${FRUIT}
    open = false
    <h1 click={open = !open}>fruit</h1>
    {if open}{for fruit in Fruit.all}<button click={delete fruit}>{fruit.name}</button>{/for}{/if}`,
  );
  assert.doesNotMatch(await tab.received(), /banana/);
  await tab.click("h1");
  await tab.click("text=apricot");
  await tab.shows("button", "apple", "banana");
  await tab.click("h1");
  await tab.shows("button");
});

test("an action in a loop that the browser has filtered gets its own row", async (t) => {
  const tab = await visit(
    t,
    `${FRUIT}
    wanted = ""
    fruits = Fruit.all
    <input bind={wanted}>
    {for fruit in fruits.filter(f => f.name.contains(wanted))}<button click={delete fruit}>{fruit.name}</button>{/for}`,
  );
  await tab.page.fill("input", "n");
  await tab.shows("button", "banana");
  await tab.act("button");
  await tab.page.fill("input", "");
  await tab.shows("button", "apple", "apricot");
});

test("an entity chosen in the browser reaches an action", async (t) => {
  const tab = await visit(
    t,
    `${FRUIT}
    chosen = none
    {for fruit in Fruit.all}<li click={chosen = fruit}>{fruit.name}</li>{/for}
    {if chosen}<button click={chosen.name = chosen.name.upper; save chosen; chosen = none}>shout {chosen.name}</button>{/if}`,
  );
  await tab.click("text=banana");
  await tab.click("text=shout banana");
  await tab.shows("li, button", "apple", "apricot", "BANANA");
});

test("what is typed after a text that an action clears is kept", async (t) => {
  const tab = await visit(
    t,
    `entity Note { title: text }
    draft = ""
    <form submit={save Note { title: draft }; draft = ""}><input bind={draft}></form>
    {for note in Note.all}<p>{note.title}</p>{/for}`,
  );
  await tab.page.route(
    tab.url("/"),
    async (route) => {
      await tab.page.keyboard.type("two\n");
      await route.continue();
    },
    { times: 1 },
  );
  await tab.page.locator("input").pressSequentially("one\n");
  await tab.shows("p", "one", "two");
  await tab.has("input", "value", "");
});
