// The Text group, but for what takes a list too.

/** @import { Callable } from "../functions.js" */

import { codePoints } from "../access.js";
import { raise } from "../errors.js";
import { checkedArgument, checkedCount, defineBuiltin, outOfRange } from "./signature.js";

export const builtinUpper = defineBuiltin("upper", ["text"], (text) => text.toUpperCase());

export const builtinLower = defineBuiltin("lower", ["text"], (text) => text.toLowerCase());

/** JavaScript's own `trim` has another idea of white space. @type {(text: string) => string} */
const trimmedStart = (text) => text.replace(/^\p{White_Space}+/u, "");

/** A pattern anchored at the end would take quadratic time. @type {(text: string) => string} */
const trimmedEnd = (text) => {
  let end = text.length;
  while (end && !trimmedStart(text[end - 1])) end--;
  return text.slice(0, end);
};

/** @type {(text: string) => string} */
export const trimmed = (text) => trimmedEnd(trimmedStart(text));

export const builtinTrim = defineBuiltin("trim", ["text"], trimmed);
export const builtinTrimStart = defineBuiltin("trim_start", ["text"], trimmedStart);
export const builtinTrimEnd = defineBuiltin("trim_end", ["text"], trimmedEnd);

export const builtinChars = defineBuiltin("chars", ["text"], (text) => [...text]);

export const builtinStartsWith = defineBuiltin("starts_with", ["text", "text"], (text, prefix) =>
  text.startsWith(prefix),
);

export const builtinEndsWith = defineBuiltin("ends_with", ["text", "text"], (text, suffix) =>
  text.endsWith(suffix),
);

export const builtinSplit = defineBuiltin("split", ["text", "text"], (text, separator) =>
  separator ? text.split(separator) : [...text],
);

// The replacement is a function, since in a string `$` would have a meaning.
export const builtinReplace = defineBuiltin(
  "replace",
  ["text", "text", "text"],
  (text, old, fresh) => text.replace(old, () => fresh),
);

export const builtinReplaceAll = defineBuiltin(
  "replace_all",
  ["text", "text", "text"],
  (text, old, fresh) =>
    old
      ? text.split(old).join(fresh)
      : raise("value", "`replace_all` cannot replace an empty text"),
);

/** @type {(name: string, isAtStart: boolean) => Callable} */
const definePad = (name, isAtStart) =>
  defineBuiltin(name, ["text", "int", "any"], (text, width, filler) => {
    const missing = checkedCount(name, width) - codePoints(text).length;
    const points = [...checkedArgument(name, 2, "text", filler ?? " ")];
    if (missing <= 0 || !points.length) return text;
    const padding =
      points.join("").repeat(missing / points.length) +
      points.slice(0, missing % points.length).join("");
    return isAtStart ? padding + text : text + padding;
  });

export const builtinPadStart = definePad("pad_start", true);
export const builtinPadEnd = definePad("pad_end", false);

export const builtinCodeAt = defineBuiltin("code_at", ["text", "int"], (text, index) =>
  codePoints(text)[index]?.codePointAt(0),
);

export const builtinCharAt = defineBuiltin(
  "charAt",
  ["text", "int"],
  (text, index) => codePoints(text)[index] ?? "",
);

export const builtinFromCode = defineBuiltin("from_code", ["int"], (code) =>
  code < 0 || code > 0x10ffff || (code >= 0xd800 && code < 0xe000)
    ? outOfRange("from_code", "the code of a Unicode character", code)
    : String.fromCodePoint(code),
);
