import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, it } from "vitest";
import { encodeMrc } from "../../src/formats/mrc/write.js";
import { simulateMicrograph } from "../../src/simulate/micrograph.js";
import { until } from "../batch/project.js";
import { CLI, jsonLines, type thonfit } from "../commands.js";
import { lacksProgram } from "../needs.js";
import { starTable } from "../star-files.js";
import { codesOf, OPTICS, TRUTH } from "../tilt-series.js";
import { eventually, figuresOn, pageOpener } from "../web/browser.js";
import {
  ACQUIRED,
  ANGLES,
  drawn,
  expectTrueDefoci,
  FLAGS,
  MICROSCOPE,
  mdocText,
  project,
  rowsOf,
  seriesFiles,
  stack,
} from "./series-project.js";

describe("a folder of stacks", () => {
  const AWKWARD = "it's <b> #1";
  let work: ReturnType<typeof project>;
  let first: ReturnType<typeof thonfit>;
  let results: ReturnType<typeof jsonLines>;
  beforeAll(() => {
    const stacks = { ...seriesFiles("in/a"), ...seriesFiles(`in/${AWKWARD}`), ...seriesFiles("in/z", -1) };
    work = project({ ...stacks, "in/movie.mrc": stack, "in/short.mrc": stack, "in/short.tlt": "1\n2\n" });
    first = work.run("series", "in", "--out", "out", "--json", ...FLAGS);
    results = jsonLines(first.stdout);
  });

  it("gives a line for each series, goes on past a bad one, and names the one that disagrees", () => {
    expect(results.map(({ name, status, handedness }) => [name, status, handedness])).toEqual([
      ["a", "ok", 1],
      [AWKWARD, "ok", 1],
      ["short", "error", undefined],
      ["z", "ok", -1],
    ]);
    expectTrueDefoci(results[0].tilts);
    expect(first.status).toBe(1);
    expect(first.stderr).toContain("short.tlt lists 2 tilts, and the series has 6 images");
    expect(first.stderr).toMatch(
      /handedness \+1 in 2 series\. These disagree.*: z\.\n.*"Invert defocus handedness\?" No/,
    );
    expect(first.stderr).toContain("It does not tell whether the map is mirrored");
  });

  it("writes a row for every tilt, and marks the one that its neighbours filled", () => {
    const { tilts } = results[0];
    const [imod, ctffind] = ["out/a.defocus", "out/a_ctffind.txt"].map((name) => rowsOf(work.read(name)));
    expect(work.read("out/a.defocus").split("\n")[0].split(/\s+/).map(Number)).toEqual([1, 0, 0, 0, 0, 3]);
    const near = (value) => expect.closeTo(value, 0);
    expect(imod[5]).toEqual([
      6,
      6,
      40,
      40,
      near(tilts[5].defocusU / 10),
      near(tilts[5].defocusV / 10),
      near(tilts[5].defocusAngle),
    ]);
    expect(ctffind.map((row) => row.length)).toEqual(ANGLES.map(() => 7));
    expect(ctffind[2]).toEqual([
      3,
      near((tilts[1].defocusU + tilts[3].defocusU) / 2),
      expect.any(Number),
      tilts[1].defocusAngle,
      0,
      -1,
      25,
    ]);
    expect(work.records("out/tilt_series/a.star").a[2]).toMatchObject({
      rlnMicrographName: "3@in/a.mrc:mrcs",
      thonfitStatus: "failed",
    });
    const { global } = work.records("out/tilt_series_ctf.star");
    expect(global.map(({ rlnTomoHand }) => rlnTomoHand)).toEqual([1, 1, -1]);
    for (const row of global)
      expect(Object.keys(work.records(row.rlnTomoTiltSeriesStarFile))).toEqual([row.rlnTomoName]);
  });

  it.skipIf(lacksProgram("relion_star_printtable") || lacksProgram("relion_image_handler"))(
    "writes images' names that RELION opens",
    () => {
      const relion = (program, ...args) => spawnSync(program, args, { cwd: work.cwd, encoding: "utf8" }).stdout;
      const names = relion("relion_star_printtable", "out/tilt_series/a.star", "data_a", "_rlnMicrographName")
        .trim()
        .split(/\s+/);
      const { data } = drawn[4].image;
      const [, average] = /avg= *(\S+)/.exec(relion("relion_image_handler", "--i", names[4], "--stats"));
      expect(Number(average)).toBeCloseTo(data.reduce((sum, value) => sum + value, 0) / data.length, 2);
    },
  );

  describe.skipIf(lacksProgram("chromium"))("its report", () => {
    const open = pageOpener();
    it("leads from the joint handedness down to one tilt", async () => {
      const page = await open(join(work.cwd, "out/report.html"));
      expect(await page.getByLabel("Handedness").textContent()).toContain("These disagree");
      await page.getByRole("cell", { name: AWKWARD }).click();
      await eventually(() => page.locator(".one-series h2").textContent()).toBe(AWKWARD);
      await eventually(() => page.locator("img").evaluate((image) => image.naturalWidth)).toBe(1040);
      await page.getByRole("cell", { name: "−30.0" }).click();
      await eventually(async () => (await figuresOn(page))["Defocus U, V"]).toContain(
        results[1].tilts[1].defocusU.toFixed(0),
      );
      await page.keyboard.press("ArrowDown");
      await eventually(() => page.getByLabel("Selected tilt").textContent()).toContain("No Thon rings");
    });
  });

  it("resumes, follows changed angles, and spares another program's file", () => {
    const again = (...more) => work.run("series", "in/a.mrc", "in/z.mrc", "--out", "out", ...FLAGS, ...more);
    expect(again().stderr).toContain("2 of 2 already done");
    work.write({ "in/z.rawtlt": ANGLES.join("\n") });
    expect(again("--prune").stderr).toMatch(/1 of 2 already done.*handedness \+1, at odds of/s);
    expect(readdirSync(join(work.cwd, "out/tilt_series"))).toEqual([".thonfit-written", "a.star", "z.star"]);
    work.write({ "out/a.defocus": "1 1 0 0 3000 2\n" });
    expect(again().stderr).toContain("a.defocus was not written by thonfit");
    expect(work.read("out/a.defocus")).toBe("1 1 0 0 3000 2\n");
    expect(work.run("estimate", "in/a.mrc", "--out", "out", "--voltage", 200, "--cs", 2).stderr).toContain(
      "fitted by thonfit series",
    );
  });
});

