// Components: lookup, props, slots, their own state and their styles.

import assert from "node:assert/strict";
import { test } from "node:test";

import { Tab, visit } from "./browser.mjs";
import { Site } from "./server.mjs";

const COUNTER = `n = props.start ?? 0\n<button class="counter" click={n++}>{props.label}{n}</button>`;

test("a tag is a function in scope, or else the nearest file", async (t) => {
  const site = new Site(t, {
    "site/app/index.flin": `fn A(props) { return <p>function {props.x}</p> }\n<A x="1" /><B /><C /><D /><p>{props.len()}</p>`,
    "site/app/A.flin": "<p>file</p>",
    "site/app/B.flin": "<p>beside</p>",
    "site/components/B.flin": "<p>components</p>",
    "site/components/deep/er/C.flin": "<p>deeper</p>",
    "site/components/y/C.flin": "<p>y</p>",
    "site/components/x/C.flin": "<p>x</p>",
    "kit/C.flin": "<p>library</p>",
    "kit/forms/D.flin": "<p>library</p>",
  });
  site.path += "/site";
  const tab = await Tab.on(t, await site.start("serve", "--lib", `${site.folder}/kit`));
  await tab.shows("p", "function 1", "beside", "x", "library", "0");
});

test("each instance has its own variables", async (t) => {
  const tab = await visit(t, {
    "index.flin": `<Counter label="a" /><Counter label="b" start={10} />`,
    "components/Counter.flin": COUNTER,
  });
  await tab.click("text=b10");
  await tab.click("text=b11");
  await tab.click("text=a0");
  await tab.shows("button", "a1", "b12");
  assert.deepEqual([tab.posts, tab.errors], [[], []]);
});

test("instances in a live region keep their state by key, and lose it when they go", async (t) => {
  const tab = await visit(t, {
    "index.flin": `names = ["a", "b"]
      shown = true
      <button id="turn" click={names = ["c", ...names.reverse]}>turn</button>
      <button id="toggle" click={shown = !shown}>toggle</button>
      {if shown}{for name in names}<div key={name}><Counter label={name} /></div>{/for}{/if}`,
    "components/Counter.flin": COUNTER,
  });
  await tab.click("text=a0");
  await tab.click("#turn");
  await tab.click("text=c0");
  await tab.click("text=c1");
  await tab.shows(".counter", "c2", "b0", "a1");
  await tab.click("#toggle");
  await tab.shows(".counter");
  await tab.click("#toggle");
  await tab.shows(".counter", "c0", "b0", "a0");
  assert.deepEqual([tab.posts, tab.errors], [[], []]);
});

test("a key on the component itself keeps its state", async (t) => {
  const tab = await visit(t, {
    "index.flin": `names = ["a", "b"]
      <button id="turn" click={names = names.reverse}>turn</button>
      {for name in names}<Counter key={name} label={name} />{/for}`,
    "components/Counter.flin": COUNTER,
  });
  await tab.click("text=a0");
  await tab.click("#turn");
  await tab.shows(".counter", "b0", "a1");
});

test("new props reach derived values, through two levels, and leave state alone", async (t) => {
  const tab = await visit(t, {
    "index.flin": `n = 1\n<button id="more" click={n++}>more</button><Outer n={n} />`,
    "components/Outer.flin": `twice = props.n * 2\n<Counter label="{twice}:" start={twice} />`,
    "components/Counter.flin": COUNTER,
  });
  await tab.click(".counter");
  await tab.shows(".counter", "2:3");
  await tab.click("#more");
  await tab.shows(".counter", "4:3");
});

test("content arrives as children and slots, and stays live with its writer's state", async (t) => {
  const tab = await visit(t, {
    "index.flin": `n = 0
      <Panel><button id="more" click={n++}>body {n}</button><i slot="footer">foot {n}</i></Panel>
      <Panel />
      <Echo>{n}!</Echo>`,
    "components/Panel.flin": `open = true
      <h2 click={open = !open}>fold</h2>
      {if open}<main><slot>empty</slot></main>{/if}<footer><slot name="footer">no foot</slot></footer>`,
    "components/Echo.flin": "<p>{children}{props.children}</p>",
  });
  await tab.click("#more");
  await tab.shows("main, footer, p", "body 1", "foot 1", "empty", "no foot", "1!1!");
  await tab.click("h2 >> nth=0");
  await tab.shows("main", "empty");
  await tab.click("h2 >> nth=0");
  await tab.click("#more");
  await tab.shows("main, footer, p", "body 2", "foot 2", "empty", "no foot", "2!2!");
  assert.deepEqual([tab.posts, tab.errors], [[], []]);
});

