// Stable sorting, by keys or by a comparison.

/** @import { Value } from "../values.js" */

import { callValue } from "../calls.js";
import { isGreater, orderOf } from "../compare.js";
import { raise } from "../errors.js";
import { kindOf } from "../values.js";
import { defineBuiltin } from "./signature.js";

/** @type {(items: Value[], keys: Value[]) => Value[]} */
const sortedByKeys = (items, keys) => {
  if (items.length !== keys.length) raise("value", "`sort` needs one key for each item");
  const kinds = new Set(keys.map(kindOf));
  const found = "bool int float time money text list map function entity markup none object"
    .split(" ")
    .filter((kind) => kinds.has(kind))
    .join(" and ");
  if (!/^(int|float|int and float|text|time|money|)$/.test(found)) {
    raise("type", `\`sort\` orders numbers, texts, times or money, but got ${found}`);
  }
  if (found === "money") keys.forEach((key) => keys[0].order("sort", key));
  if (keys.includes(NaN)) raise("value", "`sort` cannot order NaN");
  return [...keys.keys()]
    .sort((a, b) => orderOf("sort", keys[a], keys[b]))
    .map((index) => items[index]);
};

/**
 * The VM's merge sort, step for step, since a comparison may print or be inconsistent.
 * @type {(items: Value[], compare: Value) => Value[]}
 */
const sortedByComparison = (items, compare) => {
  for (let width = 1; width < items.length; width *= 2) {
    /** @type {Value[]} */
    const merged = [];
    while (merged.length < items.length) {
      let left = merged.length;
      const middle = Math.min(left + width, items.length);
      const end = Math.min(middle + width, items.length);
      for (let right = middle; merged.length < end;) {
        const takesRight =
          left === middle ||
          (right < end && isGreater(callValue(compare, items[left], items[right]), 0));
        merged.push(items[takesRight ? right++ : left++]);
      }
    }
    items = merged;
  }
  return items;
};

export const builtinSortByKeys = defineBuiltin("__sort_by_keys", ["list", "list"], sortedByKeys);

export const builtinSort = defineBuiltin(
  "sort",
  ["list", "function"],
  (list, how) => {
    // A copy, since the callback may change the list.
    const items = [...list];
    if (how?.length > 1) return sortedByComparison(items, how);
    return sortedByKeys(items, how ? items.map((item) => callValue(how, item)) : items);
  },
  1,
);
