// Equality and order.

/** @import { Value } from "./values.js" */

import { described, raise } from "./errors.js";
import { isNumber, kindOf, unboxed } from "./values.js";

/** How deep data may nest, as in the VM. */
export const MAX_DATA_DEPTH = 4096;

/** @type {(a: Value, b: Value, depth: number) => boolean} */
const equalsAtDepth = (a, b, depth) => {
  if (unboxed(a) === unboxed(b)) return true;
  const kind = kindOf(a);
  if (kind !== kindOf(b)) return false;
  const isList = kind === "list";
  if (!isList && kind !== "map") return !!(a.flinKind && a.equals?.(b));
  if (a.length !== b.length || a.size !== b.size) return false;
  if (depth === MAX_DATA_DEPTH) {
    raise("stack", `data that contains itself or nests more than ${depth} deep cannot be compared`);
  }
  for (const [key, item] of a.entries()) {
    const other = isList ? b[key] : b.get(key);
    if (other === undefined || !equalsAtDepth(item, other, depth + 1)) return false;
  }
  return true;
};

/** `a == b`. @type {(a: Value, b: Value) => boolean} */
export const equals = (a, b) => equalsAtDepth(a, b, 0);

/** @type {(symbol: string, needs: string, a: Value, b: Value) => never} */
export const wrongOperands = (symbol, needs, a, b) =>
  raise("type", `\`${symbol}\` needs ${needs}, but got ${described(a)} and ${described(b)}`);

/**
 * Below 0 if `a` comes first, above 0 if `b` does, 0 for a tie, and NaN if either is NaN.
 * @type {(symbol: string, a: Value, b: Value) => number}
 */
export const orderOf = (symbol, a, b) => {
  if (isNumber(a) && isNumber(b)) return unboxed(a) === unboxed(b) ? 0 : unboxed(a) - unboxed(b);
  if (typeof a === "string" && typeof b === "string") {
    // JavaScript's own order is that of UTF-16 units, not of code points.
    let index = 0;
    while (index < a.length && a[index] === b[index]) index++;
    return (a.codePointAt(index) ?? -1) - (b.codePointAt(index) ?? -1);
  }
  const kinds = [a, b].map(kindOf);
  if (kinds[0] === kinds[1] && a?.flinKind && a.order) return a.order(symbol, b);
  const needs = kinds.includes("money") ? "two amounts of money" : "two numbers or two texts";
  return wrongOperands(symbol, kinds.includes("time") ? "two times" : needs, a, b);
};

/** @type {(a: Value, b: Value) => boolean} */
export const isLess = (a, b) => orderOf("<", a, b) < 0;

/** @type {(a: Value, b: Value) => boolean} */
export const isLessOrEqual = (a, b) => orderOf("<=", a, b) <= 0;

/** @type {(a: Value, b: Value) => boolean} */
export const isGreater = (a, b) => orderOf(">", a, b) > 0;

/** @type {(a: Value, b: Value) => boolean} */
export const isGreaterOrEqual = (a, b) => orderOf(">=", a, b) >= 0;
