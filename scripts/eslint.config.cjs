// The JavaScript versions of the benchmarks are plain scripts for Node and Bun.
const js = require("@eslint/js");

module.exports = [
  js.configs.recommended,
  { languageOptions: { globals: { console: "readonly", process: "readonly" } } },
];
