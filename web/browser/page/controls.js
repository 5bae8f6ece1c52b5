// Keeps form controls in step with the page, and reads what they hold.

/** @import { Value } from "../language/values.js" */

import { fromForeign } from "../language/calls.js";
import { isNumber } from "../language/values.js";
import { currentEvent } from "./events.js";
import { page } from "./page.js";

/** What the page last said that each control holds. @type {WeakMap<Element, string | boolean>} */
const lastSaid = new WeakMap();

/** @type {(control: any) => boolean} */
const isCheckable = (control) => control.type === "checkbox" || control.type === "radio";

/** @type {(control: any) => boolean} */
const isNumeric = (control) => control.type === "number" || control.type === "range";

/** @type {(control: any) => string | boolean} */
const saidOf = (control) =>
  isCheckable(control)
    ? control.defaultChecked
    : (control.dataset.flinValue ?? control.defaultValue ?? control.defaultSelected);

/** @type {(text: string) => Value} */
const numberIn = (text) => (text === "" ? null : +text + 0);

/**
 * A control ignores its attributes once the visitor has touched it. So it is set here: always if
 * it is bound, and otherwise when the page says something new.
 * @type {(isFirst?: boolean) => void}
 */
const syncControls = (isFirst) => {
  for (const control of /** @type {NodeListOf<any>} */ (
    document.querySelectorAll("input,textarea,select,select:not([data-flin-value]) option")
  )) {
    const said = saidOf(control);
    const isDue = !isFirst && ("flinBound" in control.dataset || lastSaid.get(control) !== said);
    lastSaid.set(control, said);
    if (!isDue || said === undefined || control.type === "file") continue;
    // `1.0` is on its way to `1.05`, and must not be put right.
    const isSame = isNumeric(control)
      ? numberIn(control.value) === numberIn(said + "")
      : control.value === said;
    if (isCheckable(control)) control.checked = said;
    else if (control.nodeName === "OPTION") control.selected = said;
    else if (!isSame) control.value = said;
  }
};

export const enableControls = () => {
  syncControls(true);
  page.afterDraw.push(() => syncControls());
};

/** What a control holds. A choice stays a number or a bool if it was one. @type {(control: any, before?: Value) => Value} */
export const valueOfControl = (control, before) => {
  const text = control.value ?? null;
  if (control.type === "checkbox") return control.checked;
  if (isNumeric(control)) return fromForeign(numberIn(text));
  if (control.type !== "radio" && control.nodeName !== "SELECT") return text;
  if (typeof before === "boolean" && /^(true|false)$/.test(text)) return text === "true";
  return isNumber(before) && `${+text}` === text ? fromForeign(+text) : text;
};

/** @type {(before: Value) => Value} */
export const viewInputValue = (before) => valueOfControl(currentEvent.currentTarget, before);
