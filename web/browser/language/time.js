// Times: milliseconds since 1970, in UTC.

/** @import { Value } from "./values.js" */

import { asWhole } from "./checks.js";
import { wrongOperands } from "./compare.js";
import { raise } from "./errors.js";
import { isNumber } from "./values.js";

export class Time {
  flinKind = "time";

  /** @param {number} millis */
  constructor(millis) {
    this.millis = millis;
  }

  toString() {
    return new Date(this.millis).toISOString().replace(".000", "");
  }

  /** @param {Time} other */
  equals(other) {
    return this.millis === other.millis;
  }

  /**
   * @param {string} _symbol
   * @param {Time} other
   */
  order(_symbol, other) {
    return this.millis - other.millis;
  }

  /**
   * `a symbol b`, where this is one of the two, or `undefined` if no message could help.
   * @param {string} symbol
   * @param {Value} a
   * @param {Value} b
   * @returns {Value}
   */
  operate(symbol, a, b) {
    if (symbol === "-" && a instanceof Time && b instanceof Time) return a.millis - b.millis;
    if (symbol !== "+" && symbol !== "-") return undefined;
    const by = a === this ? b : a;
    if (!isNumber(by) || (symbol === "-" && a !== this)) {
      wrongOperands(
        symbol,
        symbol === "+" ? "a time and an int" : "a time, then a time or an int",
        a,
        b,
      );
    }
    const span =
      asWhole(by) ??
      raise("type", `a time moves by an int of milliseconds, but got the float ${by}`);
    const millis = this.millis + (symbol === "+" ? span : -span);
    return isInCalendar(millis)
      ? new Time(millis)
      : raise("overflow", `\`${a} ${symbol} ${b}\` is outside the years 0 to 9999`);
  }
}

/** Whether it is within the years 0 to 9999. @type {(millis: number) => boolean} */
export const isInCalendar = (millis) => millis >= -62167219200000 && millis < 253402300800000;