it("pairs a sorted stack with an .mdoc in the order of acquisition", () => {
  const work = project({ ...seriesFiles("TS"), "TS.mdoc": mdocText(ACQUIRED), "TS_override.mdoc": mdocText(ACQUIRED) });
  const [result, ...others] = work.fit(".", ...MICROSCOPE);
  expect([result.path, result.axisAngle, result.handedness, others]).toEqual(["TS.mrc", TRUTH.axisAngle, 1, []]);
  expect(result.tilts.map(({ preExposure }) => preExposure)).toEqual([15, 12, 6, 0, 3, 9]);
  expect(work.records("thonfit-out/tilt_series/TS.star").TS.map((row) => row.rlnTomoNominalStageTiltAngle)).toEqual(
    ACQUIRED.map((at) => ANGLES[at]),
  );
});

it("pairs them by rank where the stack's angles were given an offset", () => {
  const offset = ANGLES.map((angle) => angle + 2);
  const work = project({
    "TS.mrc": seriesFiles("TS")["TS.mrc"],
    "TS.tlt": offset.join("\n"),
    "TS.mdoc": mdocText(ACQUIRED),
  });
  const [{ tilts, reasons }] = work.fit("TS.mrc", ...MICROSCOPE);
  expect(reasons).toEqual([]);
  expect(tilts.map(({ stageTilt }) => stageTilt)).toEqual(offset);
  expect(tilts.map(({ preExposure }) => preExposure)).toEqual([15, 12, 6, 0, 3, 9]);
});

it("finds an .mdoc's movies, scales its pixel size to theirs, and keeps the fit when they go offline", () => {
  const halves = ({ image }) =>
    encodeMrc([0.4, 0.6].map((share) => ({ ...image, data: image.data.map((value) => share * value) })));
  const movies = drawn.map((tilt, at) => [`frames/TS_${at}_${ANGLES[at]}.0.mrc`, halves(tilt)]);
  const work = project({
    "mdocs/TS.mrc.mdoc": mdocText(ACQUIRED, 4 * OPTICS.pixelSize, 128),
    ...Object.fromEntries(movies),
  });
  const [result] = work.fit("mdocs", ...MICROSCOPE);
  expect([result.input, result.optics.pixelSize, result.handedness]).toEqual(["movie", OPTICS.pixelSize, 1]);
  expectTrueDefoci(result.tilts, ACQUIRED);
  renameSync(join(work.cwd, "frames"), join(work.cwd, "elsewhere"));
  expect(work.fit("mdocs", ...MICROSCOPE)).toEqual([result]);
  rmSync(join(work.cwd, "elsewhere/TS_0_-45.0.mrc"));
  const partial = work.run(
    "series",
    "mdocs",
    "--tilt-images",
    "elsewhere",
    "--out",
    "partial",
    "--json",
    ...MICROSCOPE,
  );
  expect([partial.status, ...codesOf(jsonLines(partial.stdout)[0].reasons)]).toEqual([1, "unread-tilts"]);
  expect(partial.stdout).toContain("TS_0_-45.0.mrc: The file does not exist");
});

