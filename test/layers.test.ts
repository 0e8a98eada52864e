/** The linter's rules on imports, tried in a project of their own that has this one's settings. */
import { spawnSync } from "node:child_process";
import { cpSync, mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { ROOT } from "./needs.js";

/** The files, of those given by path and text, that break a rule whose name matches `rules`. */
function refused(files, rules) {
  const project = mkdtempSync(join(tmpdir(), "thonfit-layers-"));
  onTestFinished(() => rmSync(project, { recursive: true }));
  for (const name of ["biome.json", ".gitignore", "src/generated/layers.json"])
    cpSync(join(ROOT, name), join(project, name));
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(project, path)), { recursive: true });
    writeFileSync(join(project, path), text);
  }
  const flags = ["lint", "--reporter=github", "--max-diagnostics=none"];
  const { stdout } = spawnSync(join(ROOT, "node_modules/.bin/biome"), flags, { cwd: project });
  const errors = String(stdout).matchAll(new RegExp(`^::error title=[\\w/]+(?:${rules}),file=.*?(src/.*?),`, "gm"));
  return [...new Set([...errors].map(([, path]) => path))].sort();
}

const FOLDERS = readdirSync(join(ROOT, "src")).filter((name) => !name.includes(".") && name !== "generated");

test.each([
  ['import "node:path";', ["batch", "cli"]],
  ["process.exit();", ["batch", "cli"]],
  ['import { rmSync } from "node:fs";', []],
  ['import "../../cli/print.js";', ["cli"]],
  ['import "../../estimate.js";', ["batch", "cli", "web"]],
  ['import "../../fit/fit.js";', ["batch", "cli", "diagnostics", "fit", "web"]],
])("%s is allowed only in %j", (text, allowed) => {
  const pathIn = (folder) => `src/${folder}/inner/file.ts`;
  const files = Object.fromEntries(FOLDERS.map((folder) => [pathIn(folder), text]));
  const others = FOLDERS.filter((folder) => !allowed.includes(folder));
  expect(refused(files, "RestrictedImports|RestrictedGlobals|NodejsModules")).toEqual(others.map(pathIn).sort());
});

test("a circle of types' imports is refused", () => {
  const files = {
    "src/fit/a.ts": 'import type { B } from "./b.js"; export type A = B[];',
    "src/fit/b.ts": 'import type { A } from "./a.js"; export type B = { a: A };',
  };
  expect(refused(files, "ImportCycles")).toEqual(Object.keys(files));
});

test("only the engine of the fit reaches the kernels", () => {
  const files = {
    "src/fit/engine/file.ts": 'import "../../generated/likelihood.js";',
    "src/fit/search/file.ts": 'import "../engine/kernels.js";',
    "src/fit/solve/file.ts": 'import "../../numerics/wasm.js";',
  };
  expect(refused(files, "RestrictedImports")).toEqual(Object.keys(files).slice(1));
});
