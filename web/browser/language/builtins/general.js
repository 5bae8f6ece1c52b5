// Built-ins for values of any type.

/** @import { Callable } from "../functions.js" */

import { deleteItem } from "../access.js";
import { orderOf } from "../compare.js";
import { display } from "../display.js";
import { raise } from "../errors.js";
import { isTruthy, kindOf, makeFloat } from "../values.js";
import { defineBuiltin } from "./signature.js";

/** @type {Callable} */
export const builtinPrint = (...values) => {
  console.log(values.map(display).join(" "));
  return null;
};

/** @type {Callable} */
export const builtinTypeOf = (value) => (kindOf(value) === "entity" ? value.type : kindOf(value));

export const builtinToText = display;

/** @type {Callable} */
export const builtinAssert = (condition, message) =>
  isTruthy(condition) ? null : raise("assert", display(message ?? "assertion failed"));

/** @type {Callable} */
export const builtinCompare = (a, b = null) => {
  const order = orderOf("compare", a, b);
  return isNaN(order) ? raise("value", "`compare` cannot order NaN") : Math.sign(order);
};

export const builtinClock = () => makeFloat(performance.now() / 1000);

/** @type {Callable} */
export const builtinSnapshot = (value) =>
  /list|map|entity/.test(kindOf(value)) ? display(value) : value;

export const builtinArity = defineBuiltin("__arity", ["function"], (callee) => callee.length);

/** @type {Callable} */
export const builtinCheckEntity = (value, names, what) =>
  kindOf(value) === "entity" && !names.split("|").includes(value.type)
    ? raise("type", `${what}, but it is the entity ${value.type}`)
    : value;

export const builtinDeleteItem = deleteItem;
