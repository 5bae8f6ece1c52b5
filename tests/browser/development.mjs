// `flin dev` and `flin new`.

import assert from "node:assert/strict";
import { test } from "node:test";

import { eventually, Tab } from "./browser.mjs";
import { Site } from "./server.mjs";

test("flin dev reloads when a page, a component or a static file changes", async (t) => {
  const site = new Site(t, {
    "index.flin": `<head><link rel="stylesheet" href="/site.css"></head><h1>one</h1><Badge />`,
    "components/Badge.flin": "<b>old</b>",
    "public/site.css": "h1 { color: rgb(1, 1, 1) }",
  });
  const tab = await Tab.on(t, await site.start("dev"));
  site.write({ "components/Badge.flin": "n = 0\n<b click={n++}>new {n}</b>" });
  await tab.shows("b", "new 0");
  await tab.page.waitForLoadState();
  await tab.click("b");
  await tab.shows("b", "new 1");
  site.write({ "public/site.css": "h1 { color: rgb(2, 2, 2) }" });
  await eventually(async () => assert.deepEqual(await tab.styles("h1", "color"), ["rgb(2, 2, 2)"]));
  site.write({ "index.flin": "<h1>two</h1>" });
  await tab.shows("h1, b", "two");
});

test("flin dev shows an error with its place and source, and clears it when it is fixed", async (t) => {
  const site = new Site(t, "<h1>fine</h1>");
  const tab = await Tab.on(t, await site.start("dev"));
  /** @param {RegExp[]} patterns */
  const reads = (...patterns) =>
    eventually(async () => {
      const text = await tab.page.innerText("body");
      for (const pattern of patterns) assert.match(text, pattern);
    });

  site.write(`count = 0\nshown = cuont + 1 // <b>\n<h1>{shown}</h1>`);
  await reads(/page\.flin:2/, /shown = cuont \+ 1 \/\/ <b>/, /count/);
  site.write(`items = []\n\n<h1>{items.remove_at(4)}</h1>`);
  await reads(
    /index 4 is outside a list of length 0/,
    /page\.flin:3/,
    /<h1>\{items\.remove_at\(4\)\}<\/h1>/,
  );
  site.write("<h1>mended</h1>");
  await tab.shows("h1", "mended");
});

test("flin dev starts on a broken program, and the page finds a restarted server", async (t) => {
  const site = new Site(t, "<h1>open");
  const tab = await Tab.blank(t, await site.start("dev"));
  assert.equal((await tab.page.goto(tab.url("/")))?.status(), 500);
  await site.stop();
  site.write("<h1>closed</h1>");
  await site.start("dev");
  await tab.shows("h1", "closed");
});

test("the app that flin new writes runs without errors", async (t) => {
  const site = new Site(t);
  site.flin("new", "fresh");
  site.path += "/fresh";
  const tab = await Tab.on(t, await site.start());
  await tab.frame();
  assert.equal(tab.responses[0].status(), 200);
  assert.notEqual(await tab.page.innerText("h1"), "");
  assert.deepEqual(tab.errors, []);
});

test("flin dev rewrites a simple page in place, and loads one with a timer anew", async (t) => {
  const site = new Site(t, "<h1>one</h1>");
  const tab = await Tab.on(t, await site.start("dev"));
  for (const step of [1, 2]) {
    site.write(`n = 0\n<h1 click={n += ${step}}>by ${step}: {n}</h1>`);
    await tab.shows("h1", `by ${step}: 0`);
    await tab.page.waitForFunction(() => document.readyState === "complete");
    await tab.click("h1");
    await tab.shows("h1", `by ${step}: ${step}`);
  }
  site.write("n = 0\nonMount { setInterval(() => { n = 1 }, 10) }\n<h1>ticking {n}</h1>");
  await tab.shows("h1", "ticking 1");
  assert.equal(tab.loads, 1);
  site.write("<h1>still</h1>");
  await tab.shows("h1", "still");
  assert.equal(tab.loads, 2);
});
