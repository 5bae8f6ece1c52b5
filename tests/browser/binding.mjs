// `bind` ties a variable or field to each kind of control, both ways.

import assert from "node:assert/strict";
import { test } from "node:test";

import { visit } from "./browser.mjs";

/** Shows `x` with its type, and sets it to `value` on a click. @param {string} value */
const witness = (value) =>
  `<p>{type_of(x)} {json_stringify(x)}</p><button click={x = ${value}}>set</button>`;

for (const control of ["<input bind={x}>", "<textarea bind={x}></textarea>"]) {
  test(`bind on ${control}`, async (t) => {
    const tab = await visit(t, `x = "<a> & b"\n${control}${witness('"reset"')}`);
    await tab.has("input, textarea", "value", "<a> & b");
    await tab.page.locator("input, textarea").fill("12");
    await tab.shows("p", 'text "12"');
    await tab.click("button");
    await tab.has("input, textarea", "value", "reset");
    assert.deepEqual([tab.posts, tab.errors], [[], []]);
  });
}

test("bind on a number input gives a number or none, and leaves what is being typed alone", async (t) => {
  const tab = await visit(t, `x = 5\n<input type="number" step="any" bind={x}>${witness("7")}`);
  await tab.has("input", "value", "5");
  await tab.page.fill("input", "");
  await tab.shows("p", "none null");
  await tab.page.keyboard.type("-1");
  await tab.shows("p", "int -1");
  for (const key of ".05") {
    await tab.page.keyboard.type(key);
    await tab.frame();
  }
  await tab.shows("p", "float -1.05");
  await tab.click("button");
  await tab.has("input", "value", "7");
});

test("bind on a range", async (t) => {
  const tab = await visit(
    t,
    `x = 150\n<input type="range" bind={x} min="100" max="200">${witness("120")}`,
  );
  await tab.has("input", "value", "150");
  await tab.page.press("input", "ArrowRight");
  await tab.shows("p", "int 151");
  await tab.click("button");
  await tab.has("input", "value", "120");
});

test("bind on a checkbox", async (t) => {
  const tab = await visit(t, `x = true\n<input type="checkbox" bind={x}>${witness("true")}`);
  await tab.has("input", "checked", true);
  await tab.click("input");
  await tab.shows("p", "bool false");
  await tab.click("button");
  await tab.has("input", "checked", true);
});

test("bind on radios", async (t) => {
  const radios = `{for size in ["s", "m", "l"]}<input type="radio" name="size" value={size} bind={x}>{/for}`;
  const tab = await visit(t, `x = "m"\n${radios}${witness('"s"')}`);
  await tab.has("input", "checked", false, true, false);
  await tab.click("[value=l]");
  await tab.shows("p", 'text "l"');
  await tab.click("button");
  await tab.has("input", "checked", true, false, false);
});

test("bind on a select", async (t) => {
  const select = `<select bind={x}><option>tea</option><option value="c">Coffee</option><option>milk</option></select>`;
  const tab = await visit(t, `x = "milk"\n${select}${witness('"tea"')}`);
  await tab.has("option", "defaultSelected", false, false, true);
  await tab.page.selectOption("select", "c");
  await tab.shows("p", 'text "c"');
  await tab.click("button");
  await tab.has("select", "value", "tea");
});

test("bind on a select whose options are ints and change", async (t) => {
  const tab = await visit(
    t,
    `x = 2
    ids = [1, 2]
    <select bind={x}>{for id in ids}<option value={id}>No. {id}</option>{/for}</select>
    ${witness("3; ids = [0, 1, 3]")}`,
  );
  await tab.has("select", "value", "2");
  await tab.page.selectOption("select", "1");
  await tab.shows("p", "int 1");
  await tab.click("button");
  await tab.has("select", "value", "3");
});

