/**
 * release-0.2.0/ is what commit b41b9d5 wrote with --rules for five micrographs, less all but the head of its report.
 * Never make it anew. It holds three ok fits, of which the rules reject m/2.mrc, a suspect one and a failed one.
 */
import { cpSync, renameSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readResults } from "../../src/batch/folder/journal.js";
import { scratchFolders } from "../commands.js";
import { readRecords } from "../star-files.js";
import { Project } from "./project.js";

const scratch = scratchFolders();
const rowsIn = (project, name) => readRecords(project.at(`ctf/${name}.star`)).micrographs;

function stored() {
  const project = new Project(scratch(), 3);
  cpSync(join(import.meta.dirname, "release-0.2.0"), project.at("ctf"), { recursive: true });
  renameSync(project.at("ctf/report-head.txt"), project.at("ctf/report.html"));
  for (const number of [1, 2, 3]) utimesSync(project.at(`m/${number}.mrc`), 1.7e9, 1.7e9);
  return project;
}

test("every result and every row is still there, and the earlier table is kept", () => {
  const project = stored();
  const [text, rows] = [project.read("ctf/micrographs_ctf.star"), rowsIn(project, "micrographs_ctf")];
  expect(readResults(project.at("ctf"))).toEqual(project.journal("ctf").map(({ format, source, ...result }) => result));
  expect(project.run(["report", "ctf"]).status).toBe(0);
  expect([...rowsIn(project, "micrographs_ctf"), ...rowsIn(project, "micrographs_suspect")]).toEqual(rows);
  expect(project.read("ctf/micrographs_ctf.star.orig")).toBe(text);
  project.run(["report", "ctf", "--keep-suspect"]);
  expect(project.read("ctf/micrographs_ctf.star")).toBe(text);
});

test.each(["rules.txt", "kept.star"])("a run resumes, and the rules in %s follow a renamed image", (rules) => {
  const project = stored();
  const kept = rowsIn(project, "kept");
  renameSync(project.at("m/2.mrc"), project.at("m/renamed.mrc"));
  const flags = `m --voltage 300 --cs 2.7 --no-diagnostics --out ctf --rules ctf/${rules}`.split(" ");
  const { status, stderr } = project.run(["estimate", ...flags]);
  expect([status, stderr]).toEqual([0, expect.stringContaining("3 of 3 already done")]);
  expect(rowsIn(project, "kept")).toEqual(kept);
  expect(project.starNames("ctf")).toContain("m/renamed.mrc");
});
