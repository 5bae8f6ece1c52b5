// Reads the values that the server sends. `web/src/page/wire` describes their form.

/** @import { Value } from "../language/values.js" */
/** @import { Data, Mark } from "./page.js" */

import { Entity } from "../language/entity.js";
import { exactInt } from "../language/errors.js";
import { closure, sharedClosure, unitInstance } from "../language/functions.js";
import { Money } from "../language/money.js";
import { Time } from "../language/time.js";
import { Markup, makeFloat } from "../language/values.js";
import { page } from "./page.js";

export const LIST = 0;
export const MAP = 1;
export const NUMBER = 2;
export const TIME = 6;
export const MONEY = 7;
export const ENTITY = 8;
const MARKUP = 9;

/** @type {(fields: any[], read: Read, put: (key: any, value: Value) => void) => void} */
const readPairs = (fields, read, put) => {
  for (let index = 0; index < fields.length; index += 2)
    put(read(fields[index]), read(fields[index + 1]));
};

/** It can be passed along, but any look at it fails. @type {(digits: string) => Value} */
const inexactInt = (digits) => ({
  digits,
  get flinKind() {
    return exactInt(2 ** 53, digits);
  },
});

/**
 * By kind. One that can hold itself tells `share` of its value before it reads what is in it.
 * @typedef {(json: any) => Value} Read
 * @type {((fields: any[], read: Read, share: <T>(value: T) => T) => Value)[]}
 */
const readers = [
  (fields, read, share) => {
    const list = share(/** @type {Value[]} */ ([]));
    for (const item of fields) list.push(read(item));
  },
  (fields, read, share) => {
    const map = share(new Map());
    readPairs(fields, read, (key, value) => map.set(key, value));
  },
  ([text, isInexact]) => (isInexact ? inexactInt(text) : makeFloat(+text)),
  ([held], read, share) => {
    share({ value: null }).value = read(held);
  },
  ([id, variables, ...captures], read) =>
    captures.length || !variables
      ? closure(id, read(variables), captures.map(read))
      : sharedClosure(id, read(variables)),
  ([id, unit, ...fields], read, share) => {
    const variables = share(unit === null ? (page.variablesOf?.(id) ?? {}) : unitInstance(unit));
    readPairs(fields, read, (number, value) => (variables[number] = value));
  },
];

/** Takes in what the server has sent, and gives its marks. @type {(data: Data) => Mark[]} */
export const loadData = (data) => {
  /** @type {Value[]} */
  const values = [];
  /** @type {Read} */
  const read = (json) => {
    if (!json?.pop) return json;
    const [position] = json;
    const [kind, ...fields] = data.table[position];
    const made =
      values[position] ?? readers[kind](fields, read, (value) => (values[position] = value));
    return (values[position] ??= made);
  };
  data.modules.map(read);
  const marks = data.marks.map(read);
  for (const hook of page.loaded) hook(data, read);
  return marks;
};

export const enableTime = () => {
  readers[TIME] = ([millis]) => new Time(millis);
};

export const enableMoney = () => {
  readers[MONEY] = ([amount, currency, decimals]) => new Money(amount, currency, decimals);
};

export const enableMarkup = () => {
  readers[MARKUP] = (parts, read, share) => {
    share(new Markup([])).parts = parts.map(read);
  };
};

/** The entities that came with the last answer. @type {Set<Entity>} */
export const receivedEntities = new Set();

/**
 * Each entity's token, and a copy of the lists in it as they arrived.
 * @type {WeakMap<Entity, {token: string, lists: Map<string, Value[]>}>}
 */
export const receipts = new WeakMap();

export const enableEntities = () => {
  readers[ENTITY] = ([type, id, version, token, ...fields], read, share) => {
    const entity = share(new Entity(type, id, version, new Map()));
    const lists = new Map();
    readPairs(fields, read, (name, value) => {
      entity.fields.set(name, value);
      if (value instanceof Array) lists.set(name, [...value]);
    });
    receipts.set(entity, { token, lists });
    receivedEntities.add(entity);
  };
};