test("bind on a field, an item and a loop's variable", async (t) => {
  const tab = await visit(
    t,
    `form = {user: {name: "Ada"}, tags: ["a", "b"]}
    rows = [{on: false}, {on: false}]
    <input id="name" bind={form.user.name}><input id="tag" bind={form.tags[1]}>
    {for row in rows}<input type="checkbox" bind={row.on}>{/for}
    <p>{to_text(form)} {to_text(rows)}</p>`,
  );
  await tab.page.fill("#name", "Bo");
  await tab.page.fill("#tag", "z");
  await tab.click("[type=checkbox] >> nth=1");
  await tab.shows("p", '{user: {name: "Bo"}, tags: ["a", "z"]} [{on: false}, {on: true}]');
});

test("two controls on one variable follow each other, and an input handler sees the new value", async (t) => {
  const tab = await visit(
    t,
    `x = ""\nseen = ""\n<input id="a" input={seen = x} bind={x}><input bind={x}><p>{seen}</p>`,
  );
  await tab.page.fill("#a", "both");
  await tab.has("input", "value", "both", "both");
  await tab.shows("p", "both");
});

test("value and checked follow state after the visitor has changed the control", async (t) => {
  const tab = await visit(
    t,
    `text = ""
    on = false
    <input id="text" value={text} input={text = event.target.value.upper}>
    <input id="box" type="checkbox" checked={on} change={on = !on}>
    <button click={text = ""; on = false}>clear</button>`,
  );
  await tab.page.fill("#text", "shout");
  await tab.click("#box");
  await tab.has("#text", "value", "SHOUT");
  await tab.click("button");
  await tab.has("#text", "value", "");
  await tab.has("#box", "checked", false);
});

test("bind on an entity's fields, which an action then saves", async (t) => {
  const tab = await visit(
    t,
    `entity Item { name: text, stock: int, note: text = "kept" }
    if Item.count == 0 { save Item { name: "nail", stock: 1 } }
    item = Item.first
    <input id="name" bind={item.name}><input id="stock" type="number" bind={item.stock}>
    <p>{item.name} {item.stock}</p><button click={save item}>save</button>
    route GET "/stored" { Item.all }`,
  );
  await tab.page.fill("#name", "screw");
  await tab.page.fill("#stock", "40");
  await tab.shows("p", "screw 40");
  await tab.act("button");
  const stored = await (await tab.page.request.get(tab.url("/stored"))).json();
  assert.deepEqual(stored, [{ id: 1, name: "screw", stock: 40, note: "kept" }]);
});

test("a bound control agrees with its variable after the back button", async (t) => {
  const tab = await visit(t, {
    "index.flin": `x = ""\n<input bind={x}><p>{x}</p><a href="/other">other</a>`,
    "other.flin": "<h1>other</h1>",
  });
  await tab.page.fill("input", "typed");
  await tab.click("a");
  await tab.shows("h1", "other");
  await tab.page.goBack();
  await tab.frame();
  await tab.shows("p", await tab.page.inputValue("input"));
});

test("selected follows state after the visitor has chosen that option once", async (t) => {
  const tab = await visit(
    t,
    `x = "a"
    <select change={x = event.target.value}>{for name in ["a", "b", "c"]}<option selected={name == x}>{name}</option>{/for}</select>
    ${witness('"b"')}`,
  );
  for (const name of ["b", "c"]) {
    await tab.page.press("select", "ArrowDown");
    await tab.shows("p", `text "${name}"`);
  }
  await tab.click("button");
  await tab.has("select", "value", "b");
});

test("a number that is typed past 2^53 is a float, never a wrong int", async (t) => {
  const tab = await visit(t, `x = 5\n<input type="number" bind={x}><p>{type_of(x)}</p>`);
  await tab.page.fill("input", "9007199254740993");
  await tab.shows("p", "float");
});

test("a control's name does not hide what the page needs of its form", async (t) => {
  const controls = ["attributes", "id", "children"].map((it) => `<input name="${it}" bind={x}>`);
  const tab = await visit(t, `x = "a"\n<form>${controls.join("")}</form>${witness('"b"')}`);
  await tab.click("button");
  await tab.has("[name=attributes]", "value", "b");
  assert.deepEqual(tab.errors, []);
});
