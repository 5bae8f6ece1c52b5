// Times: milliseconds since 1970, in UTC.

/** @import { Value } from "./values.js" */

import { asWhole } from "./checks.js";
import { raise } from "./errors.js";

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
   * `a symbol b`, where this is one of the two, or `undefined` if that has no meaning.
   * @param {string} symbol
   * @param {Value} a
   * @param {Value} b
   * @returns {Value}
   */
  operate(symbol, a, b) {
    if (symbol === "-" && a instanceof Time && b instanceof Time) return a.millis - b.millis;
    const span = asWhole(a === this ? b : a);
    if (span === null || !(symbol === "+" || (symbol === "-" && a === this))) return undefined;
    const millis = this.millis + (symbol === "+" ? span : -span);
    return isInCalendar(millis)
      ? new Time(millis)
      : raise("overflow", "a time must be within the years 0 to 9999");
  }
}

/** Whether it is within the years 0 to 9999. @type {(millis: number) => boolean} */
export const isInCalendar = (millis) => millis >= -62167219200000 && millis < 253402300800000;
