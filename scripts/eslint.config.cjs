const js = require("@eslint/js");

module.exports = [
  js.configs.recommended,
  // The JavaScript versions of the benchmarks are plain scripts for Node and Bun.
  { languageOptions: { globals: { console: "readonly", process: "readonly" } } },
  {
    files: ["web/**", "tests/**"],
    rules: {
      // tsc knows the browser's and Node's names, and checks this.
      "no-undef": "off",
      "no-unused-vars": ["error", { argsIgnorePattern: "^_" }],
      "prefer-const": "error",
    },
  },
  {
    // The linker drops line ends, and renames a declaration's variables without regard to scopes.
    files: ["web/browser/**"],
    rules: { semi: "error", "no-shadow": "error", "no-var": "error", "no-eval": "error" },
  },
];
