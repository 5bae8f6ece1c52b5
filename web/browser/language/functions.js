// Function values, and the files whose variables they see.

/** @import { Instance, Value } from "./values.js" */
/** @typedef {(...values: Value[]) => Value} Callable */
/** @typedef {Callable & {id: number, instance: Instance, captures: Value[]}} Closure */

import { needsServer } from "./errors.js";

/**
 * The translated functions, by number. Each makes a function from an instance and its captures.
 * @type {((instance: Instance, ...captures: Value[]) => Callable)[]}
 */
export const functions = [];

/** The variables of the files that are not instanced, by number. @type {Instance[]} */
export const units = [];

/** What the page may replace. */
export const hooks = {
  /** Runs FLIN code that the browser has called back. @type {(run: () => unknown) => unknown} */
  callback: (run) => run(),
};

/** @type {(id: number, instance: Instance, captures: Value[]) => Closure} */
export const closure = (id, instance, captures) =>
  Object.assign(functions[id]?.(instance, ...captures) ?? (() => needsServer()), {
    id,
    instance,
    captures,
  });

/** @type {WeakMap<Instance, Closure[]>} */
const sharedClosures = new WeakMap();

/**
 * A function without captures: the same value each time for one instance.
 * @type {(id: number, instance: Instance) => Closure}
 */
export const sharedClosure = (id, instance) => {
  const made = sharedClosures.get(instance) ?? [];
  sharedClosures.set(instance, made);
  return (made[id] ??= closure(id, instance, []));
};

/** @type {(unit: number) => Instance} */
export const unitInstance = (unit) => (units[unit] ??= {});

/**
 * Runs a module's top-level code the first time. If that code was not sent, the server has run it.
 * @type {(unit: number, main: number) => void}
 */
export const importUnit = (unit, main) => {
  const run = closure(main, unitInstance(unit), []);
  if (functions[main]) {
    delete functions[main];
    run();
  }
};
