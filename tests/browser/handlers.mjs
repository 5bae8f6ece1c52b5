// Handlers that run in the browser.

import assert from "node:assert/strict";
import { test } from "node:test";

import { eventually, Tab, visit } from "./browser.mjs";
import { Site } from "./server.mjs";

test("a handler never runs at render, and a function that it gives is called with the event", async (t) => {
  const tab = await visit(
    t,
    `log = []
    fn note(e) { log.push(e.type) }
    fn noter(word) { e => log.push(word ++ e.target.id) }
    block = { log.push("block " ++ event.type) }
    <button id="a" click={note}>a</button><button id="b" click={noter("made ")}>b</button>
    <button id="c" dblclick={block}>c</button><button id="d" click={e => log.push(e.button)}>d</button>
    <input keydown={log.push(event.key); event.preventDefault()}>
    <p>{log.join(", ")}</p>`,
  );
  await tab.shows("p", "");
  await tab.click("#a");
  await tab.click("#b");
  await tab.page.dblclick("#c");
  await tab.click("#d");
  await tab.page.press("input", "k");
  await tab.shows("p", "click, made b, block dblclick, 0, k");
  await tab.has("input", "value", "");
});

test("events bubble unless stopped, and those that never bubble arrive too", async (t) => {
  const tab = await visit(
    t,
    `log = []
    <div click={log.push("outer " ++ event.currentTarget.tagName)}>
        <button id="on" click={log.push("inner")}><b>on</b></button>
        <button id="stop" click={event.stopPropagation(); log.push("stop")}>stop</button>
    </div>
    <input focus={log.push("focus")} blur={log.push("blur")}>
    <h1 mouseenter={log.push("enter")}><i>in</i></h1>
    <p>{log.join(", ")}</p>`,
  );
  await tab.page.focus("input");
  await tab.click("#on b");
  await tab.click("#stop");
  await tab.page.hover("h1 i");
  await tab.shows("p", "focus, blur, inner, outer DIV, stop, enter");
});

test("submit prevents the default", async (t) => {
  const tab = await visit(t, `n = 0\n<form submit={n++}><button>{n}</button></form>`);
  await tab.click("button");
  await tab.shows("button", "1");
  assert.equal(tab.loads, 1);
});

test("handlers have FLIN's meaning", async (t) => {
  const tab = await visit(
    t,
    `out = ""
    data = {whole: 2.0, keys: [2: "b", 1: "a", "1": "t"], face: "😀!", at: time("2026-03-10"), price: 0.10 USD}
    top = 9007199254740991
    fn attempt(f) { try { return f() } catch e { return "{e.kind}@{e.line}" } }
    fn run() {
        out = to_text([type_of(data.whole), data.keys, data.face.len, [1] == [1.0], [] && 0.0, 7 / 2,
            (data.at + 1.days).day, data.price * 3, attempt(() => 1 % (top - top)), attempt(() => top + 2)])
    }
    <button click={run}>run</button><p>{out}</p>`,
  );
  await tab.click("button");
  await tab.shows(
    "p",
    '["float", {2: "b", 1: "a", "1": "t"}, 2, true, 0, 3.5, 11, 0.30 USD, "division@7", "overflow@7"]',
  );
  assert.deepEqual(tab.posts, []);
});

