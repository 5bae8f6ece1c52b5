// What a visitor can see, and what a stale or altered page can do.

/** @import { Response } from "playwright-core" */

import assert from "node:assert/strict";
import { test } from "node:test";

import { Tab, visit } from "./browser.mjs";

/**
 * Posts an action again from `tab`, after `alter` has changed its body, and gives the status.
 * @param {Tab} tab
 * @param {Response} action
 * @param {(body: string) => string} alter
 */
async function replay(tab, action, alter = (body) => body, headers = {}) {
  const data = alter(action.request().postData() ?? "");
  const { "content-type": type, "flin-request": kind } = action.request().headers();
  const all = { "content-type": type, "flin-request": kind, ...headers };
  return (
    await tab.page.request.post(action.url(), { data: Buffer.from(data), headers: all })
  ).status();
}

const VAULT = `entity Opening { n: int = 0 }
  admin = false
  token = ""
  guess = ""
  server fn log_in() { if guess == "sesame" { admin = true; token = "TOKEN" ++ "-9431" } }
  <input bind={guess}><button id="in" click={log_in}>in</button>
  {if admin}<button id="open" click={if token != "" { save Opening {} }}>open</button>{/if}
  <p>{Opening.count}</p>`;

/** @param {Tab} tab */
async function openVault(tab) {
  await tab.page.fill("input", "sesame");
  await tab.act("#in");
  const action = await tab.act("#open");
  await tab.shows("p", "1");
  return action;
}

test("state that only actions change is unreadable, and cannot be altered or moved to another session", async (t) => {
  const tab = await visit(t, VAULT);
  const action = await openVault(tab);
  assert.doesNotMatch((await tab.received()) + action.request().postData(), /TOKEN-9431/);

  const sealed = /[\w-]{50,}/;
  assert.match(action.request().postData() ?? "", sealed);
  const flipped = (/** @type {string} */ it) =>
    it.slice(0, 40) + (it[40] === "A" ? "B" : "A") + it.slice(41);
  assert.equal(await replay(tab, action, (body) => body.replace(sealed, flipped)), 403);
  const emptied = await replay(tab, action, (body) => body.replace(sealed, ""));
  assert(emptied >= 400 && emptied < 500, `${emptied}`);
  assert.equal(await replay(await Tab.on(t, tab.site), action), 403);
  await (await tab.another()).shows("p", "1");
  assert.equal(await replay(tab, action), 200, "the same request, unaltered, does work");
});

test("sealed state cannot be set by posting it as the browser's own", async (t) => {
  const tab = await visit(t, VAULT);
  const { action } = (await openVault(tab)).request().postDataJSON();
  const stranger = await Tab.on(t, tab.site);
  const failedLogin = await stranger.act("#in");
  // Whichever number `admin` has, it is among these.
  for (let variable = 0; variable < 6; variable++) {
    const status = await replay(stranger, failedLogin, (body) => {
      const post = JSON.parse(body);
      const [[instance]] = post.state;
      return JSON.stringify({
        ...post,
        action,
        state: [...post.state, [instance, variable, true]],
      });
    });
    assert([400, 403, 409].includes(status), `${status} for variable ${variable}`);
  }
  await (await tab.another()).shows("p", "1");
});

test("an action from another site, or one that is cut short, is refused", async (t) => {
  const tab = await visit(t, VAULT);
  const action = await openVault(tab);
  assert.equal(await replay(tab, action, undefined, { origin: "https://elsewhere.example" }), 403);
  assert.equal(await replay(tab, action, (body) => body.slice(0, -5)), 400);
  await (await tab.another()).shows("p", "1");
});

test("an action whose row has gone gets 409, and does not act on its neighbour", async (t) => {
  const tab = await visit(
    t,
    `entity Row { name: text }
    if !session.filled { session.filled = true; for name in ["a", "b", "c"] { save Row { name: name } } }
    {for row in Row.all}<button id={row.name} click={delete row}>{row.name}</button>{/for}`,
  );
  const stale = await tab.another();
  await tab.act("#a");
  assert.equal((await stale.act("#a")).status(), 409);
  await (await tab.go("/")).shows("button", "b", "c");
  assert.equal((await stale.act("#c")).status(), 200, "a row that has only moved still acts");
  await stale.shows("button[id]", "b");
});

test("an action that a lost permission no longer renders gets 409, and the visitor is told", async (t) => {
  const tab = await visit(
    t,
    `entity Launch { n: int = 0 }
    <button id="role" click={session.admin = !session.admin}>role</button>
    {if session.admin}<button id="launch" click={save Launch {}}>launch</button>{/if}
    <p id="count">{Launch.count}</p>`,
  );
  await tab.act("#role");
  await tab.act("#launch");
  await (await tab.another()).act("#role");
  assert.equal((await tab.act("#launch")).status(), 409);
  await tab.shows("#launch, [role=alert]", "the page is out of date; reload it");
  await (await tab.go("/")).shows("#count, #launch", "1");
});

test("a field or variable that no browser code reads is in no response", async (t) => {
  const tab = await visit(
    t,
    `entity Team { name: text, budget: text }
    entity User { name: text, email: text, pin: text @hidden, team: Team, likes: int = 0 }
    if User.count == 0 {
        team = Team { name: "Blue", budget: "PRIVATE-budget" }
        save team
        for name in ["Ada", "Bob"] { save User { name: name, email: "PRIVATE-mail", pin: "PRIVATE-pin", team: team } }
    }
    api_key = "PRIVATE-key"
    users = User.all
    wanted = ""
    chosen = none
    <input bind={wanted}><i>{api_key.len}</i>
    {for user in users.filter(u => u.name.contains(wanted))}
        <li click={chosen = user}>{user.name} of {user.team.name}, {user.likes}</li>
    {/for}
    {if chosen}<button click={if chosen.email != api_key { chosen.likes++; save chosen }}>like {chosen.name}</button>{/if}`,
  );
  await tab.page.fill("input", "B");
  await tab.shows("li", "Bob of Blue, 0");
  await tab.click("li");
  await tab.act("text=like Bob");
  await tab.shows("li", "Bob of Blue, 1");
  const received = await tab.received();
  assert.match(received, /Ada/);
  assert.deepEqual(received.match(/PRIVATE-\w+/g), null);
});

test("markup, quotes and </script> in data stay text, wherever they travel", async (t) => {
  const hostile = `</script><!--<script>window.ran = 1</script><img src=x onerror="window.ran = 1">'"&amp;\u2028 \${x}`;
  const tab = await visit(
    t,
    `entity Note { text: text }
    draft = query.draft ?? ""
    notes = Note.all
    <input bind={draft}><button click={save Note { text: draft }}>save</button>
    <button id="literal" click={draft = '</script><!--'}>literal</button>
    {for note in notes.filter(n => n.text.contains(draft))}<p title={note.text} key={note.text}>{note.text}</p>{/for}`,
  );
  const isText = async () => {
    await tab.has("p", "title", hostile);
    await tab.shows("p", hostile.replace(/\s+/g, " "));
    await tab.has("img, p :not(span)", "tagName");
    assert.equal(await tab.page.evaluate(() => "ran" in window), false);
  };
  await tab.page.fill("input", hostile);
  await tab.act("text=save");
  await isText();
  await tab.go(`/?draft=${encodeURIComponent(hostile)}`);
  await tab.has("input", "value", hostile);
  await isText();
  await tab.page.fill("input", "no match");
  await tab.shows("p");
  await tab.click("#literal");
  await isText();
  assert.deepEqual(tab.errors, []);
});
