// Components in the style of FLIN's public library, which are in library/.

/** @import { TestContext } from "node:test" */

import assert from "node:assert/strict";
import { test } from "node:test";

import { Tab } from "./browser.mjs";
import { repository, Site } from "./server.mjs";

/**
 * Opens a page that must work without the server and without errors.
 * @param {TestContext} t
 * @param {string} source
 */
async function withLibrary(t, source) {
  const site = await new Site(t, source).start(
    "serve",
    "--lib",
    repository("tests/browser/library"),
  );
  const tab = await Tab.on(t, site);
  t.after(() => assert.deepEqual([tab.posts.length, tab.errors], [0, []]));
  return tab;
}

test("library: a button with defaults, variants and an icon", async (t) => {
  const tab = await withLibrary(
    t,
    `busy = false
    <Button>Plain</Button>
    <Button variant="danger" size="lg" icon="check" label="Go" loading={busy} onClick={() => busy = true} />`,
  );
  assert.deepEqual(await tab.styles("button", "background-color"), [
    "rgb(0, 0, 200)",
    "rgb(200, 0, 0)",
  ]);
  assert.deepEqual(await tab.styles("button", "padding"), ["8px 16px", "12px 24px"]);
  await tab.click("text=Plain");
  await tab.click("text=Go");
  await tab.has("button", "disabled", false, true);
  await tab.has("svg > *", "tagName", "polyline");
  assert.equal((await tab.styles("button", "cursor"))[1], "wait");
});

test("library: tabs by mouse and keyboard, with markup in their props", async (t) => {
  const tab = await withLibrary(
    t,
    `last = "none yet"
    tabs = [{label: "one", content: "First"}, {label: "two", content: <b>Second</b>}, {label: "three"}]
    <Tabs tabs={tabs} onChange={label => last = label} /><p>{last}</p>`,
  );
  await tab.click("text=TWO");
  await tab.shows(".active, [role=tabpanel] b, p", "TWO", "Second", "two");
  await tab.page.keyboard.press("ArrowRight");
  await tab.shows(".active, [role=tabpanel], p", "THREE", "", "three");
  await tab.page.keyboard.press("ArrowRight");
  await tab.has("[role=tab]", "@aria-selected", "true", "false", "false");
});

test("library: a combobox that filters, chooses and removes", async (t) => {
  const tab = await withLibrary(t, `<Combobox options={["apple", "apricot", "Grape", "fig"]} />`);
  await tab.page.locator("input").pressSequentially("AP");
  await tab.shows("li", "apple", "apricot", "Grape");
  await tab.click("text=apricot");
  await tab.has("input", "value", "");
  await tab.click("input");
  await tab.click("text=fig");
  await tab.shows(".chip", "Apricot", "Fig");
  await tab.click(".chip button >> nth=0");
  await tab.page.fill("input", "fi");
  await tab.shows(".chip, .none", "Fig", 'Nothing for "fi"');
});

test("library: a modal that closes by button, backdrop and key", async (t) => {
  const tab = await withLibrary(
    t,
    `open = false
    name = ""
    <Button label="Open" onClick={() => open = true} />
    <Modal open={open} title="Hello {name}" onClose={() => open = false}><input bind={name}></Modal>`,
  );
  await tab.click("text=Open");
  await tab.click("input");
  await tab.page.keyboard.type("Ada", { delay: 20 });
  await tab.shows("h2", "Hello Ada");
  const ways = [
    () => tab.click("text=Close"),
    () => tab.page.mouse.click(5, 300),
    () => tab.page.keyboard.press("Escape"),
  ];
  for (const close of ways) {
    await close();
    await tab.shows("h2");
    await tab.click("text=Open");
    await tab.has("input", "value", "Ada");
  }
});

test("library: a progress ring in SVG", async (t) => {
  const tab = await withLibrary(
    t,
    `done = 5\n<Button label="More" onClick={() => done += 60} /><ProgressRing value={done} />`,
  );
  await tab.shows("text", "05%");
  await tab.click("button");
  await tab.shows("text", "65%");
  await tab.has("circle", "@stroke-dashoffset", "88.0");
  await tab.click("button");
  await tab.has(".ring polyline", "namespaceURI", "http://www.w3.org/2000/svg");
});
