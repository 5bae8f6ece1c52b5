// The identities of regions, components and handlers. `render/scopes.rs` gives the same ones.

/** @import { Value } from "../language/values.js" */
/** @import { PageInstance } from "./instances.js" */

import { isInt, kindOf } from "../language/values.js";

/**
 * The instance or region that is being drawn, with how often each place has occurred in it.
 * @typedef {{id: number | null, instance?: PageInstance, counts?: Map<string, number>}} Scope
 * @type {Scope}
 */
export let scope = { id: 0 };

/** Enters a scope, and gives the one that was left. @type {(next: Scope) => Scope} */
export const enterScope = (next) => {
  const left = scope;
  scope = next;
  return left;
};

export const viewLeave = enterScope;

/** @type {(key: Value) => string} */
const plainKey = (key) => {
  if (kindOf(key) === "entity") return `${key.type}#${key.id ?? 0}`;
  return isInt(key) || typeof key === "string" ? key + "" : "";
};

/** A map goes by its `id`, or else by the entities in it. @type {(key: Value) => string} */
const keyText = (key) => {
  if (!(key instanceof Map)) return plainKey(key);
  if (key.has("id")) return plainKey(key.get("id"));
  const entities = [...key.values()].filter((value) => kindOf(value) === "entity");
  return entities.map(plainKey).join("");
};

/** @type {(lane: number, unit: number, factor: number) => number} */
const mixLane = (lane, unit, factor) => {
  const product = Math.imul(lane ^ unit, factor);
  return (product ^ (product >>> 15)) >>> 0;
};

/** The identity of the next thing in this scope with these keys. @type {(keys: Value[]) => number} */
export const identify = (keys) => {
  const path = [scope.id, ...keys.map(keyText)].join("/");
  const counts = (scope.counts ??= new Map());
  const count = (counts.get(path) ?? 0) + 1;
  counts.set(path, count);
  const text = `${path}#${count}`;
  let high = 1;
  let low = 2;
  for (let index = 0; index < text.length; index++) {
    high = mixLane(high, text.charCodeAt(index), 0x9e3779b1);
    low = mixLane(low, text.charCodeAt(index), 0x85ebca6b);
  }
  return high * 2 ** 21 + (low >>> 11);
};

/** A region in one that is being drawn needs no mark. @type {(...values: Value[]) => Scope} */
export const viewEnterRegion = (_function, _isAttribute, keys) =>
  enterScope({ id: identify(keys), instance: scope.instance });
