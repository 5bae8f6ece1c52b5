// What markup becomes. The server and the browser must draw the same value in the same way.

/** @import { TestContext } from "node:test" */
/** @import { Tab } from "./browser.mjs" */

import assert from "node:assert/strict";
import { test } from "node:test";

import { visit } from "./browser.mjs";
import { Site } from "./server.mjs";

/**
 * Draws `markup` with `v` as each value in turn: once on the server, and once after a handler.
 * @param {TestContext} t
 * @param {string} markup
 * @param {[string, (tab: Tab) => Promise<unknown>][]} cases Each FLIN value, with its check.
 */
async function drawnInBothPlaces(t, markup, cases) {
  const tab = await visit(
    t,
    `fn value(n) { [${cases.map(([value]) => value).join(", ")}][n] }
    at = to_int(query.at ?? "0")
    v = value(at)
    <button id="next" click={at++; v = value(at % ${cases.length})}>next</button>
    ${markup}`,
  );
  for (const [, check] of [...cases, cases[0]]) {
    await check(tab);
    await tab.click("#next");
  }
  assert.deepEqual([tab.posts, tab.errors], [[], []]);
  for (const [at, [, check]] of cases.entries()) await check(await tab.go(`/?at=${at}`));
}

test("a hole shows a display; none and functions show nothing, and a list its items", async (t) => {
  const shown = {
    "2.0": "2",
    none: "",
    "1e21": "1e+21",
    "() => 1": "",
    '[1, "a", none, [true, 0.5]]': "1atrue0.5",
    '{a: "x", b: [none]}': '{a: "x", b: [none]}',
    "4.50 USD": "4.50 USD",
    'time("2026-03-10")': "2026-03-10T00:00:00Z",
    "'<b>&amp;\"é😀'": '<b>&amp;"é😀',
    '[<b>bold</b>, "<i>"]': "bold<i>",
  };
  await drawnInBothPlaces(
    t,
    "<p>{v}</p>",
    Object.entries(shown).map(([value, text]) => [value, (tab) => tab.shows("p", text)]),
  );
});

test("an attribute that is none is left out, and truthiness decides a boolean one", async (t) => {
  /** @type {[string, string | null, boolean][]} */
  const cases = [
    ["none", null, false],
    ["'a\"b<'", 'a"b<', true],
    ["0", "0", false],
    ["false", "false", false],
    ["[]", "[]", true],
    ["''", "", false],
  ];
  await drawnInBothPlaces(
    t,
    "<input title={v} disabled={v}>",
    cases.map(([value, title, isDisabled]) => [
      value,
      (tab) =>
        Promise.all([tab.has("input", "@title", title), tab.has("input", "disabled", isDisabled)]),
    ]),
  );
});

test("a URL from data cannot run code", async (t) => {
  /** @param {Tab} tab */
  const isHarmless = async (tab) => {
    await tab.frame();
    const protocol = await tab.page.locator("a").evaluate((link) => Reflect.get(link, "protocol"));
    assert.notEqual(protocol, "javascript:");
  };
  await drawnInBothPlaces(t, "<a href={v}>link</a>", [
    ['"/fine?a=1&b=2"', (tab) => tab.has("a", "@href", "/fine?a=1&b=2")],
    ['"javascript:alert(1)"', isHarmless],
    ['" JaVa\\tScript:alert(1)"', isHarmless],
  ]);
});

test("raw_html is the way around escaping", async (t) => {
  await drawnInBothPlaces(t, "<div>{raw_html(v)}</div>", [
    ['"<b>one</b>"', (tab) => tab.shows("div b", "one")],
    ['"<i>two</i> <i>three</i>"', (tab) => tab.shows("div :is(b, i)", "two", "three")],
  ]);
});

test("text stays live without a span in option, title, textarea and SVG", async (t) => {
  const markup = `<head><title>Now {v}</title></head>
    <select><option>Now {v}</option></select><textarea>Now {v}</textarea><svg><text>Now {v}</text></svg>`;
  /** @type {(text: string) => (tab: Tab) => Promise<unknown>} */
  const allShow = (text) => async (tab) => {
    await tab.shows("head title, option, textarea, svg text", text, text, text, text);
    await tab.has(":is(option, text) *", "tagName");
  };
  await drawnInBothPlaces(t, markup, [
    ['"one"', allShow("Now one")],
    ['"</textarea>&"', allShow("Now </textarea>&")],
  ]);
});

