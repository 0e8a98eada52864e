import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { scratchFolders, thonfit } from "../commands.js";
import { fitOf, readRecords, recordsIn, starTable } from "../star-files.js";

const newFolder = scratchFolders();

const SIZE = { width: 4000, height: 3000 };
/** At 45° about x, defocus rises by an ångström for each ångström along y. */
const TILTED = fitOf("sums/tilted_noDW.mrc", { ...SIZE, tilt: 45, tiltAxis: 0 });
const BENT = fitOf("sums/bent.mrc", { ...SIZE, localDefocus: { columns: 2, rows: 2, offsets: [0, 400, 0, 400] } });
const SUSPECT = fitOf("sums/faint.mrc", { status: "suspect", reasons: [{ code: "too-faint", message: "" }] });
const OLD = { rlnDefocusU: 111, rlnDefocusV: 110, rlnDefocusAngle: 1 };

const particle = (name, x, y, rest = OLD) => ({
  rlnImageName: `1@"${name}".mrcs`,
  rlnCoordinateY: y,
  rlnCoordinateX: x,
  rlnMicrographName: `MotionCorr/job002/sums/${name}.mrc`,
  rlnOpticsGroup: 1,
  ...rest,
});

function run(particles, { fits = [TILTED, BENT, SUSPECT], optics = {}, args = [] } = {}) {
  const cwd = newFolder();
  const source = { base: ".", stamp: "", settings: {} };
  writeFileSync(
    join(cwd, "results.jsonl"),
    fits.map((fit) => `${JSON.stringify({ format: 1, ...fit, source })}\n`).join(""),
  );
  const opticsTable = starTable("optics", [{ rlnOpticsGroup: 1, rlnVoltage: 300, ...optics }]);
  const text = `data_general\n_rlnTitle 'my set'\n\n${opticsTable}${starTable("particles", particles)}`;
  writeFileSync(join(cwd, "in.star"), text.replaceAll("\n", "\r\n"));
  const done = thonfit(["particles", "in.star", "--fit", ".", ...args], { cwd });
  return { ...done, cwd, read: (name = "particles_ctf.star") => readRecords(join(cwd, name)) };
}

const withDefocus = (row, offset) => ({
  ...row,
  rlnDefocusU: expect.closeTo(15_400 + offset, 3),
  rlnDefocusV: expect.closeTo(15_000 + offset, 3),
  rlnDefocusAngle: 30,
});

test("each particle gets the defocus at its place, and all else stays", () => {
  const rows = [particle("tilted", 100, 2500), particle("bent", 1000, 7), particle("tilted", 3000, 500)];
  const { status, read, cwd } = run(rows);
  expect(status).toBe(0);
  expect(read()).toEqual({
    general: [{ rlnTitle: "my set" }],
    optics: [{ rlnOpticsGroup: 1, rlnVoltage: 300 }],
    particles: [withDefocus(rows[0], 1200), withDefocus(rows[1], 100), withDefocus(rows[2], -1200)],
  });
  expect(existsSync(join(cwd, "particles_ctf_unfitted.star"))).toBe(false);
});

test("particles without a good fit keep their values, and are named; with --overwrite the input is replaced", () => {
  const rows = [particle("faint", 1, 1), particle("tilted", 2000, 1500), particle("other", 1, 1)];
  const { stderr, read } = run(rows, { args: ["--out", "in.star", "--overwrite"] });
  expect(read("in.star.orig").particles).toEqual(rows);
  expect(read("in.star").particles).toEqual([rows[0], withDefocus(rows[1], 0), rows[2]]);
  expect(read("in_unfitted.star").particles).toEqual([rows[0], rows[2]]);
  expect(stderr).toMatch(/faint\.mrc {2}\(1 particle; suspect, too-faint\)\n.*other\.mrc.*not among the fits/);
});

test("bare coordinates gain the columns, and no defocus is made up", () => {
  const rows = [particle("tilted", 2000, 1500, {}), particle("faint", 1, 1, {})];
  const { stderr, read } = run(rows, { fits: [{ ...TILTED, phaseShift: 70 }, SUSPECT] });
  expect(read().particles).toEqual([{ ...withDefocus(rows[0], 0), rlnPhaseShift: 70 }]);
  expect(stderr).toMatch(/Left out/);
});

const spreadOver = (side) => Array.from({ length: 40 }, (_, at) => particle("tilted", (side * at) / 40, 1250));

