/**
 * format-1/ is what thonfit 0.1 made of simulated micrographs, less its report and picture. Never make it anew: every
 * later release must read it as it is. It holds STAR rows, pooled fits, a stack with a sidecar, errors and a shard.
 */
import { cpSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readResults } from "../../src/batch/folder/journal.js";
import { scratchFolders } from "../commands.js";
import { numberOf, Project } from "./project.js";

const scratch = scratchFolders();

function stored() {
  const project = new Project(scratch());
  cpSync(join(import.meta.dirname, "format-1"), project.folder, { recursive: true });
  return project;
}

test("every result is read, with every field", () => {
  const project = stored();
  const results = readResults(project.at("out"));
  expect(results.map((result) => [result.path, result.status, numberOf(result) || undefined])).toEqual([
    ...[4, 3, 2, 1, 5].map((number) => [`m/${number}.mrc`, "ok", number]),
    ["cut.mrc", "error", undefined],
    ["hole.mrc", "failed", undefined],
    ["late é.mrc", "error", undefined],
    ["stack.mrc", "ok", 6],
    ["stack.mrc", "ok", 7],
  ]);
  const lines = project.journal("out");
  for (const result of results) {
    const { format, source, ...fields } = lines.findLast(
      ({ path, section }) => path === result.path && section === result.section,
    );
    expect(result).toMatchObject(fields);
  }
});

test("the STAR file is rebuilt with all that it held, and the shard is merged", () => {
  const project = stored();
  const tables = () => [project.star("out"), project.star("out", "optics")];
  const [rows, optics] = tables();
  // The stack's rows had an empty motion, which RELION reads as 0. A column with gaps has thonfit's label.
  const relabelled = rows.map(({ rlnAccumMotionTotal: motion, ...row }) => {
    return { ...row, thonfitMotionTotal: motion ? Number(motion).toFixed(6) : "nan" };
  });
  const before = [relabelled, optics];
  project.remove("out/micrographs_ctf.star");
  expect(project.run(["report", "out"]).stderr).not.toContain("damaged");
  expect(tables()).toMatchObject(before);
  const { results } = project.run(["merge", "out", "--json"]);
  expect([results.length, numberOf(results[7])]).toEqual([10, 8]);
});

test("a run resumes from it", () => {
  const project = stored();
  // Only size and time are looked at, so these need not be the images that were fitted.
  for (const [path, size] of Object.entries({ "m/5.mrc": 263_168, "stack.mrc": 525_312, "stack.mrc.mdoc": 73 })) {
    project.write(path, new Uint8Array(size));
    utimesSync(project.at(path), 1.7e9, 1.7e9);
  }
  const flags = "--voltage 300 --cs 2.7 --pool-astigmatism --no-diagnostics --out out".split(" ");
  const { status, stderr } = project.run(["estimate", "one.star", "stack.mrc", ...flags]);
  expect([status, stderr]).toEqual([0, expect.stringContaining("2 of 2 already done")]);
});
