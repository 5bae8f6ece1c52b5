// Attributes whose values are computed. `render/attributes.rs` gives the same ones.

/** @import { Value } from "../language/values.js" */

import { display } from "../language/display.js";
import { isTruthy, kindOf } from "../language/values.js";
import { escapeHtml, viewWrite, written } from "./html.js";
import { setAttribute } from "./patch.js";
import { patchedElement } from "./regions.js";

// The numbers of `AttributeKind`.
const BOOLEAN = 1;
const URL_KIND = 2;
const SOURCE = 3;
const KEY = 4;
const CHOICE = 5;
const BOUND_CHOICE = 7;
const BOUND_INPUT = 9;

/** @type {(url: string, isSource: boolean) => string} */
export const safeUrl = (url, isSource) => {
  const letters = url.replace(/[^!-\uffff]/g, "");
  const isBlocked = /(^|;)javascript:/i.test(letters) || (isSource && /(^|;)data:/i.test(letters));
  return isBlocked ? "about:blank#blocked" : url;
};

/** @type {(name: string, text: string | null) => void} */
const putAttribute = (name, text) => {
  // The parser has made an HTML element's `readOnly` into `readonly`.
  const parsedName = patchedElement instanceof HTMLElement ? name.toLowerCase() : name;
  if (patchedElement) setAttribute(patchedElement, parsedName, text);
  else if (text !== null) viewWrite(` ${name}="${escapeHtml(text)}"`);
};

/** An attribute of the open tag, escaped. @type {(name: string) => string | undefined} */
const attributeSoFar = (name) => {
  if (patchedElement) return escapeHtml(patchedElement.getAttribute(name) ?? "");
  const start = written.findLastIndex((part) => typeof part === "string" && part.includes("<"));
  const html = written
    .slice(start)
    .filter((part) => typeof part === "string")
    .join("");
  return html.slice(html.lastIndexOf("<")).split(` ${name}="`)[1]?.split('"')[0];
};

/** @type {(value: Value, name: string, kind: number) => void} */
export const viewAttribute = (value, name, kind) => {
  const shown = kind === KEY && kindOf(value) === "entity" ? value.id : value;
  const isAbsent = shown === null || kindOf(shown) === "function";
  const text = () => (isAbsent ? null : display(shown));
  const type = kind === BOUND_INPUT && attributeSoFar("type");
  if (kind === BOOLEAN || type === "checkbox") {
    putAttribute(type ? "checked" : name, isTruthy(value) ? "" : null);
  } else if (type === "radio") {
    putAttribute("checked", attributeSoFar("value") === escapeHtml(display(value)) ? "" : null);
  } else if (kind === BOUND_INPUT) {
    putAttribute("value", text() ?? "");
  } else if (kind === CHOICE || kind === BOUND_CHOICE) {
    putAttribute("data-flin-value", text() ?? "");
  } else if (kind <= KEY) {
    const isUrl = !isAbsent && (kind === URL_KIND || kind === SOURCE);
    putAttribute(
      kind === KEY ? "data-flin-key" : name,
      isUrl ? safeUrl(display(shown), kind === SOURCE) : text(),
    );
  }
  if (kind >= BOUND_CHOICE) putAttribute("data-flin-bound", "");
};

/** The browser sets a `<select>` itself, once its options are there. */
export const viewChoose = () => null;
