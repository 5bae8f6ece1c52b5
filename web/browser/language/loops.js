// What `for` loops go over.

/** @import { Value } from "./values.js" */

import { removalCounts } from "./access.js";
import { fromForeign, isForeign } from "./calls.js";
import { rangeBound, rangeStep } from "./checks.js";
import { currentLine, described, raise, resumeAt } from "./errors.js";

/**
 * Each item with its index, or each key with its value.
 * @param {Value} iterable
 * @returns {Generator<[Value, Value]>}
 */
export function* eachPair(iterable) {
  if (iterable instanceof Map) {
    const [line, size, removals] = [currentLine, iterable.size, removalCounts.get(iterable)];
    for (const entry of iterable) {
      yield entry;
      if (iterable.size !== size || removalCounts.get(iterable) !== removals) {
        resumeAt(line);
        raise("value", "a key was added to this map or removed from it during a loop over it");
      }
    }
  } else if (iterable?.[Symbol.iterator]) {
    let index = 0;
    for (const item of iterable) yield [isForeign(iterable) ? fromForeign(item) : item, index++];
  } else {
    raise("type", `\`for\` needs a list, text or map, but got ${described(iterable)}`);
  }
}

/**
 * The ints of `range(from, to, step)`, and `to` as well if `isInclusive`.
 * @param {Value} from
 * @param {Value} to
 * @param {Value} [step]
 * @param {boolean} [isInclusive]
 */
export function* eachInt(from, to, step, isInclusive) {
  const [first, end, stride] = [rangeBound(from), rangeBound(to) + +!!isInclusive, rangeStep(step)];
  for (let int = first; stride > 0 ? int < end : int > end; int += stride) yield int;
}
