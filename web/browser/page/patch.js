// Makes nodes of the page equal to freshly parsed ones, touching only what differs.

import { listen } from "./events.js";
import { page } from "./page.js";

/**
 * What the visitor or a script has changed, such as `open`, stays until the page says something new.
 * @type {(element: Element, name: string, value: string | null) => void}
 */
export const setAttribute = (element, name, value) => {
  const said = element.flinSaid ?? {};
  if ((said[name] ?? null) === value) return;
  said[name] = value;
  if (value === null) element.removeAttribute(name);
  else element.setAttribute(name, value);
};

/** @type {(element: Element, wanted: Element) => void} */
export const patchAttributes = (element, wanted) => {
  for (const name in { ...element.flinSaid, ...wanted.flinSaid }) {
    setAttribute(element, name, wanted.getAttribute(name));
  }
};

/** @type {(node: Node, wanted: Node) => void} */
export const patchNode = (node, wanted) => {
  node.flin = wanted.flin;
  if (node instanceof Element && wanted instanceof Element) {
    patchAttributes(node, wanted);
    listen(node);
    // Another script's elements stay, and so does any text where the page has nothing to say.
    const own = [...node.childNodes].filter(
      (it) => it.flinSaid || (wanted.firstChild && !(it instanceof Element)),
    );
    patchChildren(node, own, wanted, null);
  } else if (node.nodeValue !== wanted.nodeValue) {
    node.nodeValue = wanted.nodeValue;
  }
};

/**
 * Turns `old`, the children of `parent` that stand before `end`, into those of `model`.
 * @type {(parent: Node, old: ChildNode[], model: Node, end: Node | null) => void}
 */
export const patchChildren = (parent, old, model, end) => {
  const wanted = [...model.childNodes];
  // Without blocks on the page, a region always has the same shape.
  const matches =
    page.match?.(old, wanted) ?? old.filter((it, at) => it.nodeName === wanted[at]?.nodeName);
  const kept = new Set(matches);
  for (const node of old) if (!kept.has(node)) node.remove();
  /** @type {Node | null} */
  let next = old.find((node) => kept.has(node)) ?? end;
  wanted.forEach((fresh, index) => {
    const node = matches[index];
    // The node with the focus is never moved, nor passed over. Any other is moved when its turn comes.
    const isAfterNext = node === next?.nextSibling && !next?.contains(document.activeElement);
    if (node && (node === next || isAfterNext || node.contains(document.activeElement))) {
      next = node.nextSibling;
    } else if (node && parent.moveBefore) {
      // Unlike inserting it again, this keeps its scroll and what plays in it.
      parent.moveBefore(node, next);
    } else {
      parent.insertBefore(node ?? fresh, next);
    }
    if (node) patchNode(node, fresh);
  });
};
