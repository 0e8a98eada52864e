/** series-0.2.0/ is what commit b41b9d5 wrote for `writeStoredInputs`, less its report. Never make it anew. */
import { cpSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { scratchFolders } from "../commands.js";
import { readRecords } from "../star-files.js";
import { Project } from "./project.js";
import { ANGLES, DOSES, EXPOSED, SERIES_FLAGS, writeStoredInputs } from "./series-project.js";

const scratch = scratchFolders();
const TRUE_DOSES = EXPOSED.map((at) => [ANGLES[at], DOSES[at]]);

function stored() {
  const project = new Project(scratch());
  cpSync(join(import.meta.dirname, "series-0.2.0"), project.at("thonfit-out"), { recursive: true });
  const rows = (name) => Object.values(readRecords(project.at(`thonfit-out/${name}.star`)))[0];
  const doses = (name) =>
    rows(`tilt_series/${name}`).flatMap(({ rlnTomoNominalStageTiltAngle: angle, rlnMicrographPreExposure: dose }) =>
      dose === undefined ? [] : [[angle, dose]],
    );
  const hands = () => Object.fromEntries(rows("tilt_series_ctf").map((row) => [row.rlnTomoName, row.rlnTomoHand]));
  return { project, doses, hands };
}

test("without their inputs, the series of release 0.2.0 are exported with only what their records prove", () => {
  const { project, doses, hands } = stored();
  const { status, stderr } = project.run(["report"]);
  expect([status, stderr]).toEqual([0, expect.stringMatching(/5 results.*No files were written for numbered/s)]);
  expect(hands()).toEqual({ bare: 1, files: 1, negated: -1, plain: 1 });
  expect(["bare", "files", "negated", "plain"].map(doses)).toEqual([[], TRUE_DOSES, [], []]);
  const views = project.read("thonfit-out/files.defocus").trim().split("\n").slice(1);
  expect(views.map((row) => Number(row.split(/\s+/)[2]))).toEqual(ANGLES);
});

test("a resumed run keeps their fits, but for the one whose angles were misread", () => {
  const { project, doses, hands } = stored();
  writeStoredInputs(project);
  const before = project.journal();
  const { status, stderr, results } = project.run(["series", "s", "--json", ...SERIES_FLAGS]);
  expect([status, stderr]).toEqual([0, expect.stringContaining("4 of 5 already done")]);
  expect(project.journal().slice(0, 5)).toEqual(before);
  expect(results.find(({ name }) => name === "numbered").tilts.map(({ stageTilt }) => stageTilt)).toEqual(ANGLES);
  expect(hands()).toEqual({ bare: 1, files: 1, negated: -1, numbered: 1, plain: 1 });
  expect(["files", "negated", "plain"].map(doses)).toEqual([TRUE_DOSES, [], TRUE_DOSES]);
});
