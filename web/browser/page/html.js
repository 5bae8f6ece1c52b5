// What views write in a browser: the same HTML as on the server, with marks between its pieces.

/** @import { Value } from "../language/values.js" */
/** @import { Mark } from "./page.js" */

import { display } from "../language/display.js";
import { Markup, kindOf } from "../language/values.js";
import { enterScope, identify } from "./identity.js";
import { HANDLER } from "./page.js";

/** What has been written. @type {(string | Mark)[]} */
export let written = [];

/** What was being written before each open markup value. @type {(string | Mark)[][]} */
const suspended = [];

/** @type {(part: string | Mark) => void} */
export const viewWrite = (part) => {
  written.push(part);
};

export const viewStartMarkup = () => {
  suspended.push(written);
  written = [];
};

export const viewEndMarkup = () => {
  const markup = new Markup(written);
  written = suspended.pop() ?? [];
  return markup;
};

/** Starts afresh, and gives the list that will be written to. @type {() => (string | Mark)[]} */
export const startWriting = () => (written = []);

/** @type {(text: string) => string} */
export const escapeHtml = (text) =>
  text.replace(
    /[&<>"']/g,
    (it) => `&${{ "&": "amp", "<": "lt", ">": "gt", '"': "quot" }[it] ?? "#39"};`,
  );

/** Writes a live region as it is now. @type {(mark: Mark) => void} */
export const drawRegion = (mark) => {
  const outer = enterScope({ id: mark[1] });
  mark[2]();
  enterScope(outer);
};

/** @type {(value: Value) => void} */
const showValue = (value) => {
  const kind = kindOf(value);
  if (kind === "list") {
    value.forEach(showValue);
  } else if (kind === "markup") {
    for (const part of value.parts) (part.pop && part[0] ? drawRegion : viewWrite)(part);
  } else if (value !== null && kind !== "function") {
    viewWrite(escapeHtml(display(value)));
  }
};

/** @type {(value: Value, after: string) => void} */
export const viewShow = (value, after) => {
  showValue(value);
  viewWrite(after);
};

/** @type {(value: Value, name: string) => void} */
export const viewShowLive = (value, name) => {
  const isText = !/list|markup/.test(kindOf(value));
  if (isText) viewWrite(`<span data-flin-bind="${name}">`);
  showValue(value);
  if (isText) viewWrite("</span>");
};

/** @type {(handler: Value, event: string, keys: Value[] | null) => void} */
export const viewListen = (handler, event, keys) =>
  viewWrite([HANDLER, keys && identify(keys), handler, event]);

/** @type {(html: string) => Markup} */
export const viewRawHtml = (html) => new Markup([html]);

/** The server has put it in the head, where its regions live on by themselves. */
export const viewDocument = () => null;

export const viewWantsMarkup = () => true;
