// Indexes and fields, and the making of maps.

/** @import { Value } from "./values.js" */
/** @import { Callable } from "./functions.js" */

import { fromForeign, isForeign, toForeign } from "./calls.js";
import { asWhole, mapKey, mismatch } from "./checks.js";
import { described, describedAsNotInt, needsServer, raise } from "./errors.js";
import { kindOf } from "./values.js";

/** A map from its keys and values in turn. @type {(parts: Value[]) => Map<Value, Value>} */
export const makeMap = (parts) => {
  const map = new Map();
  for (let index = 0; index < parts.length; index += 2) {
    map.set(mapKey(parts[index]), parts[index + 1]);
  }
  return map;
};

/** The text that was split last, so that scanning one by index takes linear time. */
let splitText = "";
/** @type {string | string[]} */
let splitPoints = "";

/**
 * A text as something whose indexes count code points. It must not be changed.
 * @type {(text: string) => string | string[]}
 */
export const codePoints = (text) => {
  if (text !== splitText) {
    splitText = text;
    splitPoints = /[\ud800-\udfff]/.test(text) ? [...text] : text;
  }
  return splitPoints;
};

/** @type {(container: Value, index: Value) => number} */
const positionIn = (container, index) => {
  if (typeof container !== "string" && !(container instanceof Array)) {
    raise("type", `only a list, text or map can be indexed, but this is ${described(container)}`);
  }
  return asWhole(index) ?? mismatch(`an index of ${described(container)} must be an int`, index);
};

/** @type {(list: Value[], index: number) => never} */
export const noSuchIndex = (list, index) =>
  raise("index", `index ${index} is outside a list of length ${list.length}`);

/** `container[index]`. @type {(container: Value, index: Value) => Value} */
export const getIndex = (container, index) => {
  if (container instanceof Map) return container.get(mapKey(index)) ?? null;
  if (isForeign(container)) return fromForeign(container[`${mapKey(index)}`]);
  const position = positionIn(container, index);
  return (typeof container === "string" ? codePoints(container) : container)[position] ?? null;
};

/** `container[index] = value`. @type {(container: Value, index: Value, value: Value) => void} */
export const setIndex = (container, index, value) => {
  if (typeof container === "string")
    raise("type", "a text cannot be changed; build a new one instead");
  if (container instanceof Map) {
    container.set(mapKey(index), value);
  } else if (isForeign(container)) {
    container[`${mapKey(index)}`] = toForeign(value);
  } else {
    const position = positionIn(container, index);
    if (position < 0 || position >= container.length) noSuchIndex(container, position);
    container[position] = value;
  }
};

/**
 * `object.name`. If a built-in has that name, `receivers` names the types that it takes first, or
 * is "any", and `builtin` is given unless it needs more arguments.
 * @type {(object: Value, name: string, receivers?: string, builtin?: Callable) => Value}
 */
export const getField = (object, name, receivers = "", builtin) => {
  const kind = kindOf(object);
  if (kind === "map" || kind === "entity") return object.get(name) ?? null;
  if (isForeign(object)) return fromForeign(object[name]);
  if (object === null) raise("type", `cannot read \`${name}\` of none`);
  if (receivers !== "any" && !receivers.includes(kind)) {
    raise("type", `${described(object)} has no field or method \`${name}\``);
  }
  return builtin
    ? builtin(object)
    : raise("type", `\`${name}\` needs arguments: write \`.${name}(…)\``);
};

/** `object.name = value`. @type {(object: Value, name: string, value: Value) => void} */
export const setField = (object, name, value) => {
  const kind = kindOf(object);
  if (kind === "map" || kind === "entity") {
    object.set(name, value);
  } else if (isForeign(object)) {
    object[name] = toForeign(value);
  } else {
    raise(
      "type",
      `cannot set \`${name}\` of ${described(object)}: only maps and entities have fields`,
    );
  }
};

/**
 * How many keys each map has lost. With its size, that tells a loop whether its keys have changed.
 * @type {WeakMap<object, number>}
 */
export const removalCounts = new WeakMap();

/** @type {(map: Value, key: Value) => null} */
export const deleteKey = (map, key) => {
  if (!(map instanceof Map)) {
    raise("type", `only a map has keys to delete, but this is ${described(map)}`);
  }
  if (map.delete(mapKey(key))) removalCounts.set(map, (removalCounts.get(map) ?? 0) + 1);
  return null;
};

/**
 * `delete owner[key]`. An entity in a list or in another entity is a row to delete.
 * @type {(owner: Value, key: Value) => null}
 */
export const deleteItem = (owner, key) => {
  if (owner instanceof Map) return deleteKey(owner, key);
  if (isForeign(owner)) {
    delete owner[`${mapKey(key)}`];
    return null;
  }
  const item =
    owner instanceof Array ? (typeof key === "string" ? getField : getIndex)(owner, key) : owner;
  return kindOf(item) === "entity"
    ? needsServer()
    : raise(
        "type",
        `\`delete\` needs an entity or a map's key, but got ${describedAsNotInt(item)}`,
      );
};