test("an int beyond 2^53 in the page's data is an overflow, never a wrong number", async (t) => {
  const tab = await visit(t, `big = 9007199254740993\n<button click={big += 0}>{big}</button>`);
  await tab.click("button");
  await eventually(() => assert.match(tab.errors.join(), /9007199254740993` does not fit/));
  await tab.frame();
  await tab.shows("button", "9007199254740993");
});

test("two variables that share a list still share it in the browser", async (t) => {
  const tab = await visit(
    t,
    `items = [{n: 0}]
    chosen = items[0]
    <button id="bump" click={chosen.n++}>bump</button><button click={chosen = none; items = []}>clear</button>
    <p>{to_text(items)}</p>`,
  );
  await tab.click("#bump");
  await tab.shows("p", "[{n: 1}]");
});

test("an error in a handler is reported, and the page goes on", async (t) => {
  const tab = await visit(
    t,
    `n = 0
    items = []
    <button id="bad" click={n++; items[3] = 1; n++}>bad</button><button id="good" click={n += 10}>{n}</button>`,
  );
  await tab.click("#bad");
  await eventually(() => assert.match(tab.errors.join(), /index 3 is outside a list of length 0/));
  await tab.click("#good");
  await tab.shows("#good", "11");
});

test("the browser's own names, and a redraw after a timer", async (t) => {
  const tab = await visit(
    t,
    `status = "idle"
    fn start() {
        localStorage.setItem("seen", json_stringify({width: window.innerWidth}))
        document.getElementById("field").focus()
        status = type_of(navigator.userAgent) ++ " " ++ localStorage.getItem("absent")
        setTimeout(() => { status = status ++ " " ++ parse_json(localStorage.getItem("seen")).width }, 10)
    }
    <button click={start}>start</button><input id="field"><p>{status}</p>`,
  );
  await tab.click("button");
  await tab.shows("p", "text none 1280");
  await tab.has(":focus", "id", "field");
});

test("onMount and onUnmount run in the browser, once for each instance", async (t) => {
  const tab = await visit(t, {
    "index.flin": `log = []
      shown = true
      n = 0
      onMount { log.push("page") }
      <button id="toggle" click={shown = !shown}>toggle</button><button id="count" click={n++}>{n}</button>
      {if shown}<Probe n={n} note={word => log.push(word)} />{/if}
      <p>{log.sort.join(" ")}</p>`,
    "components/Probe.flin": `onMount { props.note("in:" ++ document.getElementById("probe").textContent) }
      onUnmount { props.note("out") }
      <i id="probe">{props.n}</i>`,
  });
  await tab.shows("p", "in:0 page");
  await tab.click("#count");
  await tab.shows("#probe", "1");
  await tab.click("#toggle");
  await tab.shows("p", "in:0 out page");
  await tab.click("#toggle");
  await tab.shows("p", "in:0 in:1 out page");
  assert.deepEqual([tab.posts, tab.errors], [[], []]);
});

test("handlers call imported functions, which see their module's variables", async (t) => {
  const tab = await visit(t, {
    "index.flin": `import { taxed } from "lib/tax"\nprice = 100\n<button click={price = taxed(price)}>{price}</button>`,
    "lib/tax.flin": "RATE = 18\npub fn taxed(n) { n + int_div(n * RATE, 100) }",
  });
  await tab.click("button");
  await tab.shows("button", "118");
  assert.deepEqual(tab.posts, []);
});

test("a page works under a strict Content-Security-Policy", async (t) => {
  const site = new Site(
    t,
    `entity Note { text: text }
    draft = ""
    <input bind={draft}>{if draft}<button click={save Note { text: draft }}>save</button>{/if}
    {for note in Note.all}<p>{note.text}</p>{/for}`,
  );
  const tab = await Tab.blank(t, await site.start());
  const policy =
    "default-src 'none'; script-src 'self'; connect-src 'self'; img-src 'self'; base-uri 'none'";
  await tab.page.route(
    tab.url("/"),
    async (route) => {
      const response = await route.fetch();
      await route.fulfill({
        response,
        headers: { ...response.headers(), "content-security-policy": policy },
      });
    },
    { times: 1 },
  );
  await tab.go("/");
  assert.equal(tab.responses[0].headers()["content-security-policy"], policy);
  await tab.page.fill("input", "strict");
  await tab.click("button");
  await tab.shows("p", "strict");
  assert.deepEqual(tab.errors, []);
});

test("the target of an event on live text is the element that holds the text", async (t) => {
  const tab = await visit(
    t,
    `name = "press"\n<button data-name="pressed" click={name = event.target.dataset.name}>{name}</button>`,
  );
  await tab.click("span");
  await tab.shows("button", "pressed");
});
