// What the page's script keeps on nodes.

interface EventTarget {
  /** Its handlers and live attributes, or the region that it opens. */
  flin?: import("./page.js").Mark[];
}

interface Node {
  /** The attributes that the page last gave it. A node without these is another script's. */
  flinSaid?: Record<string, string | null>;
  moveBefore?: (node: Node, before: Node | null) => void;
}
