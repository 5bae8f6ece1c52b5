// Runs each script of the JSON list on standard input, and writes the list of what they printed.

import { readFileSync, writeFileSync } from "node:fs";

/** @type {string[]} */
const scripts = JSON.parse(readFileSync(0, "utf8"));
const outputs = scripts.map((script) => {
  let output = "";
  const log = (/** @type {string} */ line) => (output += line + "\n");
  try {
    new Function("console", script)({ log });
  } catch (error) {
    log(`escaped: ${error}`);
  }
  return output;
});
writeFileSync(process.argv[2], JSON.stringify(outputs));
