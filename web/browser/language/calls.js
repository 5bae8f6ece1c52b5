// Calls, and the border that they cross into the browser's own objects and functions.

/** @import { Value } from "./values.js" */
/** @import { Callable } from "./functions.js" */

import { currentLine, described, raise, resumeAt } from "./errors.js";
import { hooks } from "./functions.js";
import { isInt, isNumber, kindOf, makeFloat, unboxed } from "./values.js";

/** @type {(value: any) => Value} */
export const fromForeign = (value) => {
  if (!isInt(value)) return value ?? null;
  return Number.isSafeInteger(value) ? value + 0 : makeFloat(value);
};

/**
 * Plain JavaScript for a value. A function always gets the same wrapper, so that a listener that
 * was added can be removed.
 * @type {(value: Value) => any}
 */
export const toForeign = (value) => {
  const kind = kindOf(value);
  if (kind === "list") return value.map(toForeign);
  if (kind === "map") return Object.fromEntries(toForeign([...value]));
  if (kind === "function" && value.captures) {
    return (value.wrapper ??= (/** @type {unknown[]} */ ...values) =>
      hooks.callback(() => toForeign(value(...values.map(fromForeign)))));
  }
  return kind !== "object" && value?.flinKind && !isNumber(value) ? `${value}` : unboxed(value);
};

/** @type {(callee: any, receiver: unknown, values: Value[]) => Value} */
const callForeign = (callee, receiver, values) =>
  typeof callee === "function"
    ? fromForeign(callee.apply(receiver, toForeign(values)))
    : raise("type", `only a function can be called, but this is ${described(callee)}`);

/** `callee(values…)`. @type {(callee: Value, ...values: Value[]) => Value} */
export const callValue = (callee, ...values) => {
  const line = currentLine;
  const isOurs = typeof callee === "function" && callee.captures;
  const result = isOurs ? callee(...values) : callForeign(callee, undefined, values);
  resumeAt(line);
  return result;
};

/** Whether its fields and methods are JavaScript's. @type {(value: Value) => boolean} */
export const isForeign = (value) =>
  kindOf(value) === "object" || (typeof value === "function" && !value.captures);

/**
 * `receiver.name(values…)`, where `builtin` is the built-in of that name, or 0 if there is none.
 * @type {(name: string, builtin: Callable | 0, receiver: Value, ...values: Value[]) => Value}
 */
export const callMethod = (name, builtin, receiver, ...values) => {
  const isMap = receiver instanceof Map;
  if (isMap && receiver.has(name)) return callValue(receiver.get(name), ...values);
  if (isForeign(receiver) && name in receiver) return callForeign(receiver[name], receiver, values);
  if (builtin) return builtin(receiver, ...values);
  if (isMap) raise("type", `this map has no key \`${name}\`, and maps have no such method`);
  if (receiver === null) raise("type", `cannot call \`${name}\` on none`);
  return raise("type", `${described(receiver)} has no method \`${name}\``);
};
