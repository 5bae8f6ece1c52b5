// Finds the marks in HTML, and draws the live ones again.
//
// A region stands between two comments. A handler or a live attribute is an attribute of its element.

/** @import { Mark } from "./page.js" */

import { listen } from "./events.js";
import { drawRegion, startWriting } from "./html.js";
import { REGION, attempt, page } from "./page.js";
import { patchChildren } from "./patch.js";

/** The element whose live attribute is being drawn. @type {Element | null} */
export let patchedElement = null;

/** The comments and elements that have something to draw. @type {Node[]} */
let liveNodes = [];

/** @type {(root: Node, visit: (node: Node) => void) => void} */
const walkNodes = (root, visit) => {
  visit(root);
  root.childNodes.forEach((child) => walkNodes(child, visit));
};

/** Gives the nodes under `root` the marks that their HTML names. @type {(root: Node, marks: Mark[]) => void} */
export const placeMarks = (root, marks) =>
  walkNodes(root, (node) => {
    node.flinSaid = {};
    if (node instanceof Element) {
      // A form's control that is named `attributes` hides that property.
      for (const name of node.getAttributeNames()) {
        const mark = /^data-flin-\d/.test(name) && marks[+name.slice(10)];
        if (mark) {
          (node.flin ??= []).push(mark);
          node.removeAttribute(name);
        } else {
          node.flinSaid[name] = node.getAttribute(name);
        }
      }
      listen(node);
    } else if (node instanceof Comment && /^\[\d/.test(node.data)) {
      // Markup that is shown twice has one mark, but each place remembers its own HTML.
      node.flin = [[...marks[+node.data.slice(1)]]];
      node.data = "[";
    }
  });

/**
 * HTML puts rows that stand straight in a table into a body, and a region's closing comment with
 * them. This moves its opening comment there too.
 * @type {(root: ParentNode) => void}
 */
export const mendTables = (root) => {
  for (const body of root.querySelectorAll("tbody")) {
    const comments = [...body.childNodes].filter((node) => node instanceof Comment);
    if (comments[0]?.data !== "]") continue;
    let start = body.previousSibling;
    while (start && !(start instanceof Comment)) start = start.previousSibling;
    if (start) body.prepend(start);
  }
};

/** @type {(root: Node) => void} */
export const findLiveNodes = (root) => {
  liveNodes = [];
  walkNodes(root, (node) => node.flin?.some((mark) => mark[0]) && liveNodes.push(node));
};

/** @type {(start: Node, mark: Mark & {html?: string, marks?: Mark[]}) => void} */
const redrawBetween = (start, mark) => {
  const parts = startWriting();
  drawRegion(mark);
  /** @type {Mark[]} */
  const marks = [];
  const html = parts
    .map((part) =>
      typeof part === "string"
        ? part
        : ` data-flin-${marks.push(/** @type {Mark} */ ([...part])) - 1}`,
    )
    .join("");
  if (html === mark.html) {
    // The nodes stay as they are, but their handlers may hold other values now.
    marks.forEach((fresh, index) => Object.assign(mark.marks?.[index] ?? {}, fresh));
    return;
  }
  Object.assign(mark, { html, marks });
  const old = [];
  let end = start.nextSibling;
  for (; end && !(end instanceof Comment && end.data === "]"); end = end.nextSibling) old.push(end);
  const range = new Range();
  range.selectNode(start);
  const fresh = range.createContextualFragment(html);
  placeMarks(fresh, marks);
  patchChildren(/** @type {Node} */ (start.parentNode), old, fresh, end);
};

/** Draws every live region and attribute. Gives whether all of them could be drawn. */
export const drawAll = () => {
  page.beforeDraw?.();
  let isComplete = true;
  for (const node of liveNodes) {
    for (const mark of node.flin ?? []) {
      patchedElement = node instanceof Element ? node : null;
      const draw = () =>
        mark[0] === REGION ? redrawBetween(node, mark) : mark[0] && drawRegion(mark);
      isComplete = attempt(draw, true) && isComplete;
    }
  }
  patchedElement = null;
  return isComplete;
};

/** Runs what a redraw that has been asked for would run, but leaves the nodes for their frame. */
export const rehearseRedraw = () => {
  if (!awaitedFrame) return;
  page.beforeDraw?.();
  for (const mark of liveNodes.flatMap((node) => node.flin ?? [])) {
    startWriting();
    try {
      if (mark[0] === REGION) drawRegion(mark);
    } catch {
      // The redraw itself will report it.
    }
  }
};

/** The animation frame that a redraw waits for, or 0. */
let awaitedFrame = 0;

export const redraw = () => {
  cancelAnimationFrame(awaitedFrame);
  awaitedFrame = 0;
  const isComplete = drawAll();
  for (const hook of page.afterDraw) hook(isComplete);
};

/** Does at once the redraw that has been asked for, if one has. */
export const flushRedraw = () => awaitedFrame && redraw();

/** Asks for one redraw, on the next animation frame. */
export const requestRedraw = () => {
  awaitedFrame ||= requestAnimationFrame(redraw);
};
