// The page and its components, each with variables of its own, and the statements that derive them.

/** @import { Instance, Value } from "../language/values.js" */
/** @import { Scope } from "./identity.js" */
/** @import { Mark } from "./page.js" */

import { closure } from "../language/functions.js";
import { runHandler } from "./events.js";
import { enterScope, identify, scope } from "./identity.js";
import { HANDLER, attempt, page } from "./page.js";
import { rehearseRedraw } from "./regions.js";

/**
 * @typedef {object} PageInstance
 * @property {Instance} variables
 * @property {boolean} isNested Whether it is run again by the live region around it.
 * @property {number[]} statements Those to run again, if it is not.
 * @property {Mark[]} lifecycle
 * @property {Record<number, string>} prints What its watched variables looked like at the last draw.
 * @property {number[]} changed Those that differ at this one.
 * @property {boolean} [isFresh] Whether its top-level code has yet to run.
 * @property {boolean} [isGone]
 * @property {boolean} [isMounted]
 */

/** By id. @type {Map<number, PageInstance>} */
export const pageInstances = new Map();

/**
 * By number: the function of a statement, when it is due, and the state that it must leave alone.
 * @type {Record<number, [number | null, boolean | number[], number[]]>}
 */
let statementTable = {};

/** The variables that some statement follows. @type {Set<number>} */
const watchedVariables = new Set();

/** The number that `props` goes by. */
const PROPS = -1;

/** For each open statement, the state to put back. @type {[number, Value][][]} */
const shelvedState = [];

/** @type {WeakMap<object, number>} */
const serials = new WeakMap();
let lastSerial = 0;

/**
 * Text that differs if a value was replaced or changed in place. Functions and markup are made
 * anew at each draw, so only what they hold counts.
 * @type {(value: Value, seen: Set<Value>) => string}
 */
const printOf = (value, seen) => {
  if (Object(value) !== value)
    return typeof value === "string" ? JSON.stringify(value) : `${value}`;
  const inside = (/** @type {Value[]} */ values) => `[${values.map((it) => printOf(it, seen))}]`;
  if (value.digits) return value.digits;
  if (value.captures) return value.id + inside(value.captures);
  if (value.parts) return inside(value.parts.flat());
  if (value.flinKind && !value.fields) return JSON.stringify(value);
  if (!serials.has(value)) serials.set(value, ++lastSerial);
  const serial = `#${serials.get(value)}`;
  if (seen.has(value)) return serial;
  seen.add(value);
  const held = value.fields ?? value;
  if (held instanceof Map) return serial + inside([...held].flat());
  return held instanceof Array || held.constructor === Object
    ? serial + inside(Object.values(held))
    : serial;
};

/** @type {(instance: PageInstance, props?: Value) => void} */
const noteChanges = (instance, props) => {
  instance.changed = [];
  const numbers = Object.keys(instance.variables)
    .map(Number)
    .filter((it) => watchedVariables.has(it));
  for (const number of props ? [...numbers, PROPS] : numbers) {
    const values = number === PROPS ? [...props].flat() : [instance.variables[number]];
    const print = `${values.map((value) => printOf(value, new Set()))}`;
    if (print !== instance.prints[number]) instance.changed.push(number);
    instance.prints[number] = print;
  }
};

/** @type {(number: number) => boolean} */
export const viewStartStatement = (number) => {
  const [alone, due, state] = statementTable[number];
  const { isFresh, changed, variables } = /** @type {PageInstance} */ (scope.instance);
  const isDue = due === true || (due && (isFresh || due.some((it) => changed.includes(it))));
  if (isDue && (alone !== null || state.length)) {
    shelvedState.push(isFresh ? [] : state.map((it) => [it, variables[it]]));
  }
  return isDue;
};

export const viewEndStatement = () => {
  const { variables } = /** @type {PageInstance} */ (scope.instance);
  for (const [number, value] of shelvedState.pop() ?? []) variables[number] = value;
};

/** @type {(main: Value, props: Value, keys: Value[]) => Scope} */
export const viewEnterComponent = (main, props, keys) => {
  const key = props.get("key") ?? null;
  const id = identify(key === null ? keys : [keys[0], key]);
  const known = pageInstances.get(id);
  const instance = known ?? {
    variables: main.instance,
    isNested: true,
    statements: [],
    lifecycle: [],
    prints: {},
    changed: [],
  };
  Object.assign(instance, { isFresh: !known, isGone: false });
  main.instance = instance.variables;
  pageInstances.set(id, instance);
  noteChanges(instance, props);
  return enterScope({ id, instance });
};

/** @type {(event: string, handler: Value) => void} */
export const viewLifecycle = (event, handler) => {
  scope.instance?.lifecycle.push([HANDLER, identify([event]), handler, event]);
};

/** Brings derived variables up to date. A nested instance does that when its region reaches it. */
const deriveVariables = () => {
  const all = [...pageInstances];
  for (const [, instance] of all) instance.isGone ||= instance.isNested;
  for (const [id, instance] of all.filter(([, it]) => !it.isGone && !it.isNested)) {
    noteChanges(instance);
    enterScope({ id, instance });
    attempt(() => {
      for (const number of instance.statements) {
        if (!viewStartStatement(number)) continue;
        closure(statementTable[number][0] ?? 0, instance.variables, [])();
        viewEndStatement();
      }
    }, true);
  }
};

/** @type {(isComplete: boolean) => void} */
const mountAndUnmount = (isComplete) => {
  /** @type {Mark[]} */
  const due = [];
  for (const [id, instance] of [...pageInstances]) {
    // A draw that failed may just not have reached it.
    if (instance.isGone && instance.isNested && !isComplete) continue;
    const event = instance.isGone
      ? instance.isMounted && "unmount"
      : !instance.isMounted && "mount";
    instance.isMounted = true;
    if (instance.isGone) pageInstances.delete(id);
    due.push(...instance.lifecycle.filter((mark) => mark[3] === event));
  }
  for (const mark of due) runHandler(mark, new Event(`${mark[3]}`));
};

/** @type {(table: typeof statementTable) => void} */
export const enableInstances = (table) => {
  statementTable = table;
  for (const [, due] of Object.values(table)) {
    if (due instanceof Array) for (const number of due) watchedVariables.add(number);
  }
  page.variablesOf = (id) => pageInstances.get(id)?.variables;
  page.loaded.push((data, read) => {
    for (const instance of pageInstances.values()) instance.isGone = true;
    for (const [id, sent, isNested, statements, handlers] of data.instances) {
      const known = pageInstances.get(id);
      const variables = read(sent);
      // What was mounted is unmounted by the handlers that it had then.
      const lifecycle = known?.lifecycle ?? handlers.map(read);
      const instance = {
        variables,
        isNested,
        statements,
        lifecycle,
        prints: {},
        changed: [],
        isMounted: known?.isMounted,
      };
      pageInstances.set(id, instance);
      noteChanges(instance);
    }
  });
  // A handler must not see derived variables as they were before the one that ran just before it.
  if (Object.keys(table).length) page.beforeHandler = rehearseRedraw;
  page.beforeDraw = deriveVariables;
  page.afterDraw.push(mountAndUnmount);
  queueMicrotask(() => mountAndUnmount(true));
};
