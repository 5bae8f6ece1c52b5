// Entities, of which the browser holds only the fields that the page's code reads.

/** @import { Value } from "./values.js" */

import { equals } from "./compare.js";
import { needsServer, raise } from "./errors.js";
import { isInt, kindOf, makeFloat } from "./values.js";

export class Entity {
  flinKind = "entity";
  /** The fields that have been assigned here. @type {Set<string>} */
  edited = new Set();

  /**
   * @param {string} type
   * @param {number | null} id
   * @param {number | null} version
   * @param {Map<string, Value>} fields
   */
  constructor(type, id, version, fields) {
    this.type = type;
    this.id = id;
    this.version = version;
    this.fields = fields;
  }

  /** @param {string} name */
  get(name) {
    if (name === "id" || name === "version") return this[name];
    return this.fields.has(name) ? this.fields.get(name) : needsServer();
  }

  /**
   * The field's type is checked when the entity reaches the server.
   * @param {string} name
   * @param {Value} value
   */
  set(name, value) {
    if (/^(id|version|(cre|upd)ated_at|deleted_at)$/.test(name)) {
      raise("type", `\`${name}\` of ${this.type} is read-only`);
    }
    const isWidened = isInt(value) && kindOf(this.fields.get(name) ?? null) === "float";
    this.fields.set(name, isWidened ? makeFloat(value) : value);
    this.edited.add(name);
  }

  /** @param {Entity} other */
  equals(other) {
    if (this.type !== other.type || this.id !== other.id || this.version !== other.version) {
      return false;
    }
    // Copies of one stored version differ only where they were edited. Unsaved ones may anywhere.
    const edited = [...this.edited, ...other.edited];
    if (!edited.every((name) => equals(this.get(name), other.get(name)))) return false;
    return this.id !== null || needsServer();
  }

  /** Only the server knows every field. */
  toString() {
    return needsServer();
  }
}
