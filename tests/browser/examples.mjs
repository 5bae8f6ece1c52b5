// The examples, and the published counter.

import assert from "node:assert/strict";
import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { gzipSync } from "node:zlib";

import { Tab, visit } from "./browser.mjs";
import { repository, Site } from "./server.mjs";

const COUNTER = "count = 0\n<button click={count++}>{count}</button>\n";

/** @param {Tab} tab */
async function countsClicks(tab) {
  await tab.shows("button", "0");
  for (const count of ["1", "2", "3"]) {
    await tab.click("button");
    await tab.shows("button > span[data-flin-bind=count]", count);
  }
  assert.deepEqual([tab.posts, tab.errors], [[], []]);
}

/**
 * @param {Tab} tab
 * @param {string} title
 */
async function addTodo(tab, title) {
  await tab.page.keyboard.type(title);
  await tab.has("form button", "disabled", false);
  await tab.page.keyboard.press("Enter");
  await tab.has("input", "value", "");
}

test("the counter counts clicks, with a script of under 3 KB gzipped", async (t) => {
  const tab = await visit(t, COUNTER);
  await countsClicks(tab);
  const inline = await tab.page.locator("script").allTextContents();
  const fetched = tab.responses.filter((it) => it.request().resourceType() === "script");
  const size = gzipSync(
    [...inline, ...(await Promise.all(fetched.map((it) => it.text())))].join(""),
  ).length;
  t.diagnostic(`${size} bytes gzipped`);
  assert(size > 200 && size < 3000, `${size} bytes`);
});

for (const path of ["tests/flinc/counter.flinc", "examples/counter.flin"]) {
  test(`${path} counts clicks`, async (t) => {
    await countsClicks(await Tab.on(t, await Site.copyOf(t, path).start()));
  });
}

test("the document that `flin run` prints counts clicks with no server", async (t) => {
  const site = new Site(t, COUNTER);
  site.write({ "page.html": site.flin("run", site.path) });
  const tab = await Tab.blank(t, site);
  await tab.page.goto(`file://${site.folder}/page.html`);
  await countsClicks(tab);
});

for (const [name, limit] of Object.entries({ counter: 487, calculator: 1204, todo: 2891 })) {
  test(`the release build of ${name} is under ${limit} bytes, styles aside`, (t) => {
    const source = readFileSync(repository(`examples/${name}.flin`), "utf8");
    const site = new Site(t, { [`${name}.flin`]: source.replace(/<style>[^]*<\/style>/, "") });
    site.flin("build", "--release", `${name}.flin`, "-o", "built.flinc");
    const { size } = statSync(join(site.folder, "built.flinc"));
    t.diagnostic(`${size} bytes`);
    assert(size < limit, `${size} bytes`);
  });
}

test("the calculator calculates in the browser", async (t) => {
  const tab = await Tab.on(t, await Site.copyOf(t, "examples/calculator.flin").start());
  const sums = {
    "12+30=": "42",
    "×2=": "84",
    "C0.1+.2=": "0.3",
    "C7÷2−1=": "2.5",
    "C1..05": "1.05",
    "C1÷0=": "Infinity",
  };
  for (const [keys, shown] of Object.entries(sums)) {
    for (const key of keys)
      await tab.page.getByRole("button", { name: key, exact: true }).dispatchEvent("click");
    await tab.shows("output", shown);
  }
  assert.deepEqual([tab.posts, tab.errors], [[], []]);
});

test("the todo list adds, toggles and removes without a reload, and keeps focus", async (t) => {
  const tab = await Tab.on(t, await Site.copyOf(t, "examples/todo.flin").start());
  await tab.has("form button", "disabled", true);
  await tab.click("input");
  await addTodo(tab, "Buy milk");
  await addTodo(tab, "Walk the dog");
  await tab.shows("li > span", "Buy milk", "Walk the dog");
  await tab.shows("main > p", "2 left");
  assert.equal(tab.posts.length, 2, "typing asks nothing of the server");

  await tab.mark("li");
  await tab.click("li:first-of-type .toggle");
  await tab.shows("li.done > span", "Buy milk");
  await tab.shows("main > p", "1 left");
  await tab.has("li .toggle:focus", "ariaLabel", "Toggle");
  await tab.click("li:first-of-type .remove");
  await tab.has("li", "mark", 1);
  assert.deepEqual([tab.loads, tab.errors], [1, []]);
});

test("the todo list survives a restart, and shows with JavaScript off", async (t) => {
  const site = await Site.copyOf(t, "examples/todo.flin").start();
  const tab = await Tab.on(t, site);
  await tab.click("input");
  await addTodo(tab, "Before");
  await site.stop();
  await site.start();
  await addTodo(tab, "After");
  await tab.click("li:first-of-type .toggle");
  await tab.shows("li.done > span", "Before");
  assert.equal(tab.loads, 1);

  const plain = await Tab.on(t, site, { javaScriptEnabled: false });
  assert.deepEqual(await plain.page.locator("li > span").allInnerTexts(), ["Before", "After"]);
  assert.equal(await plain.page.locator("main > p").innerText(), "1 left");
});

test("the todo list works from its release build", async (t) => {
  const site = Site.copyOf(t, "examples/todo.flin");
  site.flin("build", "--release", "todo.flin", "-o", "todo.flinc");
  site.path += "c";
  const tab = await Tab.on(t, await site.start());
  await tab.click("input");
  await addTodo(tab, "Ship it");
  await tab.click(".toggle");
  await tab.shows("main > p", "0 left");
});

test("the bookshelf: search, an account, a review and the API", async (t) => {
  const tab = await Tab.on(t, await Site.copyOf(t, "examples/bookshelf").start());
  const { page } = tab;
  await tab.click("text=Add some classics");
  await page.getByLabel("Search").pressSequentially("ELL");
  await tab.shows(".cover strong", "Frankenstein", "The Time Machine");
  const newBook = { data: { title: "Emma", author: "Jane Austen", year: 1815 } };
  assert.equal((await page.request.post(tab.url("/api/books"), newBook)).status(), 401);

  await tab.click("text=Sign in");
  await page.getByLabel("Name").fill("Ada");
  await page.getByLabel("Password").fill("analytical");
  await tab.click("text=Continue");
  await tab.shows(".problem", "Wrong name or password.");
  await tab.click("text=I am new here");
  await tab.shows("h1", "Create an account");
  await tab.click("text=Continue");
  await tab.shows("nav b", "Ada");

  await tab.click("text=Frankenstein");
  await page.getByRole("button", { name: "4 of 5" }).click();
  await tab.has("form .filled", "tagName", "svg", "svg", "svg", "svg");
  await page.getByLabel("Review").fill("It is <alive>.");
  await tab.click("text=Publish");
  await tab.shows("article p", "It is <alive>.");
  await tab.has("textarea", "value", "");
  assert.equal(await page.title(), "Frankenstein · Bookshelf");
  assert.deepEqual(await (await page.request.get(tab.url("/api/books/2"))).json(), {
    book: { id: 2, title: "Frankenstein", author: "Mary Shelley", year: 1818 },
    rating: 4,
  });
  assert.equal((await page.request.post(tab.url("/api/books"), newBook)).status(), 201);
  assert.equal((await (await page.request.get(tab.url("/api/books"))).json()).length, 9);

  await tab.click("text=Remove");
  await tab.shows("article");
  await tab.click("text=Sign out");
  await tab.shows(".panel", "Sign in to write a review.");
  assert.doesNotMatch(await tab.received(), /argon2/);
  assert.deepEqual(tab.errors, []);
});
