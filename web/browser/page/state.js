// Writes the state that goes to the server. `web/src/page/wire` describes its form.

/** @import { Entity } from "../language/entity.js" */
/** @import { Value } from "../language/values.js" */

import { kindOf, unboxed } from "../language/values.js";
import { ENTITY, NUMBER, LIST, MAP, MONEY, TIME, receipts } from "./wire.js";

/** The fields that were assigned here, or whose lists were changed. @type {(entity: Entity) => string[]} */
export const editedFields = (entity) =>
  [...entity.fields].flatMap(([name, now]) => {
    const before = receipts.get(entity)?.lists.get(name);
    const differs =
      before && (before.length !== now?.length || before.some((item, at) => item !== now[at]));
    return differs || entity.edited.has(name) ? [name] : [];
  });

/** Whether all of it is data, and no function, markup or object of the browser's. @type {(value: Value) => boolean} */
export const isData = (value) => {
  const reached = new Set([value]);
  for (const item of reached) {
    const kind = kindOf(item);
    if (/function|markup|object/.test(kind)) return false;
    const held = kind === "entity" ? item.fields : item;
    if (/list|map|entity/.test(kind)) for (const inner of held.values()) reached.add(inner);
  }
  return true;
};

/**
 * Adds data to `table`, and gives what stands for it. Without tokens, equal values give equal tables.
 * @type {(table: any[], hasTokens: boolean) => (value: Value) => any}
 */
export const writerTo = (table, hasTokens) => {
  const positions = new Map();
  /** @type {(value: Value) => any[]} */
  const entryOf = (value) => {
    const kind = kindOf(value);
    if (kind === "list") return [LIST, ...value.map(write)];
    if (kind === "map") return [MAP, ...[...value].flat().map(write)];
    if (kind === "time") return [TIME, value.millis];
    if (kind === "money") return [MONEY, value.amount, value.currency];
    if (kind === "float") return [NUMBER, Object.is(unboxed(value), -0) ? "-0" : `${value}`];
    const edits = editedFields(value).flatMap((name) => [name, write(value.fields.get(name))]);
    return [
      ENTITY,
      value.type,
      value.id,
      value.version,
      hasTokens && receipts.get(value)?.token,
      ...edits,
    ];
  };
  /** @type {(value: Value) => any} */
  const write = (value) => {
    if (typeof value === "string") return value.replace(/\p{Surrogate}/gu, "\ufffd");
    if (value === null || typeof value === "boolean" || Number.isFinite(value)) return value;
    if (!positions.has(value)) {
      const position = table.push(null) - 1;
      positions.set(value, position);
      table[position] = entryOf(value);
    }
    return [positions.get(value)];
  };
  return write;
};

/** Text that is the same for equal data, and null for what is not data. @type {(value: Value) => string | null} */
export const contentOf = (value) => {
  /** @type {any[]} */
  const table = [];
  return value !== undefined && isData(value)
    ? JSON.stringify([writerTo(table, false)(value), table])
    : null;
};
