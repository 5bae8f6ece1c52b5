// What the parts of a page's script share. `web/src/page` is the other half.

/** @import { Value } from "../language/values.js" */

/**
 * A handler, a live region or a live attribute: its kind, its id, its function, and its event.
 * @typedef {[number, number | null, Value, string?]} Mark
 */
/**
 * What the server sends with a page.
 * @typedef {{table: any[][], marks: any[], modules: any[], instances: any[][], sealed?: string}} Data
 */

export const HANDLER = 0;
export const REGION = 1;

/**
 * The optional parts of the script add themselves here, so that a page pays only for those it uses.
 * @type {{
 *   loaded: ((data: Data, read: (json: any) => Value) => void)[],
 *   beforeHandler?: () => void,
 *   beforeDraw?: () => void,
 *   afterDraw: ((isComplete: boolean) => void)[],
 *   variablesOf?: (id: number) => Value,
 *   match?: (old: Node[], wanted: Node[]) => (Node | undefined)[],
 *   act?: (mark: Mark, event: Event) => boolean,
 *   fail?: (error: unknown, isDrawing: boolean) => void,
 * }}
 */
export const page = { loaded: [], afterDraw: [] };

/**
 * Runs FLIN code and gives whether it ended well. One error must not stop the rest of the page.
 * @type {(work: () => void, isDrawing: boolean) => boolean}
 */
export const attempt = (work, isDrawing) => {
  try {
    work();
    return true;
  } catch (error) {
    // `redirect` throws null.
    if (error) (page.fail ?? reportError)(error, isDrawing);
    return false;
  }
};
