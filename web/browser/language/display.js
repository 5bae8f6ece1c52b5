// Values as text.

/** @import { Value } from "./values.js" */

import { kindOf } from "./values.js";

/**
 * A value as it shows inside the containers that are open around it.
 * @type {(value: Value, open: Value[]) => string}
 */
const displayInside = (value, open) => {
  const kind = kindOf(value);
  const isList = kind === "list";
  if (kind === "text") return JSON.stringify(value);
  if (kind === "function") return "<fn>";
  if (!isList && kind !== "map") return `${value ?? kind}`;
  const items = [];
  if (open.includes(value)) {
    items.push("...");
  } else {
    open.push(value);
    for (const [key, item] of value.entries()) {
      const label = isList ? "" : (/^[a-z_]\w*$/i.test(key) ? key : JSON.stringify(key)) + ": ";
      items.push(label + displayInside(item, open));
    }
    open.pop();
  }
  const text = items.join(", ");
  return isList ? `[${text}]` : `{${text}}`;
};

/** What `print` shows. @type {(value: Value) => string} */
export const display = (value) => (typeof value === "string" ? value : displayInside(value, []));

/** A text literal with holes. @type {(parts: Value[]) => string} */
export const interpolate = (parts) => parts.reduce((text, part) => text + display(part), "");

/** `a ++ b`. @type {(a: Value, b: Value) => Value} */
export const joinValues = (a, b) =>
  a instanceof Array && b instanceof Array ? a.concat(b) : display(a) + display(b);
