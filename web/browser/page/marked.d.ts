// A node keeps the marks that it has been given.

interface EventTarget {
  flin?: import("./page.js").Mark[];
}
