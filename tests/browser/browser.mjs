// The one Chromium, and a tab in it as a visitor sees it.

/** @import { TestContext } from "node:test" */
/** @import { BrowserContextOptions, Page, Response } from "playwright-core" */
/** @import { Files } from "./server.mjs" */

import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { delimiter, join } from "node:path";
import { after } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";

import { repository, Site } from "./server.mjs";

/** Far longer than any step needs. It only keeps a failing test from stalling the rest. */
const PATIENCE_MS = Number(process.env.FLIN_PATIENCE_MS ?? 20000);

/** @type {typeof import("playwright-core")} */
const { chromium } = createRequire(repository("target/tools/"))("playwright-core");

const executablePath = (process.env.PATH ?? "")
  .split(delimiter)
  .flatMap((folder) =>
    ["chromium", "chromium-browser", "google-chrome"].map((name) => join(folder, name)),
  )
  .find(existsSync);
assert(executablePath, "these tests need Chromium; scripts/install-tools installs it");

const browser = await chromium.launch({
  executablePath,
  args: ["--disable-gpu", "--disable-quic"],
});
after(() => browser.close());

/** Opening a window takes longer than most tests, so windows are used again. @type {Page[]} */
const idlePages = [];

/**
 * Makes a window a new visitor's. Each site has its own port, so only cookies could carry over.
 * @param {Page} page
 */
async function release(page) {
  for (const event of ["response", "pageerror", "console"]) page.removeAllListeners(event);
  await page.unrouteAll({ behavior: "ignoreErrors" });
  for (const other of page.context().pages()) if (other !== page) await other.close();
  await page.mouse.move(-1, -1);
  await page.goto("about:blank");
  await page.context().clearCookies();
  idlePages.push(page);
}

/**
 * Tries `check` until it stops throwing.
 * @param {() => unknown} check
 */
export async function eventually(check) {
  for (const deadline = Date.now() + PATIENCE_MS; ; await sleep(10)) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
  }
}

export class Tab {
  /** The answers to this tab's requests so far. @type {Response[]} */
  responses = [];
  /** What the page has logged as errors or left uncaught. @type {string[]} */
  errors = [];

  /**
   * @param {Site} site
   * @param {Page} page
   */
  constructor(site, page) {
    this.site = site;
    this.page = page;
    page.setDefaultTimeout(PATIENCE_MS);
    page.on("response", (response) => this.responses.push(response));
    page.on("pageerror", (error) => this.errors.push(error.message));
    page.on("console", (message) => {
      // The browser reports each 4xx by itself, such as that of its icon.
      const isOurs = !message.text().startsWith("Failed to load resource");
      if (message.type() === "error" && isOurs) this.errors.push(message.text());
    });
  }

  /**
   * A new visitor's tab, still blank.
   * @param {TestContext} test
   * @param {Site} site
   * @param {BrowserContextOptions} [options]
   */
  static async blank(test, site, options) {
    const page =
      (!options && idlePages.pop()) || (await (await browser.newContext(options)).newPage());
    test.after(() => (options ? page.context().close() : release(page)));
    return new Tab(site, page);
  }

  /**
   * A new visitor's tab on a site's first page.
   * @param {TestContext} test
   * @param {Site} site
   * @param {BrowserContextOptions} [options]
   */
  static async on(test, site, options) {
    return (await Tab.blank(test, site, options)).go("/");
  }

  /** Another tab of the same visitor. */
  async another(path = "/") {
    return new Tab(this.site, await this.page.context().newPage()).go(path);
  }

  /** @param {string} path */
  url(path) {
    return this.site.url + path;
  }

  /** @param {string} path */
  async go(path) {
    const response = await this.page.goto(this.url(path));
    assert((response?.status() ?? 0) < 500, `the page failed:\n${this.site.log}`);
    return this;
  }

  /** The actions and refreshes that have been answered. */
  get posts() {
    return this.responses.filter((response) => response.request().method() === "POST");
  }

  /** How many documents the tab has loaded. */
  get loads() {
    return this.responses.filter((response) => response.request().isNavigationRequest()).length;
  }

  /** @param {string} selector */
  click(selector) {
    return this.page.locator(selector).click();
  }

  /**
   * Clicks, and gives the server's answer to the action.
   * @param {string} selector
   */
  async act(selector) {
    const isAction = (/** @type {Response} */ it) =>
      it.request().headers()["flin-request"] === "action";
    const [response] = await Promise.all([
      this.page.waitForResponse(isAction),
      this.click(selector),
    ]);
    return response;
  }

  /**
   * Waits until the elements that match have these texts, white space aside.
   * @param {string} selector
   * @param {string[]} texts
   */
  shows(selector, ...texts) {
    return this.has(selector, "textContent", ...texts);
  }

  /**
   * Waits until the elements that match have these values for a property, or for an `@attribute`.
   * @param {string} selector
   * @param {string} name
   * @param {unknown[]} values
   */
  has(selector, name, ...values) {
    /** @type {(elements: Element[], key: string) => unknown[]} */
    const read = (elements, key) =>
      elements.map((it) => {
        if (key === "textContent") return it.textContent.replace(/\s+/g, " ").trim();
        return key[0] === "@" ? it.getAttribute(key.slice(1)) : Reflect.get(it, key);
      });
    return eventually(async () => {
      const found = await this.page.locator(selector).evaluateAll(read, name);
      const context = [...this.errors, this.site.log].join("\n");
      const message = `${name} of ${selector} is ${JSON.stringify(found)}, not ${JSON.stringify(values)}\n${context}`;
      assert.deepEqual(found, values, message);
    });
  }

  /**
   * The computed value of a style property, for each element that matches.
   * @param {string} selector
   * @param {string} property
   */
  styles(selector, property) {
    return this.page
      .locator(selector)
      .evaluateAll(
        (all, name) => all.map((it) => getComputedStyle(it).getPropertyValue(name)),
        property,
      );
  }

  /**
   * Marks the nodes that match with their positions, as the property `mark`, which no copy has.
   * @param {string} selector
   */
  mark(selector) {
    return this.page
      .locator(selector)
      .evaluateAll((all) => all.forEach((it, mark) => Object.assign(it, { mark })));
  }

  /** Waits until any redraw that has been asked for is over. */
  frame() {
    return this.page.evaluate(
      () => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done))),
    );
  }

  /** All that the server has sent to this tab. */
  async received() {
    const bodies = this.responses.map((it) => it.text().catch(() => ""));
    return (
      (await Promise.all(bodies)).join("\n") +
      JSON.stringify(this.responses.map((it) => it.headers()))
    );
  }
}

/**
 * Serves a page or an app, and opens it.
 * @param {TestContext} test
 * @param {Files} files
 */
export async function visit(test, files) {
  return Tab.on(test, await new Site(test, files).start());
}
