// JSON. JavaScript's own would lose whole floats, the order of keys and the place of an error.

/** @import { Value } from "../values.js" */
/** @import { Callable } from "../functions.js" */

import { toForeign } from "../calls.js";
import { MAX_DATA_DEPTH } from "../compare.js";
import { described, exactInt, raise } from "../errors.js";
import { kindOf, makeFloat } from "../values.js";
import { defineBuiltin } from "./signature.js";

/** @type {(value: Value, open: Value[]) => string} */
const jsonInside = (value, open) => {
  const kind = kindOf(value);
  if (kind === "function") raise("type", `${described(value)} cannot be turned into JSON`);
  if (kind !== "list" && kind !== "map") return JSON.stringify(toForeign(value));
  if (open.length === MAX_DATA_DEPTH) {
    const fault = open.includes(value)
      ? "that contains itself"
      : `nested more than ${open.length} deep`;
    raise("stack", `data ${fault} cannot be turned into JSON`);
  }
  const items = [];
  open.push(value);
  for (const [key, item] of value.entries()) {
    items.push((kind === "map" ? JSON.stringify(`${key}`) + ":" : "") + jsonInside(item, open));
  }
  open.pop();
  return kind === "map" ? `{${items}}` : `[${items}]`;
};

/** @type {Callable} */
export const builtinJsonStringify = (value) => jsonInside(value, []);

class JsonReader {
  at = 0;

  /** @param {string} source */
  constructor(source) {
    this.source = source;
  }

  /** Reads without recursion, so that depth has no limit. */
  document() {
    /** Each open container, with the key that its next value has. @type {[Value, string?][]} */
    const open = [];
    for (;;) {
      /** @type {Value} */
      let value = this.mark("[") ? [] : this.mark("{") ? new Map() : this.scalar();
      if (value instanceof Array ? !this.mark("]") : value instanceof Map && !this.mark("}")) {
        open.push(this.nextIn(value));
        continue;
      }
      for (;;) {
        const [container, key] = open.pop() ?? [];
        if (!container) return this.atEnd(value);
        if (key === undefined) container.push(value);
        else container.set(key, value);
        if (this.mark(",")) {
          open.push(this.nextIn(container));
          break;
        }
        const closing = key === undefined ? "]" : "}";
        if (!this.mark(closing)) this.expected(`\`,\` or \`${closing}\``);
        value = container;
      }
    }
  }

  /** @param {Value} value */
  atEnd(value) {
    this.mark("");
    return this.at < this.source.length ? this.expected("nothing more") : value;
  }

  /**
   * Reads up to a container's next value.
   * @param {Value} container
   * @returns {[Value, string?]}
   */
  nextIn(container) {
    if (container instanceof Array) return [container];
    if (!this.mark('"')) this.expected("a key in double quotes");
    const key = this.string();
    return this.mark(":") ? [container, key] : this.expected("`:`");
  }

  /**
   * Steps over what a sticky pattern matches here, and gives that.
   * @param {RegExp} pattern
   */
  take(pattern) {
    pattern.lastIndex = this.at;
    const text = pattern.exec(this.source)?.[0] ?? "";
    this.at += text.length;
    return text;
  }

  /**
   * Steps over white space, and over `token` if it is next.
   * @param {string} token
   */
  mark(token) {
    this.take(/[ \n\r\t]+/y);
    const isNext = this.source.startsWith(token, this.at);
    if (isNext) this.at += token.length;
    return isNext;
  }

  scalar() {
    if (this.mark('"')) return this.string();
    const word = this.take(/true|false|null/y);
    if (word) return JSON.parse(word);
    const digits = () => this.take(/\d+/y) || this.expected("a digit");
    const sign = this.take(/-/y);
    const whole = sign + (this.take(/0|\d+/y) || this.expected(sign ? "a digit" : "a value"));
    const fraction = this.take(/\./y) && "." + digits();
    const exponent = this.take(/e[+-]?/iy);
    const text = whole + fraction + (exponent && exponent + digits());
    const isAnInt = text === whole && BigInt.asIntN(64, BigInt(text)) === BigInt(text);
    return isAnInt ? exactInt(+text, text) : makeFloat(+text);
  }

  /** Reads a string from just after its opening quote. */
  string() {
    for (let text = ""; ;) {
      text += this.take(/[ !#-[\]-\uffff]+/y);
      if (this.take(/"/y)) return text;
      if (!this.take(/\\/y)) this.expected("a closing quote");
      const letter =
        this.take(/["\\/bfnrtu]/y) ||
        this.expected('one of `" \\ / b f n r t u` after a backslash');
      text += letter === "u" ? this.unicodeEscape() : JSON.parse(`"\\${letter}"`);
    }
  }

  unicodeEscape() {
    const backslash = this.at - 2;
    const unit = () => {
      const digits = this.take(/[\da-f]{0,4}/iy);
      return digits.length < 4 ? this.expected("a hexadecimal digit") : digits.toUpperCase();
    };
    const units = [unit()];
    if (/^D[89AB]/.test(units[0]) && this.take(/\\u/y)) units.push(unit());
    const text = String.fromCharCode(...units.map((digits) => parseInt(digits, 16)));
    if (!/\p{Surrogate}/u.test(text)) return text;
    this.at = backslash;
    return this.fail(`\`\\u${units[0]}\` is only half of a surrogate pair`);
  }

  /**
   * @param {string} what
   * @returns {never}
   */
  expected(what) {
    const [next] = this.source.slice(this.at);
    let found = next ? `\`${next}\`` : "the end of the text";
    if (next && !/[!-~\p{Alphabetic}\p{N}]/u.test(next)) {
      found = "the character U+" + next.codePointAt(0)?.toString(16).toUpperCase().padStart(4, "0");
    }
    return this.fail(`expected ${what}, but found ${found}`);
  }

  /**
   * @param {string} problem
   * @returns {never}
   */
  fail(problem) {
    const lines = this.source.slice(0, this.at).split("\n");
    const column = [...lines[lines.length - 1]].length + 1;
    return raise("value", `bad JSON at line ${lines.length}, column ${column}: ${problem}`);
  }
}

export const builtinParseJson = defineBuiltin("parse_json", ["text"], (text) =>
  new JsonReader(text).document(),
);