test("binned coordinates are scaled by the optics table, or by the flag", () => {
  const rows = spreadOver(2000);
  for (const how of [{ optics: { rlnMicrographPixelSize: 2.4 } }, { args: ["--coordinate-pixel-size", 2.4] }]) {
    expect(run(rows, how).read().particles[0]).toEqual(withDefocus(rows[0], 1200));
  }
});

test.each([
  [spreadOver(2000), /span only 49%.*--coordinate-pixel-size/],
  [spreadOver(8000), /reach (1\.9|2\.0) times.*--coordinate-pixel-size/],
  [[particle("other", 1, 1)], /None of the particles' micrographs/],
  [[particle("tilted", "1,5", 1)], /in\.star: rlnCoordinateX holds "1,5"/],
])("what would give wrong values stops the command, and nothing is written (%#)", (rows, message) => {
  const { status, stderr, cwd } = run(rows);
  expect(stderr).toMatch(message);
  expect(status).toBe(1);
  expect(existsSync(join(cwd, "particles_ctf.star"))).toBe(false);
});

const measuredAs = (tilt, tiltSigma) => ({ fits: [{ ...TILTED, tilt, tiltSigma, tiltAxisSigma: 10 }] });

test("a clear tilt reaches the particles, and one that noise has chosen does not, whatever the coordinates", () => {
  const offsetIn = ({ read }) => read().particles[0].rlnDefocusU - 15_400;
  const rows = [particle("tilted", 100, 2500)];
  expect(offsetIn(run(rows, measuredAs(8, 0.3))) / (1200 * Math.tan((8 * Math.PI) / 180))).toBeCloseTo(1, 2);
  const level = run(spreadOver(2000), measuredAs(0.7, 0.6));
  expect(level).toMatchObject({ status: 0, stderr: expect.not.stringMatching(/coordinates|one defocus/) });
  expect(Math.abs(offsetIn(level))).toBeLessThan(1);
});

test.each([
  [1, 2000],
  [12, 8000],
])("with a tilt of %d°, coordinates on another scale give the centre's defocus and a warning", (tilt, side) => {
  const rows = spreadOver(side);
  const { status, stderr, read } = run(rows, measuredAs(tilt, 0.1));
  expect(status).toBe(0);
  expect(stderr).toMatch(/warning: The coordinates .*Slight tilts are left out.*--coordinate-pixel-size/);
  expect(read().particles).toEqual(rows.map((row) => withDefocus(row, 0)));
});

test("other optics, and fits without a surface, are pointed out", () => {
  const { stderr, cwd } = run([particle("a", 1, 1)], { fits: [fitOf("a.mrc")], optics: { rlnVoltage: 200 } });
  expect(stderr).toMatch(/rlnVoltage is 200, but.* 300.*one defocus for each micrograph.*--no-fit-tilt/s);
  expect(readFileSync(join(cwd, "particles_ctf.star"), "utf8")).not.toContain("\r");
});

test("an output that is named .gz is gzipped", () => {
  const rows = [particle("tilted", 2000, 1500)];
  const { cwd } = run(rows, { args: ["--out", "own.star.gz"] });
  const text = gunzipSync(readFileSync(join(cwd, "own.star.gz"))).toString();
  expect(recordsIn(text).particles).toEqual([withDefocus(rows[0], 0)]);
});

test("coordinates that seem binned by 1.25 stop the command, and an unchecked scale is pointed out", () => {
  expect(run(spreadOver(3200))).toMatchObject({ status: 1, stderr: expect.stringMatching(/span only 78%/) });
  expect(run(spreadOver(4000))).toMatchObject({
    status: 0,
    stderr: expect.stringMatching(/warning: .*tilted\.mrc cannot be read, so the coordinates/),
  });
  const unbinned = { rlnMicrographOriginalPixelSize: 1.2, rlnImagePixelSize: 1.2 };
  expect(run(spreadOver(3200), { optics: unbinned }).stderr).not.toMatch(/coordinates/);
});

test("a defocus that moves by thousands of Å is pointed out, but not one that follows the tilt", () => {
  const at = (defocus) => [
    particle("tilted", 2000, 2900, { rlnDefocusU: defocus, rlnDefocusV: defocus, rlnDefocusAngle: 0 }),
  ];
  expect(run(at(22_000)).stderr).toMatch(/warning: The defocus moves by over 1000 Å on 1 of 1 micrographs: by 5120 Å/);
  for (const defocus of [15_200, 16_880]) expect(run(at(defocus)).stderr).not.toContain("moves");
});
