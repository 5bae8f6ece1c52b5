// Runs handlers when their events fire.

/** @import { Value } from "../language/values.js" */
/** @import { Mark } from "./page.js" */

import { fromForeign } from "../language/calls.js";
import { hooks } from "../language/functions.js";
import { safeUrl } from "./attributes.js";
import { attempt, page } from "./page.js";
import { requestRedraw } from "./regions.js";

/** The last event that a handler ran for. @type {any} */
export let currentEvent = null;

/** @type {(mark: Mark, event: Event) => void} */
export const runHandler = (mark, event) => {
  if (page.act?.(mark, event)) return;
  page.beforeHandler?.();
  currentEvent = event;
  attempt(() => {
    const value = mark[2]();
    if (typeof value === "function") value(event);
  }, false);
  requestRedraw();
};

/** @type {(event: Event) => void} */
const onEvent = (event) => {
  // The span around live text is ours, and no target that the page's code would expect.
  const { dataset, parentNode } = /** @type {HTMLElement} */ (event.target);
  if (dataset?.flinBind !== undefined)
    Object.defineProperty(event, "target", { value: parentNode });
  if (event.type === "submit") event.preventDefault();
  const marks = event.currentTarget?.flin ?? [];
  for (const mark of marks) if (mark[3] === event.type) runHandler(mark, event);
};

/** Adding the one listener again changes nothing. @type {(element: Element) => void} */
export const listen = (element) => {
  for (const mark of element.flin ?? []) if (mark[3]) element.addEventListener(mark[3], onEvent);
};

/** Code that can reach the browser's objects can be called back by them, and may change state then. */
const redrawAfterCallbacks = () => {
  hooks.callback = (run) => {
    let result;
    attempt(() => (result = run()), false);
    requestRedraw();
    return result;
  };
};

export const viewEvent = () => {
  redrawAfterCallbacks();
  return currentEvent;
};

/** @type {(name: string) => Value} */
export const viewBrowser = (name) => {
  // `flin dev` must then load the page anew, to be rid of its timers.
  Object.assign(window, { flinUsedBrowser: true });
  redrawAfterCallbacks();
  return fromForeign(Reflect.get(window, name));
};

/** @type {(url: string) => never} */
export const viewRedirect = (url) => {
  location.assign(safeUrl(url, true));
  throw null;
};
