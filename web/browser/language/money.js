// Amounts of money, counted in a currency's smallest unit.

/** @import { Value } from "./values.js" */

import { wrongOperands } from "./compare.js";
import { raise } from "./errors.js";
import { isNumber, makeFloat, unboxed } from "./values.js";

export class Money {
  flinKind = "money";

  /**
   * @param {number} amount
   * @param {string} currency
   * @param {number} decimals
   */
  constructor(amount, currency, decimals) {
    this.amount = amount;
    this.currency = currency;
    this.decimals = decimals;
  }

  toString() {
    const digits = `${Math.abs(this.amount)}`.padStart(this.decimals + 1, "0");
    const point = digits.length - this.decimals;
    const fraction = this.decimals ? "." + digits.slice(point) : "";
    return `${this.amount < 0 ? "-" : ""}${digits.slice(0, point)}${fraction} ${this.currency}`;
  }

  /** @param {Money} other */
  equals(other) {
    return this.amount === other.amount && this.currency === other.currency;
  }

  /**
   * @param {string} symbol
   * @param {Money} other
   */
  order(symbol, other) {
    if (this.currency !== other.currency) {
      raise(
        "value",
        `\`${symbol}\` cannot mix the currencies ${this.currency} and ${other.currency}`,
      );
    }
    return this.amount - other.amount;
  }

  /**
   * As a time's `operate`.
   * @param {string} symbol
   * @param {Value} a
   * @param {Value} b
   * @returns {Value}
   */
  operate(symbol, a, b) {
    /** @type {(kind: string, problem: string) => never} */
    const fail = (kind, problem) => raise(kind, `\`${a} ${symbol} ${b}\` ${problem}`);
    const result = (/** @type {number} */ amount) =>
      Number.isSafeInteger(amount)
        ? new Money(amount, this.currency, this.decimals)
        : fail("overflow", "is too large an amount");
    if (symbol === "%") return undefined;
    if (a instanceof Money && b instanceof Money && symbol !== "*") {
      const difference = a.order(symbol, b);
      if (symbol === "/") return makeFloat(a.amount / b.amount);
      return result(symbol === "+" ? a.amount + b.amount : difference);
    }
    const factor = a === this ? b : a;
    const needs = { "*": "money and a number", "/": "money, then money or a number" }[symbol];
    if (!needs || !isNumber(factor) || (symbol === "/" && a !== this)) {
      wrongOperands(symbol, needs ?? "two amounts of money", a, b);
    }
    if (!isFinite(factor)) fail("value", "is no amount");
    const [over, under] = decimalFraction(unboxed(factor));
    if (symbol === "*") return result(roundedQuotient(BigInt(this.amount) * over, under));
    return over
      ? result(roundedQuotient(BigInt(this.amount) * under, over))
      : fail("division", "divides by zero");
  }
}

/**
 * A finite number as the fraction that its display spells, so that 0.15 is exactly 15 / 100.
 * @type {(number: number) => [bigint, bigint]}
 */
const decimalFraction = (number) => {
  const [mantissa, exponent] = number.toExponential().split("e");
  const [whole, fraction = ""] = mantissa.split(".");
  const digits = BigInt(whole + fraction);
  const shift = BigInt(+exponent - fraction.length);
  return shift < 0 ? [digits, 10n ** -shift] : [digits * 10n ** shift, 1n];
};

/** Halves go away from zero. @type {(over: bigint, under: bigint) => number} */
const roundedQuotient = (over, under) => {
  const halves = (2n * over) / under;
  return Number(halves / 2n + (halves % 2n));
};