test("a component in another's content keeps its state when either redraws", async (t) => {
  const tab = await visit(t, {
    "index.flin": `n = 0\n<button id="more" click={n++}>more</button><Frame><Counter label="{n}:" /></Frame>`,
    "components/Frame.flin": `wide = false\n<div class={wide}><h2 click={wide = !wide}>frame</h2><slot /></div>`,
    "components/Counter.flin": COUNTER,
  });
  await tab.click(".counter");
  await tab.click("#more");
  await tab.click("h2");
  await tab.shows("div.true .counter", "1:1");
});

test("one component's handler prop may be a browser handler or an action", async (t) => {
  const tab = await visit(t, {
    "index.flin": `entity Like { n: int = 0 }
      n = 0
      fn ten() { n += 10 }
      <Button id="code" click={n++} /><Button id="name" click={ten} /><Button id="save" click={save Like { n: n }} />
      <Button id="absent" />
      <p>{n} {Like.all.map(like => like.n).join(",")}</p>`,
    "components/Button.flin": "<button id={props.id} click={props.click}>{props.id}</button>",
  });
  await tab.shows("p", "0");
  for (const id of ["#code", "#name", "#absent"]) await tab.click(id);
  await tab.shows("p", "11");
  assert.equal(tab.posts.length, 0);
  await tab.act("#save");
  await tab.shows("p", "11 11");
  assert.deepEqual(tab.errors, []);
});

test("a component's state goes to its own action, and outlasts the page's", async (t) => {
  const tab = await visit(t, {
    "index.flin": `{for topic in ["cats", "dogs"]}<Reply topic={topic} />{/for}
      {for reply in Answer.all}<p>{reply.topic}: {reply.text}</p>{/for}`,
    "entities/answer.flin": "entity Answer { topic: text, text: text }",
    "components/Reply.flin": `draft = ""
      <form id={props.topic} submit={save Answer { topic: props.topic, text: draft }; draft = ""}>
          <input bind={draft}><button>send</button>
      </form>`,
  });
  await tab.page.fill("#cats input", "unsent");
  await tab.page.fill("#dogs input", "woof");
  await tab.click("#dogs button");
  await tab.shows("p", "dogs: woof");
  await tab.has("input", "value", "unsent", "");
});

test("a component may use itself", async (t) => {
  const tab = await visit(t, {
    "index.flin": `<Tree node={{name: "root", kids: [{name: "a", kids: [{name: "a1", kids: []}]}, {name: "b", kids: []}]}} />`,
    "components/Tree.flin": `open = false
      <button click={open = !open}>{props.node.name}</button>
      {if open}{for kid in props.node.kids}<Tree node={kid} />{/for}{/if}`,
  });
  await tab.click("text=root");
  await tab.click("text='a'");
  await tab.shows("button", "root", "a", "a1", "b");
});

test("a scoped style reaches only its component, and is sent once, even for one not shown yet", async (t) => {
  const tab = await visit(t, {
    "index.flin": `late = false
      <p click={late = true}>page</p><Red><p>given</p></Red><Red /><em>outside</em>{if late}<Blue />{/if}`,
    "components/Red.flin": `<div><p>own</p><slot /></div>
      <style scoped>p { color: rgb(255, 0, 0) } :global(em) { color: rgb(0, 128, 0) }</style>`,
    "components/Blue.flin": "<p>late</p><style scoped>p { color: rgb(0, 0, 255) }</style>",
  });
  await tab.click("text=page");
  await tab.shows("p", "page", "own", "given", "own", "late");
  const [black, red, green, blue] = ["0, 0, 0", "255, 0, 0", "0, 128, 0", "0, 0, 255"].map(
    (it) => `rgb(${it})`,
  );
  assert.deepEqual(await tab.styles("p, em", "color"), [black, red, black, red, green, blue]);
  assert.equal((await tab.received()).split(red).length, 2);
});

test("`children` follows the content that a live region gives anew", async (t) => {
  const tab = await visit(t, {
    "index.flin": `n = 0
      <button click={n++}>more</button>
      {for step in [n]}<Tag key="one" size={step}>No. {step}</Tag><Bare key="two">No. {step}</Bare>{/for}`,
    "Tag.flin": `shown = children || "empty"\n<b title={props.size}>{shown}</b>`,
    "Bare.flin": "<i>{children}</i>",
  });
  for (const n of [1, 2]) {
    await tab.click("button");
    await tab.shows("b, i", `No. ${n}`, `No. ${n}`);
  }
  assert.deepEqual([tab.posts, tab.errors], [[], []]);
});