it("runs as an External job, and keeps RELION's block names, columns and rows", () => {
  const rows = ACQUIRED.map((at, order) => ({
    rlnMicrographMovieName: `frames/${at}.tif`,
    rlnTomoNominalStageTiltAngle: ANGLES[at],
    rlnTomoNominalTiltAxisAngle: TRUTH.axisAngle,
    rlnMicrographPreExposure: 3 * order,
    rlnMicrographName: `MotionCorr/job002/${at}.mrc`,
    labNote: `note${at}`,
  }));
  const listed = {
    rlnTomoName: "TS_01",
    rlnTomoTiltSeriesStarFile: "MotionCorr/job002/tilt_series/one.star",
    rlnVoltage: OPTICS.voltage,
    rlnSphericalAberration: OPTICS.cs,
    rlnAmplitudeContrast: OPTICS.amplitudeContrast,
    rlnMicrographOriginalPixelSize: OPTICS.pixelSize / 2,
    rlnTomoHand: -1,
    rlnTomoTiltSeriesPixelSize: OPTICS.pixelSize,
  };
  const list = "MotionCorr/job002/corrected_tilt_series.star";
  const work = project({
    [list]: starTable("global", [listed]),
    [listed.rlnTomoTiltSeriesStarFile]: starTable("TS_01", rows),
    ...Object.fromEntries(drawn.map(({ image }, at) => [`MotionCorr/job002/${at}.mrc`, encodeMrc([image])])),
  });
  const job = work.run("relion", "--o", "External/job003/", "--in_mics", list, "--j", 1);
  expect([job.status, job.stderr, existsSync(join(work.cwd, "External/job003/RELION_JOB_EXIT_SUCCESS"))]).toEqual([
    0,
    "",
    true,
  ]);
  expect(job.stdout).toContain("rlnTomoHand differs from the input's");
  const file = "External/job003/tilt_series/TS_01.star";
  expect(work.records("External/job003/tilt_series_ctf.star")).toEqual({
    global: [{ ...listed, rlnTomoTiltSeriesStarFile: file, rlnTomoHand: 1 }],
  });
  const written = work.records(file).TS_01;
  expect(written).toMatchObject(rows);
  expect(Object.keys(written[0]).slice(0, 7)).toEqual([...Object.keys(rows[0]), "rlnDefocusU"]);
  expectTrueDefoci(
    written.map((row) => ({ status: row.thonfitStatus, defocusU: row.rlnDefocusU, defocusV: row.rlnDefocusV })),
    ACQUIRED,
  );
  expect(work.read("External/job003/RELION_OUTPUT_NODES.star")).toContain(
    "TomogramGroupMetadata.star.relion.tomo.ctffind",
  );
  expect(work.run("estimate", list).stderr).toContain("Run thonfit series on it");
});

it("gives the same files from Slurm's scripts as from one run, and keeps equal names apart", () => {
  const work = project({ ...seriesFiles("day1/TS"), ...seriesFiles("day2/TS", -1) });
  const call = ["series", "day1", "day2", ...FLAGS, "--no-diagnostics"];
  const [shards, merge] = work
    .run(...call, "--out", "two", "--slurm-print", "--slurm-shards", 2)
    .stdout.split(/(?=#!\/bin\/sh)/);
  for (const id of ["1", "2"]) spawnSync("/bin/sh", ["-c", shards], { env: { SLURM_ARRAY_TASK_ID: id } });
  expect(spawnSync("/bin/sh", ["-c", merge], { encoding: "utf8" }).stderr).toContain("The series disagree");
  work.run(...call, "--out", "one");
  const defocusFiles = (out) =>
    readdirSync(join(work.cwd, out))
      .filter((name) => name.endsWith(".defocus"))
      .map((name) => [name, work.read(`${out}/${name}`)]);
  expect(defocusFiles("one")).toHaveLength(2);
  expect(defocusFiles("two")).toEqual(defocusFiles("one"));
});

it("watches for a series, and waits for its last image", async () => {
  const sum = (at) => [`in/TS_${at}_${ANGLES[at]}_0.mrc`, encodeMrc([drawn[at].image], OPTICS)];
  const work = project({ "in/TS.mdoc": mdocText(ACQUIRED), ...Object.fromEntries([1, 2, 3, 4, 5].map(sum)) });
  const args = ["series", "in", "--watch", "--watch-settle", 0.5, "--json", ...MICROSCOPE].map(String);
  const child = spawn(process.execPath, [CLI, ...args], { cwd: work.cwd });
  const printed = { stdout: "", stderr: "" };
  for (const name of Object.keys(printed)) child[name].on("data", (text) => (printed[name] += text));
  try {
    await until(() => printed.stderr.includes("Watching"));
    work.write(Object.fromEntries([sum(0)]));
    await until(() => printed.stdout.endsWith("\n"));
  } finally {
    child.kill("SIGINT");
    await once(child, "exit");
  }
  expectTrueDefoci(jsonLines(printed.stdout)[0].tilts, ACQUIRED);
  expect(rowsOf(work.read("thonfit-out/TS.defocus"))).toHaveLength(ANGLES.length);
});

it("estimate takes a stack with its angles for no movie, and points to series", () => {
  const image = simulateMicrograph({ width: 64 });
  const work = project({ "TS.mrc": encodeMrc([image, image], OPTICS), "TS.rawtlt": "0\n3\n" });
  const { stdout, stderr } = work.run("estimate", "TS.mrc", "--voltage", 300, "--cs", 2.7, "--json", "--threads", 1);
  expect(jsonLines(stdout).map(({ input }) => input)).toEqual(["stack", "stack"]);
  expect(stderr).toContain("run thonfit series");
});
