// Decides which node of the page stands for which freshly parsed one.

import { page } from "./page.js";
import { mendTables } from "./regions.js";

/** Nodes that differ in this are never the same. @type {(node: Node) => string} */
const nameAndKey = (node) =>
  node.nodeName + (node instanceof Element ? ` ${node.getAttribute("data-flin-key")}` : "");

/** Ways in which nodes can be alike, the most telling first. @type {((node: any) => string)[]} */
const likenesses = [
  (node) => node.getAttribute?.("data-flin-key") ?? node.outerHTML ?? node.nodeValue,
  (node) =>
    [
      node.id,
      node.getAttribute?.("name"),
      node.getAttribute?.("class"),
      node.firstElementChild?.nodeName,
    ].join(),
  () => "",
];

/** @type {(old: Node[], wanted: Node[]) => (Node | undefined)[]} */
const matchNodes = (old, wanted) => {
  const isInStep = (/** @type {Node} */ node, /** @type {number} */ at) =>
    nameAndKey(node) === nameAndKey(wanted[at]);
  if (old.length === wanted.length && old.every(isInStep)) return old;
  /** @type {(Node | undefined)[]} */
  const matches = [];
  const free = new Set(old);
  for (const likeness of likenesses) {
    /** @type {Map<string, Node[]>} */
    const alike = new Map();
    for (const node of [...free].reverse()) {
      const look = nameAndKey(node) + likeness(node);
      if (!alike.get(look)?.push(node)) alike.set(look, [node]);
    }
    wanted.forEach((node, index) => {
      const match = (matches[index] ??= alike.get(nameAndKey(node) + likeness(node))?.pop());
      if (match) free.delete(match);
    });
  }
  return matches;
};

export const enableMatching = () => {
  page.match = matchNodes;
  mendTables(document);
};
