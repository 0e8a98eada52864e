/** The flags that supply a series' geometry, from the command line to the exports. */
import { spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { beforeAll, expect, test } from "vitest";
import { Project } from "../batch/project.js";
import { ANGLES, DOSES, EXPOSED, mdocOf, SERIES_FLAGS, tiltStack } from "../batch/series-project.js";
import { scratchFolders } from "../commands.js";
import { readRecords, starTable } from "../star-files.js";
import { codesOf, OPTICS, TRUTH } from "../tilt-series.js";

const scratch = scratchFolders();
const ORDER = EXPOSED.map((at, place) => `${place + 1},${ANGLES[at]}`).join("\n");
let stack: Uint8Array;
beforeAll(() => {
  stack = tiltStack(1);
});

function projectWith(files) {
  const project = new Project(scratch());
  for (const [name, content] of Object.entries({ "TS.mrc": stack, ...files })) project.write(name, content);
  return project;
}

const tableIn = (project, out) => readRecords(project.at(`${out}/tilt_series/TS.star`)).TS;
const sectionsAndDoses = (rows) =>
  rows.map((row) => [Number.parseInt(row.rlnMicrographName, 10) - 1, row.rlnMicrographPreExposure]);
const EXPECTED = EXPOSED.map((at) => [at, DOSES[at]]);

/** RELION's list of the stack's sections, in the order given. */
function listOf(sections, name = "TS") {
  const optics = {
    rlnVoltage: OPTICS.voltage,
    rlnSphericalAberration: OPTICS.cs,
    rlnTomoTiltSeriesPixelSize: OPTICS.pixelSize,
  };
  const rows = sections.map((at) => ({
    rlnMicrographName: `${at + 1}@TS.mrc:mrcs`,
    rlnTomoNominalStageTiltAngle: ANGLES[at],
    rlnTomoNominalTiltAxisAngle: TRUTH.axisAngle,
    rlnMicrographPreExposure: 0,
  }));
  return {
    row: { rlnTomoName: name, rlnTomoTiltSeriesStarFile: `${name.length}.star`, ...optics },
    table: starTable(name, rows),
  };
}

test("--order and --dose supply the pre-exposures through Slurm's scripts, and the record names them", () => {
  const project = projectWith({ "TS.rawtlt": ANGLES.join("\n"), "order.csv": ORDER });
  const call = ["series", "TS.mrc", ...SERIES_FLAGS, "--order", "order.csv", "--dose", 3];
  const scripts = project.run([...call, "--slurm-print", "--slurm-shards", 1]).stdout.split(/(?=#!\/bin\/sh)/);
  for (const script of scripts) spawnSync("/bin/sh", ["-c", script], { env: { SLURM_ARRAY_TASK_ID: "1" } });
  expect(sectionsAndDoses(tableIn(project, "thonfit-out"))).toEqual(EXPECTED);
  expect(project.journal()[0].statedBy).toEqual({ angles: "TS.rawtlt", order: "--order", doses: "--dose" });
  project.write("order.csv", "0\n20\n-20\n");
  expect(project.run(call).stderr).toContain("The tilts of TS.rawtlt cannot each be found in the file of --order");
});

test("an External job asks for them where its list has only zeros, and takes them", () => {
  const { row, table } = listOf([4, 3, 2, 1, 0]);
  const project = projectWith({ "list.star": starTable("global", [row]), "2.star": table, "order.csv": ORDER });
  const job = (out, ...more) =>
    project.run(["relion", "--o", out, "--in_mics", "list.star", "--no-diagnostics", ...more]);
  expect(job("without").stdout).toMatch(/pre-exposures are not known for TS.*--dose.*--order/);
  expect(tableIn(project, "without")[0]).not.toHaveProperty("rlnMicrographPreExposure");
  job("with", "--order", "order.csv", "--dose", 3);
  expect(sectionsAndDoses(tableIn(project, "with"))).toEqual(EXPECTED);
  const views = project.read("with/TS.defocus").trim().split("\n").slice(1);
  expect(views.map((view) => Number(view.split(/\s+/)[2]))).toEqual(ANGLES);
});

test("--dose wins over an .mdoc, whose value is named", () => {
  const project = projectWith({ "TS.rawtlt": ANGLES.join("\n"), "TS.mdoc": mdocOf(2) });
  const [{ tilts, warnings }] = project.run(["series", "TS.mrc", ...SERIES_FLAGS, "--dose", 3, "--json"]).results;
  expect([tilts.map(({ preExposure }) => preExposure), codesOf(warnings)]).toEqual([DOSES, ["dose-mismatch"]]);
  expect(warnings[0].message).toContain("TS.mdoc gives 2 e/Å²");
});

test("a name too long for a file keeps its series, and the others, in the list", () => {
  const lists = ["TS", "é".repeat(200), "é".repeat(201)].map((name) => listOf(EXPOSED, name));
  const project = projectWith({
    "list.star": starTable(
      "global",
      lists.map(({ row }) => row),
    ),
    ...Object.fromEntries(lists.map(({ row, table }) => [row.rlnTomoTiltSeriesStarFile, table])),
  });
  expect(project.run(["series", "list.star", ...SERIES_FLAGS]).status).toBe(0);
  const { global } = readRecords(project.at("thonfit-out/tilt_series_ctf.star"));
  expect(global.map((row) => Object.keys(readRecords(project.at(row.rlnTomoTiltSeriesStarFile))))).toEqual(
    lists.map(({ row }) => [row.rlnTomoName]),
  );
  expect(readdirSync(project.at("thonfit-out/tilt_series")).filter((name) => name.endsWith(".star"))).toHaveLength(3);
});
