// The Numbers and Conversion groups.

/** @import { Value } from "../values.js" */
/** @import { Callable } from "../functions.js" */

import { intQuotient, power } from "../arithmetic.js";
import { orderOf } from "../compare.js";
import { described, describedAsNotInt, raise } from "../errors.js";
import { isInt, kindOf, makeFloat, unboxed } from "../values.js";
import { A_NUMBER, checkedArgument, defineBuiltin, outOfRange } from "./signature.js";
import { trimmed } from "./text.js";
import { formatTime } from "./time.js";

/** @type {(name: string, value: Value, round: (number: number) => number) => number} */
const roundedToInt = (name, value, round) => {
  const int = round(unboxed(value));
  return Number.isSafeInteger(int)
    ? int + 0
    : raise("overflow", `\`${name}\` cannot make an int of ${describedAsNotInt(value)}`);
};

export const builtinToInt = defineBuiltin("to_int", ["int or float or text"], (value) => {
  if (typeof value !== "string") return roundedToInt("to_int", value, Math.trunc);
  const text = trimmed(value);
  if (!/^[+-]?\d+$/.test(text)) return null;
  return Number.isSafeInteger(+text)
    ? +text + 0
    : raise("overflow", "`to_int` got a number that does not fit in an int");
});

export const builtinToFloat = defineBuiltin("to_float", ["int or float or text"], (value) => {
  if (typeof value !== "string") return makeFloat(unboxed(value));
  const text = trimmed(value);
  return /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i.test(text) ? makeFloat(+text) : null;
});

export const builtinFloor = defineBuiltin("floor", [A_NUMBER], (x) =>
  roundedToInt("floor", x, Math.floor),
);

export const builtinCeil = defineBuiltin("ceil", [A_NUMBER], (x) =>
  roundedToInt("ceil", x, Math.ceil),
);

/** @type {(name: string, number: Value, digits: Value) => string} */
const withDigits = (name, number, digits) => {
  const count = checkedArgument(name, 1, "int", digits);
  return count < 0 || count > 100
    ? outOfRange(name, "0 to 100 digits", count)
    : unboxed(number).toFixed(count);
};

/** Halves go away from zero. @type {(number: number) => number} */
export const roundHalfAway = (number) => Math.sign(number) * Math.round(Math.abs(number));

export const builtinRound = defineBuiltin("round", [A_NUMBER, "any"], (x, digits) =>
  digits === null
    ? roundedToInt("round", x, roundHalfAway)
    : makeFloat(+withDigits("round", x, digits)),
);

/** @type {Callable} */
export const builtinFormat = (value, how = null) =>
  kindOf(value) === "time"
    ? formatTime(value, checkedArgument("format", 1, "text", how))
    : withDigits("format", checkedArgument("format", 0, A_NUMBER, value), how);

export const builtinToLocaleString = defineBuiltin("toLocaleString", [A_NUMBER], (number) =>
  `${number}`.replace(/\d+/, (digits) => digits.replace(/\B(?=(...)+$)/g, ",")),
);

/** @type {Callable} */
export const builtinIntDiv = (a, b = null) => intQuotient(a, b);

export const builtinPow = defineBuiltin("pow", [A_NUMBER, A_NUMBER], power);

export const builtinAbs = defineBuiltin("abs", [A_NUMBER], (x) =>
  isInt(x) ? Math.abs(x) : makeFloat(Math.abs(unboxed(x))),
);

/**
 * `b` if it is further than `a` in the direction of `sign`, else `a`; but NaN if either is.
 * @type {(name: string, sign: number, a: Value, b: Value) => Value}
 */
const further = (name, sign, a, b) => (orderOf(name, a, b) * sign < 0 || Number.isNaN(b) ? b : a);

/** `min` or `max`, of two numbers or of a list. @type {(name: string, sign: number) => Callable} */
const defineExtreme =
  (name, sign) =>
  (a, b = null) => {
    if (b === null && a instanceof Array) {
      if (a.length && !/int|float|text|time|money/.test(kindOf(a[0]))) {
        raise(
          "type",
          `\`${name}\` needs numbers, texts, times or money, but the list holds ${described(a[0])}`,
        );
      }
      return a.reduce((best, item) => further(name, sign, best, item), a[0] ?? null);
    }
    checkedArgument(name, 0, b === null ? "int or float or list" : A_NUMBER, a);
    return further(name, sign, a, checkedArgument(name, 1, A_NUMBER, b));
  };

export const builtinMin = defineExtreme("min", -1);
export const builtinMax = defineExtreme("max", 1);

export const builtinClamp = defineBuiltin("clamp", [A_NUMBER, A_NUMBER, A_NUMBER], (x, low, high) =>
  further("clamp", -1, further("clamp", 1, x, low), high),
);

/** One that `Math` has by the same name. @type {(name: keyof Math) => Callable} */
const defineFloatFunction = (name) => {
  const compute = /** @type {(...numbers: number[]) => number} */ (Math[name]);
  return defineBuiltin(String(name), Array(compute.length).fill(A_NUMBER), (...numbers) =>
    makeFloat(compute(...numbers.map(unboxed))),
  );
};

export const builtinSqrt = defineFloatFunction("sqrt");
export const builtinExp = defineFloatFunction("exp");
export const builtinLog = defineFloatFunction("log");
export const builtinLog2 = defineFloatFunction("log2");
export const builtinLog10 = defineFloatFunction("log10");
export const builtinSin = defineFloatFunction("sin");
export const builtinCos = defineFloatFunction("cos");
export const builtinTan = defineFloatFunction("tan");
export const builtinAsin = defineFloatFunction("asin");
export const builtinAcos = defineFloatFunction("acos");
export const builtinAtan = defineFloatFunction("atan");
export const builtinAtan2 = defineFloatFunction("atan2");
export const builtinRandom = defineFloatFunction("random");
