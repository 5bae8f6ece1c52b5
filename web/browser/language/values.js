// FLIN's values in JavaScript.
//
// `none` is null, and `undefined` is never a value. An int is a safe integer other than -0. A float
// is any other number, or a `WholeFloat`. Text is a string, a list an Array, a map a Map, and a
// function what `closure` makes. Every other value of ours has a `flinKind` and displays by its
// `toString`, so that general code need not name its class, and a page pays only for those it has.
// An object without one is foreign: the browser's own.

/** @typedef {any} Value Any FLIN value. Its type is checked when the program runs. */
/** @typedef {Record<number, Value>} Instance A file's top-level variables, by their numbers. */
/** @typedef {{value: Value}} Cell A variable that closures share. */

/** A float with no fraction, which as a bare number would be an int. */
export class WholeFloat {
  flinKind = "float";

  /** @param {number} value */
  constructor(value) {
    this.value = value;
  }

  toString() {
    return this.value + "";
  }
}

/** Rendered markup: pieces of HTML, and whatever the page keeps between them. */
export class Markup {
  flinKind = "markup";

  /** @param {unknown[]} parts */
  constructor(parts) {
    this.parts = parts;
  }

  toString() {
    return this.parts.filter((part) => typeof part === "string").join("");
  }

  /** @param {Markup} other */
  equals(other) {
    return `${this}` === `${other}`;
  }
}

/** @type {(value: Value) => boolean} */
export const isInt = Number.isInteger;

/** @type {(number: number) => Value} */
export const makeFloat = (number) => (isInt(number) ? new WholeFloat(number) : number);

/** The number that an int or a float holds. @type {(value: Value) => number} */
export const unboxed = (value) => (value instanceof WholeFloat ? value.value : value);

/** @type {(value: Value) => boolean} */
export const isNumber = (value) => typeof unboxed(value) === "number";

/** @type {(value: Value) => boolean} */
export const isTruthy = (value) => !!unboxed(value);

/**
 * What `type_of` gives, except "entity" for any entity and "object" for a foreign one.
 * @type {(value: Value) => string}
 */
export const kindOf = (value) => {
  const type = typeof value;
  if (value === null) return "none";
  if (type === "number") return isInt(value) ? "int" : "float";
  if (type === "string") return "text";
  if (type === "boolean") return "bool";
  if (value instanceof Array) return "list";
  return value instanceof Map ? "map" : (value.flinKind ?? type);
};
