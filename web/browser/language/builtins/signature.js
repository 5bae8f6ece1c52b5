// How a built-in is declared. Each is named `builtin` and its variant in the table of built-ins.

/** @import { Value } from "../values.js" */
/** @import { Callable } from "../functions.js" */

import { asWhole, mismatch } from "../checks.js";
import { raise } from "../errors.js";
import { kindOf } from "../values.js";

/**
 * An argument, which must be of `types`, written as "text or list". For "int", a whole float is
 * converted. `position` is -1 for the only argument.
 * @type {(name: string, position: number, types: string, value: Value) => Value}
 */
export const checkedArgument = (name, position, types, value) => {
  if (types === "any" || types.includes(kindOf(value))) return value;
  const which = ["", "first ", "second ", "third "][position + 1];
  return (
    (types === "int" ? asWhole(value) : null) ??
    mismatch(`the ${which}argument of \`${name}\` must be ${types}`, value)
  );
};

/**
 * A built-in that gives `run` one checked argument for each parameter. Those from `required` on
 * may be `none`.
 * @type {(name: string, parameters: string[], run: Callable, required?: number) => Callable}
 */
export const defineBuiltin =
  (name, parameters, run, required = 3) =>
  (...values) =>
    run(
      ...parameters.map((types, position) => {
        const value = values[position] ?? null;
        if (value === null && position >= required) return value;
        return checkedArgument(name, parameters.length > 1 ? position : -1, types, value);
      }),
    ) ?? null;

export const A_NUMBER = "int or float";
export const A_SEQUENCE = "text or list";

/** @type {(name: string, needs: string, found: number) => never} */
export const outOfRange = (name, needs, found) =>
  raise("value", `\`${name}\` needs ${needs}, but got ${found}`);

/** @type {(name: string, count: number) => number} */
export const checkedCount = (name, count) =>
  count < 0 ? outOfRange(name, "a count of 0 or more", count) : count;

/** A text in quotes for a message, cut short if it is long. @type {(text: string) => string} */
export const excerptOf = (text) => {
  const start = [...text].slice(0, 60).join("");
  return JSON.stringify(start) + (start === text ? "" : "…");
};
