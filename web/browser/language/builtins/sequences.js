// Built-ins that take a text or a list alike.

/** @import { Value } from "../values.js" */

import { codePoints } from "../access.js";
import { equals } from "../compare.js";
import { A_SEQUENCE, checkedArgument, checkedCount, defineBuiltin } from "./signature.js";

export const builtinLen = defineBuiltin("len", ["text or list or map"], (value) =>
  typeof value === "string" ? codePoints(value).length : (value.size ?? value.length),
);

export const builtinReverse = defineBuiltin("reverse", [A_SEQUENCE], (sequence) => {
  const reversed = [...sequence].reverse();
  return typeof sequence === "string" ? reversed.join("") : reversed;
});

export const builtinSlice = defineBuiltin(
  "slice",
  [A_SEQUENCE, "int", "int"],
  (sequence, from, to) => {
    if (sequence instanceof Array) return sequence.slice(from, to ?? Infinity);
    const part = codePoints(sequence).slice(from, to ?? Infinity);
    return typeof part === "string" ? part : part.join("");
  },
  2,
);

export const builtinRepeat = defineBuiltin("repeat", [A_SEQUENCE, "int"], (sequence, count) => {
  checkedCount("repeat", count);
  if (typeof sequence === "string") return sequence.repeat(count);
  return Array.from(
    { length: sequence.length * count },
    (_, index) => sequence[index % sequence.length],
  );
});

/**
 * The index of an item, or of a text in UTF-16 units, or -1.
 * @type {(name: string, sequence: string | Value[], wanted: Value) => number}
 */
const locateIn = (name, sequence, wanted) =>
  typeof sequence === "string"
    ? sequence.indexOf(checkedArgument(name, 1, "text", wanted))
    : sequence.findIndex((item) => equals(item, wanted));

export const builtinContains = defineBuiltin(
  "contains",
  [A_SEQUENCE, "any"],
  (sequence, wanted) => locateIn("contains", sequence, wanted) >= 0,
);

export const builtinIndexOf = defineBuiltin("index_of", [A_SEQUENCE, "any"], (sequence, wanted) => {
  const index = locateIn("index_of", sequence, wanted);
  return index > 0 && typeof sequence === "string"
    ? codePoints(sequence.slice(0, index)).length
    : index;
});
