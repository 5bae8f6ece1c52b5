// Raising and catching errors.
//
// FLIN's `catch` and `finally` see only what is an `Error`. Anything else that is thrown, such as
// `NEEDS_SERVER`, passes through them.

/** @import { Value } from "./values.js" */
/** @typedef {Error & {kind?: string, line?: number | null, value?: Value}} Raised */

import { kindOf } from "./values.js";

/** The source line that is running. Translated code assigns it. @type {number | null} */
export let currentLine = null;

/** Goes back to a line after other code has run. @type {(line: number | null) => void} */
export const resumeAt = (line) => {
  currentLine = line;
};

/** Thrown by code that cannot go on without the server. */
export const NEEDS_SERVER = {};

/** @type {() => never} */
export const needsServer = () => {
  throw NEEDS_SERVER;
};

/** Throws one of the runtime's own errors. @type {(kind: string, message: string) => never} */
export const raise = (kind, message) => {
  throw Object.assign(Error(message), { kind, line: currentLine });
};

/** What `throw value` throws. @type {(value: Value) => Raised} */
export const thrown = (value) => Object.assign(Error(), { value, line: currentLine });

/**
 * What `finally` holds on to. An error of the browser's own gets a kind and a line here.
 * @type {(error: unknown) => Raised}
 */
export const intercepted = (error) => {
  // A text or list that is too long is a limit, as running out of memory is.
  if (!(error instanceof Error) || /^RangeError.*(length|size overflow)/.test(`${error}`))
    throw error;
  if ("line" in error && ("kind" in error || "value" in error))
    return /** @type {Raised} */ (error);
  const isOverflow = /call stack|too much recursion/.test(error.message);
  const message = isOverflow
    ? "calls are nested too deep; does a recursion never end?"
    : error.message;
  const kind = isOverflow ? "stack" : error instanceof TypeError ? "type" : "io";
  return Object.assign(Error(message), { kind, line: currentLine });
};

/** What `catch` receives. @type {(error: unknown) => Value} */
export const caught = (error) => {
  const { kind, message, line, value } = intercepted(error);
  return kind ? new Map(Object.entries({ kind, message, line })) : value;
};

/** A value's type with its article, for messages. @type {(value: Value) => string} */
export const described = (value) => {
  const kind = kindOf(value);
  return /none|money|markup/.test(kind) ? kind : (/^[eio]/.test(kind) ? "an " : "a ") + kind;
};

/**
 * As `described`, but shows a float that cannot count as an int, since others could.
 * @type {(value: Value) => string}
 */
export const describedAsNotInt = (value) =>
  kindOf(value) === "float" && !(value.flinKind && value < 2 ** 63 && value >= -(2 ** 63))
    ? `the float ${value}`
    : described(value);

/**
 * The result of int arithmetic, unless it is too large to be exact.
 * @type {(number: number, source: string) => number}
 */
export const exactInt = (number, source) =>
  Number.isSafeInteger(number)
    ? number + 0
    : raise("overflow", `\`${source}\` does not fit in an int`);
