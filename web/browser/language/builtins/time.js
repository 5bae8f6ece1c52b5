// Built-ins for times and spans of time.

/** @import { Callable } from "../functions.js" */

import { exactInt, raise } from "../errors.js";
import { isInCalendar, Time } from "../time.js";
import { unboxed } from "../values.js";
import { roundHalfAway } from "./numbers.js";
import { A_NUMBER, defineBuiltin, excerptOf } from "./signature.js";
import { trimmed } from "./text.js";

const DAY_MILLIS = 86400000;

/** The milliseconds that ISO 8601 text stands for, or NaN. @type {(text: string) => number} */
const parsedTime = (text) => {
  const date = /^(\d{4}|\+00\d{4})(-?)(\d\d)\2(\d\d)(?:[t ](.+))?$/i.exec(trimmed(text));
  const clock = /^(\d\d)(?:(:?)([0-5]\d)(?:\2([0-5]\d|60)(?:[.,](\d{1,9}))?)?)?(z|[+-].+)?$/i.exec(
    date?.[5] ?? "00",
  );
  const zone = /^(?:z|([+-])([01]\d|2[0-5])(?:(:?)([0-5]\d)(?:\3([0-5]\d))?)?)$/i.exec(
    clock?.[6] ?? "z",
  );
  if (!date || !clock || !zone || +clock[1] > 23) return NaN;
  const midnight = new Date(0);
  midnight.setUTCFullYear(+date[1], +date[3] - 1, +date[4]);
  if (midnight.getUTCMonth() !== +date[3] - 1) return NaN;
  // A leap second counts as the one before it.
  const seconds = (hours = "0", minutes = "0", rest = "0") =>
    +hours * 3600 + +minutes * 60 + Math.min(+rest, 59);
  const offset = seconds(zone[2], zone[4], zone[5]) * (zone[1] === "-" ? -1 : 1);
  const millis = +`${clock[5] ?? ""}000`.slice(0, 3);
  return +midnight + (seconds(clock[1], clock[3], clock[4]) - offset) * 1000 + millis;
};

export const builtinTime = defineBuiltin("time", ["time or text"], (value) => {
  if (value instanceof Time) return value;
  const millis = parsedTime(value);
  const forms = "2026-03-10, 2026-03-10 12:00 or 2026-03-10T12:00:00.000+01:00";
  return isInCalendar(millis)
    ? new Time(millis)
    : raise("value", `${excerptOf(value)} is not a time, which looks like ${forms}`);
});

/** `now`, the three midnights and the three times before now, from 1 to 7. @type {Callable} */
export const builtinMoment = (code) => {
  const now = Date.now();
  const start = code > 1 && code < 5 ? now - (now % DAY_MILLIS) : now;
  return new Time(start + [0, 0, -1, 1, -7, -30, -365][code - 1] * DAY_MILLIS);
};

/** @type {(time: Time, pattern: string) => string} */
export const formatTime = (time, pattern) => {
  const date = new Date(time.millis);
  const [YYYY, MM, DD, HH, mm, ss] = date.toISOString().split(/\D/);
  const MMMM = date.toLocaleString("en", { month: "long", timeZone: "UTC" });
  /** @type {Record<string, string>} */
  const parts = { YYYY, MMMM, MMM: MMMM.slice(0, 3), MM, DD, D: `${+DD}`, HH, mm, ss };
  return pattern.replace(/YYYY|M{2,4}|DD?|HH|mm|ss/g, (token) => parts[token]);
};

/** @type {(name: string, read: (date: Date) => number) => Callable} */
const defineTimePart = (name, read) =>
  defineBuiltin(name, ["time"], (time) => read(new Date(time.millis)));

export const builtinYear = defineTimePart("year", (date) => date.getUTCFullYear());
export const builtinMonth = defineTimePart("month", (date) => date.getUTCMonth() + 1);
export const builtinDay = defineTimePart("day", (date) => date.getUTCDate());
export const builtinHour = defineTimePart("hour", (date) => date.getUTCHours());
export const builtinMinute = defineTimePart("minute", (date) => date.getUTCMinutes());
export const builtinSecond = defineTimePart("second", (date) => date.getUTCSeconds());
export const builtinWeekday = defineTimePart("weekday", (date) => date.getUTCDay() || 7);

/** @type {(name: string, millis: number) => Callable} */
const defineSpan = (name, millis) =>
  defineBuiltin(name, [A_NUMBER], (count) =>
    exactInt(roundHalfAway(unboxed(count) * millis), `${count}.${name}`),
  );

export const builtinSeconds = defineSpan("seconds", 1000);
export const builtinMinutes = defineSpan("minutes", 60000);
export const builtinHours = defineSpan("hours", 3600000);
export const builtinDays = defineSpan("days", DAY_MILLIS);
export const builtinWeeks = defineSpan("weeks", 7 * DAY_MILLIS);
export const builtinMonths = defineSpan("months", 30 * DAY_MILLIS);
export const builtinYears = defineSpan("years", 365 * DAY_MILLIS);