test("a quoted attribute is a template with holes and blocks", async (t) => {
  await drawnInBothPlaces(
    t,
    `<p class="n{v} {if v > 1}many{else}one{/if}" title="{v} &amp; {"more"}">x</p>`,
    [
      [
        "1",
        (tab) =>
          Promise.all([tab.has("p", "className", "n1 one"), tab.has("p", "title", "1 & more")]),
      ],
      [
        "2",
        (tab) =>
          Promise.all([tab.has("p", "className", "n2 many"), tab.has("p", "title", "2 & more")]),
      ],
    ],
  );
});

test("blocks and match draw their branches, with entities and white space as written", async (t) => {
  const markup = `<div>{if v == 0}<b>a &lt;   b</b>{else if v == 1}<pre>x\n  y</pre>{else}it's $5{/if}</div>
    <p>{match v { 0 -> <i>zero</i>, 1 -> "one", _ -> none }}</p>`;
  await drawnInBothPlaces(t, markup, [
    ["0", (tab) => tab.shows("div b, p i", "a < b", "zero")],
    ["1", (tab) => Promise.all([tab.has("pre", "innerText", "x\n  y"), tab.shows("p", "one")])],
    ["2", (tab) => tab.shows("div, p", "it's $5", "")],
  ]);
});

test("SVG that the browser draws is SVG, and names keep their case", async (t) => {
  const markup = `<svg viewBox="0 0 {v * 10} 10">
    {for n in 0..v}<circle cx={n * 10} r="4" />{/for}
    {if v > 1}<linearGradient id="g" /><foreignObject><p>inside</p></foreignObject>{/if}</svg>`;
  const [svg, html] = ["http://www.w3.org/2000/svg", "http://www.w3.org/1999/xhtml"];
  await drawnInBothPlaces(t, markup, [
    ["0", (tab) => tab.has("svg *", "tagName")],
    [
      "2",
      async (tab) => {
        await tab.has(
          "svg *",
          "tagName",
          "circle",
          "circle",
          "linearGradient",
          "foreignObject",
          "P",
        );
        await tab.has("svg *", "namespaceURI", svg, svg, svg, svg, html);
        await tab.has("svg", "@viewBox", "0 0 20 10");
      },
    ],
  ]);
});

test("rows and options stay in their table and select", async (t) => {
  const markup = `<table>{for n in v}<tr><td>{n}</td>{if n > 1}<td>big</td>{/if}</tr>{/for}</table>
    <select>{for n in v}<option>{n}</option>{/for}</select>`;
  await drawnInBothPlaces(t, markup, [
    ["[1]", (tab) => tab.shows("table tr > td, select > option", "1", "1")],
    ["[]", (tab) => tab.shows("td, option")],
    ["[2, 1]", (tab) => tab.shows("table tr > td, select > option", "2", "big", "1", "2", "1")],
  ]);
});

test("the output is a document, and one without handlers has no script", async (t) => {
  const tab = await visit(
    t,
    `n = 2\n<p>{n * 21} {unknown}</p><head><meta name="author" content="é"></head>`,
  );
  await tab.shows("body", "42");
  await tab.has("head meta[name=author]", "content", "é");
  await tab.has("head :is(title, meta[name=viewport]), script, span", "tagName", "META", "TITLE");
  const facts = await tab.page.evaluate(() => [document.compatMode, document.characterSet]);
  assert.deepEqual(facts, ["CSS1Compat", "UTF-8"]);
});

test("a dynamic on… or srcdoc attribute does not compile", (t) => {
  for (const element of ["<p onclick={code}>x</p>", "<iframe srcdoc={code}></iframe>"]) {
    const site = new Site(t, `code = "x"\n${element}`);
    assert.throws(() => site.flin("check", site.path), /page.flin:2/);
  }
});

test("an attribute with capitals in its name goes as well as comes", async (t) => {
  await drawnInBothPlaces(t, "<input readOnly={v}>", [
    ["true", (tab) => tab.has("input", "readOnly", true)],
    ["false", (tab) => tab.has("input", "readOnly", false)],
  ]);
});
