// Arithmetic and bit operations. Times and money do their own, in `operate`.

/** @import { Value } from "./values.js" */
/** @typedef {(a: Value, b: Value) => Value} Binary */

import { asWhole } from "./checks.js";
import { wrongOperands } from "./compare.js";
import { described, describedAsNotInt, exactInt, raise } from "./errors.js";
import { isInt, isNumber, kindOf, makeFloat, unboxed } from "./values.js";

/**
 * `a symbol b` for operands that are not two numbers.
 * @type {(symbol: string, a: Value, b: Value) => Value}
 */
const operateOnOthers = (symbol, a, b) => {
  for (const kind of ["time", "money"]) {
    const result = [a, b].find((operand) => kindOf(operand) === kind)?.operate(symbol, a, b);
    if (result !== undefined) return result;
  }
  const mayJoin =
    symbol === "+" && [a, b].some((operand) => !/none|bool|int|float/.test(kindOf(operand)));
  return wrongOperands(symbol, mayJoin ? "numbers, texts or two lists" : "two numbers", a, b);
};

/**
 * Gives an int for two ints, and a float for other numbers.
 * @type {(symbol: string, a: Value, b: Value, compute: (a: number, b: number) => number) => Value}
 */
const numeric = (symbol, a, b, compute) => {
  if (!isNumber(a) || !isNumber(b)) return operateOnOthers(symbol, a, b);
  const result = compute(unboxed(a), unboxed(b));
  if (!isInt(a) || !isInt(b)) return makeFloat(result);
  return Number.isSafeInteger(result) ? result + 0 : exactInt(result, `${a} ${symbol} ${b}`);
};

/** @type {Binary} */
export const plus = (a, b) => {
  if (isNumber(a) && isNumber(b)) return numeric("+", a, b, (x, y) => x + y);
  if (a instanceof Array && b instanceof Array) return a.concat(b);
  return [a, b].every((operand) => typeof operand === "string" || isNumber(operand))
    ? `${a}${b}`
    : operateOnOthers("+", a, b);
};

/** @type {Binary} */
export const minus = (a, b) => numeric("-", a, b, (x, y) => x - y);

/** @type {Binary} */
export const times = (a, b) => numeric("*", a, b, (x, y) => x * y);

/** @type {Binary} */
export const dividedBy = (a, b) =>
  isNumber(a) && isNumber(b) ? makeFloat(unboxed(a) / unboxed(b)) : operateOnOthers("/", a, b);

/** @type {Binary} */
export const remainder = (a, b) =>
  isInt(a) && b === 0
    ? raise("division", `\`${a} % 0\` divides by zero`)
    : numeric("%", a, b, (x, y) => x % y);

/** C's `pow`, but a square is the exact product. @type {(a: number, b: number) => number} */
const floatPower = (a, b) => {
  if (a === 1 || (a === -1 && Math.abs(b) === Infinity)) return 1;
  return b === 2 ? a * a : a ** b;
};

/**
 * Only 0, 1 and -1 survive an exponent over 64, and they depend only on its parity.
 * @type {(a: number, b: number) => number}
 */
const intPower = (a, b) => Number(BigInt(a) ** BigInt(Math.min(b, 64 + (b % 2))));

/** @type {Binary} */
export const power = (a, b) => {
  if (!isNumber(a) || !isNumber(b)) wrongOperands("**", "two numbers", a, b);
  return isInt(a) && isInt(b) && b >= 0
    ? numeric("**", a, b, intPower)
    : makeFloat(floatPower(unboxed(a), unboxed(b)));
};

/** @type {(symbol: string, a: Value, b: Value) => [number, number]} */
const twoInts = (symbol, a, b) => {
  const [x, y] = [asWhole(a), asWhole(b)];
  if (x !== null && y !== null) return [x, y];
  const found = `${describedAsNotInt(a)} and ${describedAsNotInt(b)}`;
  return raise("type", `\`${symbol}\` needs two ints, but got ${found}`);
};

/** @type {Binary} */
export const intQuotient = (a, b) => {
  const [x, y] = twoInts("int_div", a, b);
  return y ? (x - (x % y)) / y + 0 : raise("division", `\`int_div(${x}, 0)\` divides by zero`);
};

/**
 * JavaScript's own bit operations keep only 32 bits of a number.
 * @type {(symbol: string, compute: (a: bigint, b: bigint) => bigint) => Binary}
 */
const bitwise = (symbol, compute) => (a, b) => {
  const [x, y] = twoInts(symbol, a, b);
  const isShift = symbol.length === 2;
  if (isShift && (y < 0 || y > 63)) {
    raise("value", `\`${symbol}\` shifts by 0 to 63 bits, but the count is ${y}`);
  }
  return exactInt(Number(BigInt.asIntN(64, compute(BigInt(x), BigInt(y)))), `${x} ${symbol} ${y}`);
};

export const bitAnd = bitwise("&", (a, b) => a & b);
export const bitOr = bitwise("|", (a, b) => a | b);
export const bitXor = bitwise("^", (a, b) => a ^ b);
export const shiftLeft = bitwise("<<", (a, b) => a << b);
export const shiftRight = bitwise(">>", (a, b) => a >> b);

/** @type {(symbol: string, needs: string, found: string) => never} */
const wrongOperand = (symbol, needs, found) =>
  raise("type", `\`${symbol}\` needs ${needs}, but got ${found}`);

/** @type {(a: Value) => Value} */
export const bitNot = (a) =>
  exactInt(-1 - (asWhole(a) ?? wrongOperand("~", "an int", describedAsNotInt(a))), `~${a}`);

/** @type {(a: Value) => Value} */
export const negated = (a) => {
  if (isNumber(a)) return isInt(a) ? 0 - a : makeFloat(-unboxed(a));
  return a?.flinKind === "money"
    ? a.operate("*", a, -1)
    : wrongOperand("-", "a number", described(a));
};

/** The new value after `a++`, or with "-" after `a--`. @type {(a: Value, sign?: string) => Value} */
export const stepped = (a, sign = "+") => {
  if (!isNumber(a)) wrongOperand(sign + sign, "a number", described(a));
  const result = unboxed(a) + +(sign + 1);
  return isInt(a) ? exactInt(result, `${a} ${sign} 1`) : makeFloat(result);
};
