// Annotations, keys and range bounds: checks that may also convert between int and float.

/** @import { Value } from "./values.js" */

import { describedAsNotInt, exactInt, raise } from "./errors.js";
import { isInt, isNumber, kindOf, makeFloat, unboxed } from "./values.js";

/** The int that a value counts as, or null. @type {(value: Value) => number | null} */
export const asWhole = (value) => {
  if (isInt(value)) return value;
  const number = unboxed(value);
  return isInt(number) && number < 2 ** 63 && number >= -(2 ** 63) ? exactInt(number, value) : null;
};

/** @type {(what: string, value: Value) => never} */
export const mismatch = (what, value) =>
  raise("type", `${what}, but it is ${describedAsNotInt(value)}`);

/**
 * Enforces an annotation. `types` reads as "int or text", and `what` starts the error's message.
 * @type {(value: Value, types: string, what: string) => Value}
 */
export const checkType = (value, types, what) => {
  if (types.includes(kindOf(value))) return value;
  if (types.includes("int") && asWhole(value) !== null) return asWhole(value);
  return types.includes("float") && isNumber(value) ? makeFloat(value) : mismatch(what, value);
};

/** @type {(key: Value) => string | number | boolean} */
export const mapKey = (key) =>
  typeof key === "string" || typeof key === "boolean"
    ? key
    : (asWhole(key) ?? mismatch("a map's key must be text, int or bool", key));

/** @type {(bound: Value) => number} */
export const rangeBound = (bound) =>
  asWhole(bound) ?? mismatch("the bound of a range must be an int", bound);

/** @type {(step: Value) => number} */
export const rangeStep = (step) =>
  (asWhole(step ?? 1) ?? mismatch("the step of a range must be an int", step)) ||
  raise("value", "the step of a range cannot be 0");
