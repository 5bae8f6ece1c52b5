// Runs the `flin` that the environment variable FLIN names, on files in a temporary folder.

/** @import { TestContext } from "node:test" */
/** @typedef {string | Record<string, string | Buffer>} Files One page's source, or an app's files by path. */

import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

const FLIN = process.env.FLIN ?? "flin";

/** @param {string} path */
export const repository = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));

/** A program in a folder of its own, which goes when the test ends, and its server. */
export class Site {
  folder = mkdtempSync(join(tmpdir(), "flin-browser-"));
  /** The file or folder that is served. */
  path = this.folder;
  url = "";
  /** What the server has written, on either stream. */
  log = "";
  /** @type {import("node:child_process").ChildProcess | undefined} */
  #process;

  /**
   * @param {TestContext} test
   * @param {Files} files
   */
  constructor(test, files = {}) {
    test.after(async () => {
      await this.stop();
      rmSync(this.folder, { recursive: true });
    });
    if (typeof files === "string") this.path = join(this.folder, "page.flin");
    this.write(files);
  }

  /**
   * @param {TestContext} test
   * @param {string} path A file or folder of the repository.
   */
  static copyOf(test, path) {
    const site = new Site(test);
    site.path = join(site.folder, basename(path));
    cpSync(repository(path), site.path, {
      recursive: true,
      filter: (it) => !it.endsWith(".flindb"),
    });
    return site;
  }

  /** @param {Files} files */
  write(files) {
    for (const [name, contents] of Object.entries(
      typeof files === "string" ? { "page.flin": files } : files,
    )) {
      mkdirSync(dirname(join(this.folder, name)), { recursive: true });
      writeFileSync(join(this.folder, name), contents);
    }
  }

  /**
   * Runs a command to its end, and gives what it printed.
   * @param {string[]} words
   */
  flin(...words) {
    return execFileSync(FLIN, words, { cwd: this.folder, encoding: "utf8" });
  }

  /**
   * Starts the server, on the port that it had before if it has run.
   * @param {string[]} flags
   */
  async start(command = "serve", ...flags) {
    const port = this.url ? new URL(this.url).port : "0";
    const env = { ...process.env, FLIN_DB: undefined, FLIN_SECRET: undefined };
    const words = [command, this.path, "--port", port, "--workers", "1", ...flags];
    const child = (this.#process = spawn(FLIN, words, { env, stdio: ["ignore", "pipe", "pipe"] }));
    this.log = "";
    this.url = await new Promise((resolve, reject) => {
      child.on("error", reject).on("close", () => reject(Error(`flin ended:\n${this.log}`)));
      for (const stream of [child.stdout, child.stderr]) {
        stream.setEncoding("utf8").on("data", (text) => {
          this.log += text;
          const address = /(http:\/\/127\.0\.0\.1:\d+)\D/.exec(this.log);
          if (address) resolve(address[1]);
        });
      }
    });
    return this;
  }

  async stop() {
    const child = this.#process;
    if (child?.kill("SIGKILL")) await once(child, "close");
    this.#process = undefined;
  }
}
