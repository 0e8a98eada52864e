/** Runs the built commands as a user would. */
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll } from "vitest";
import { ROOT } from "./needs.js";

export const CLI = join(ROOT, "dist/cli.js");

/** A function that makes new folders, all removed when the calling test file ends. Call it at the file's top level. */
export function scratchFolders() {
  const parent = mkdtempSync(join(tmpdir(), "thonfit-test-"));
  afterAll(() => rmSync(parent, { recursive: true, force: true }));
  return () => mkdtempSync(join(parent, "t"));
}

export function thonfit(args, options = {}) {
  return spawnSync(process.execPath, [CLI, ...args.map(String)], { encoding: "utf8", maxBuffer: 1 << 28, ...options });
}

export const jsonLines = (text) =>
  text
    .split("\n")
    .filter(Boolean)
    .map((line) => JSON.parse(line));
