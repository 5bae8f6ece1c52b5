// Built-ins that only take lists, or make them.

/** @import { Value } from "../values.js" */
/** @import { Callable } from "../functions.js" */

import { noSuchIndex } from "../access.js";
import { minus, plus } from "../arithmetic.js";
import { callValue } from "../calls.js";
import { display } from "../display.js";
import { described, raise } from "../errors.js";
import { eachInt } from "../loops.js";
import { isNumber, isTruthy, kindOf } from "../values.js";
import { A_SEQUENCE, checkedArgument, defineBuiltin } from "./signature.js";

export const builtinPush = defineBuiltin("push", ["list", "any"], (list, item) => {
  list.push(item);
});

export const builtinInsertAt = defineBuiltin(
  "insert_at",
  ["list", "int", "any"],
  (list, index, item) => {
    if (index < 0 || index > list.length) noSuchIndex(list, index);
    list.splice(index, 0, item);
  },
);

export const builtinRemoveAt = defineBuiltin("remove_at", ["list", "int"], (list, index) =>
  index < 0 || index >= list.length ? noSuchIndex(list, index) : list.splice(index, 1)[0],
);

export const builtinPop = defineBuiltin("pop", ["list"], (list) => list.pop());
export const builtinShift = defineBuiltin("shift", ["list"], (list) => list.shift());
export const builtinFirst = defineBuiltin("first", ["list"], (list) => list[0]);
export const builtinLast = defineBuiltin("last", ["list"], (list) => list.at(-1));
export const builtinFlatten = defineBuiltin("flatten", ["list"], (list) => list.flat());
export const builtinConcat = defineBuiltin("concat", ["list", "list"], (a, b) => a.concat(b));

export const builtinSum = defineBuiltin("sum", ["list"], (list) => {
  const [first = null] = list;
  const isOfMoney = kindOf(first) === "money";
  let total = isOfMoney ? minus(first, first) : 0;
  for (const item of list) {
    if (isOfMoney) {
      if (kindOf(item) !== "money") raise("type", `\`sum\` cannot add ${described(item)} to money`);
      first.order("sum", item);
    } else if (!isNumber(item)) {
      raise("type", `\`sum\` needs numbers, but the list holds ${described(item)}`);
    }
    total = plus(total, item);
  }
  return total;
});

export const builtinJoin = defineBuiltin("join", [A_SEQUENCE, "any"], (a, b) =>
  typeof a === "string"
    ? checkedArgument("join", 1, "list", b).map(display).join(a)
    : a.map(display).join(checkedArgument("join", 1, "text", b)),
);

/** @type {Callable} */
export const builtinRange = (from, to = null, step) => [...eachInt(from, to, step)];

/** @type {Callable} */
export const builtinRangeInclusive = (from, to) => [...eachInt(from, to, 1, true)];

export const builtinSpreadList = defineBuiltin("__spread_list", ["list", "any"], (list, source) =>
  source instanceof Array
    ? list.concat(source)
    : raise("type", `\`[...x]\` needs a list, but got ${described(source)}`),
);

/**
 * A built-in that calls a function with each item and its index, and sees the list as a `for` loop
 * does. `run` is given each item with that call's result and the index, until it stops asking.
 * @type {(name: string, run: (calls: Generator<[Value, Value, number]>) => Value) => Callable}
 */
const defineWalk = (name, run) =>
  defineBuiltin(name, ["list", "function"], (list, callback) => run(eachCall(list, callback)));

/**
 * @param {Value[]} list
 * @param {Value} callback
 * @returns {Generator<[Value, Value, number]>}
 */
function* eachCall(list, callback) {
  for (const [index, item] of list.entries()) yield [item, callValue(callback, item, index), index];
}

/** @type {(calls: Generator<[Value, Value, number]>, truth: boolean) => Value[] | undefined} */
const firstCall = (calls, truth) => {
  for (const call of calls) if (isTruthy(call[1]) === truth) return call;
  return undefined;
};

export const builtinMap = defineWalk("map", (calls) => Array.from(calls, (call) => call[1]));

export const builtinFilter = defineWalk("filter", (calls) =>
  [...calls].filter((call) => isTruthy(call[1])).map((call) => call[0]),
);

export const builtinFind = defineWalk("find", (calls) => firstCall(calls, true)?.[0]);
export const builtinFindIndex = defineWalk(
  "find_index",
  (calls) => firstCall(calls, true)?.[2] ?? -1,
);
export const builtinAny = defineWalk("any", (calls) => !!firstCall(calls, true));
export const builtinAll = defineWalk("all", (calls) => !firstCall(calls, false));

export const builtinReduce = defineBuiltin(
  "reduce",
  ["list", "function", "any"],
  (list, combine, total) => {
    for (const item of list) total = callValue(combine, total, item);
    return total;
  },
);
