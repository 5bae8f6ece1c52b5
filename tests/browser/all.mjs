// Every test runs in this one process, so that they share one browser.

import { describe } from "node:test";

import "./browser.mjs";

const TOPICS = [
  "examples",
  "rendering",
  "binding",
  "updating",
  "deriving",
  "handlers",
  "components",
  "library",
  "actions",
  "trust",
  "everyday",
  "everyday_data",
  "development",
];

// A test spends much of its time waiting for frames, so a few run side by side.
describe("pages", { concurrency: 3 }, async () => {
  for (const topic of TOPICS) await import(`./${topic}.mjs`);
});
