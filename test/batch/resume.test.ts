import { cpSync, readdirSync, renameSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { readResults } from "../../src/batch/folder/journal.js";
import { encodeMrc } from "../../src/formats/mrc/write.js";
import { scratchFolders } from "../commands.js";
import { image, mrc, numberOf, OPTICS, PIXEL_SIZE, Project, QUICK } from "./project.js";

const scratch = scratchFolders();
const ESTIMATE = ["estimate", "m", ...QUICK];
const pathsOf = (records) => records.map(({ path }) => path);

test("a second run fits only what is new, changed or was an error, and prints every result", () => {
  const project = new Project(scratch(), 2);
  project.write("m/3.mrc", mrc(3).subarray(0, 5000));
  project.write("m/blank.mrc", encodeMrc([image(1, { signal: 0 })], { pixelSize: PIXEL_SIZE }));
  expect(project.run(ESTIMATE).results.map(({ status }) => status)).toEqual(["ok", "ok", "error", "failed"]);
  const before = project.read("thonfit-out/results.jsonl");
  project.write("m/2.mrc", mrc(5));
  project.write("m/4.mrc", mrc(4));
  const second = project.run(ESTIMATE);
  expect(project.read("thonfit-out/results.jsonl").startsWith(before)).toBe(true);
  expect(pathsOf(project.journal().slice(4))).toEqual(["m/2.mrc", "m/3.mrc", "m/4.mrc"]);
  expect(second.results.map(numberOf)).toEqual([1, 5, Number.NaN, 4, Number.NaN]);
  expect(readResults(project.at("thonfit-out"))).toEqual(second.results);
  expect(project.starNames()).toEqual(["m/1.mrc", "m/2.mrc", "m/4.mrc"]);
});

test("a missing picture is drawn again", () => {
  const project = new Project(scratch(), 2);
  const args = ["estimate", "m", ...OPTICS, "--json"];
  const { picture } = project.run(args).results[1];
  project.remove(`thonfit-out/${picture}`);
  project.run(args);
  expect([project.has(`thonfit-out/${picture}`), project.journal().length]).toEqual([true, 3]);
});

describe("other options", () => {
  test("stop the run and change nothing, unless --overwrite is given, which removes only what a run wrote", () => {
    const project = new Project(scratch(), 2);
    project.run(["estimate", "m", ...OPTICS]);
    project.write("thonfit-out/diagnostics/mine.png", "");
    const before = project.read("thonfit-out/results.jsonl");
    const other = ["estimate", "m/1.mrc", ...QUICK, "--cs", "2"];
    const refused = project.run(other);
    expect([refused.status, refused.stderr]).toEqual([
      2,
      expect.stringMatching(/--cs 2\.7, not --cs 2\..*--overwrite/),
    ]);
    expect(project.run(["estimate", "typo*", ...QUICK, "--overwrite"]).status).toBe(2);
    expect(project.read("thonfit-out/results.jsonl")).toBe(before);
    expect(project.run([...other, "--overwrite"]).status).toBe(0);
    expect(project.journal().map(({ optics }) => optics.cs)).toEqual([2]);
    expect(readdirSync(project.at("thonfit-out/diagnostics"))).toEqual([".thonfit-written", "mine.png"]);
  });

  test("do not include threads, spelling or stated defaults", () => {
    const project = new Project(scratch(), 1);
    project.run(ESTIMATE);
    const flags = "--cs=2.70 --voltage 3e2 --no-diagnostics --threads 2 --method likelihood --input auto".split(" ");
    expect(project.run(["estimate", "m", ...OPTICS, ...flags]).stderr).toContain("1 of 1 already done");
  });

  test("are free when all before were errors", () => {
    const project = new Project(scratch());
    project.write("m/1.mrc", mrc(1).subarray(0, 5000));
    expect(project.run(["estimate", "m/1.mrc", ...QUICK, "--cs", "1"]).status).toBe(1);
    project.write("m/1.mrc", mrc(1));
    expect(project.run(ESTIMATE).status).toBe(0);
  });
});

describe("a file's identity", () => {
  test("keeps equal names in different folders apart, pictures too", () => {
    const project = new Project(scratch());
    const paths = ["m/a/x.mrc", "m/a/x.mrcs", "m/a_x.mrc", "m/b/x.mrc"];
    for (const [index, path] of paths.entries()) project.write(path, mrc(index + 1));
    const { results } = project.run(["estimate", "m", ...OPTICS, "--json"]);
    expect([pathsOf(results), results.map(numberOf)]).toEqual([paths, [1, 2, 3, 4]]);
    expect(readdirSync(project.at("thonfit-out/diagnostics")).filter((name) => name.endsWith(".png"))).toHaveLength(4);
  });

  test("keeps equal paths from different working folders apart", () => {
    const project = new Project(scratch());
    project.write("a/x.mrc", mrc(1));
    project.write("b/x.mrc", mrc(2));
    for (const cwd of ["a", "b", "b", "a"]) project.run(["estimate", "x.mrc", ...QUICK, "--out", "../out"], { cwd });
    expect(project.journal("out").map(numberOf)).toEqual([1, 2]);
    expect(project.starNames("out")).toHaveLength(2);
  });

  test("survives another spelling, a copy of the project, and a move of the output folder", () => {
    const project = new Project(scratch(), 1);
    project.run(ESTIMATE);
    project.run(["estimate", project.at("m/1.mrc"), ...QUICK]);
    project.run(["estimate", ".", ...QUICK, "--out", "../thonfit-out"], { cwd: "m" });
    expect(project.journal()).toHaveLength(1);
    const copy = new Project(scratch());
    cpSync(project.folder, copy.folder, { recursive: true });
    copy.run(ESTIMATE);
    expect(copy.starNames()).toEqual(["m/1.mrc"]);
    renameSync(project.at("thonfit-out"), project.at("m/moved"));
    expect(project.run([...ESTIMATE, "--out", "m/moved"]).stderr).toContain("1 of 1 already done");
  });
});

test("a stack resumes at its first missing section, and loses the sections that it no longer has", () => {
  const project = new Project(scratch());
  project.write("m/s.mrc", mrc(1, 2, 3));
  const args = [...ESTIMATE, "--input", "stack"];
  const { results } = project.run(args);
  expect(results.map((result) => [result.section, numberOf(result)])).toEqual([1, 2, 3].map((n) => [n, n]));
  project.write("thonfit-out/results.jsonl", `${JSON.stringify(project.journal()[0])}\n`);
  expect(project.run(args).results).toEqual(results);
  expect(project.journal()).toHaveLength(3);
  project.write("m/s.mrc", mrc(4, 5));
  expect(project.run(args).results.map(numberOf)).toEqual([4, 5]);
  expect(project.starNames()).toEqual(["1@m/s.mrc", "2@m/s.mrc"]);
});

test("a new gain reference calls for new fits, and is not itself fitted", () => {
  const project = new Project(scratch());
  const gain = (value) => encodeMrc([{ width: 256, height: 256, data: new Float32Array(256 * 256).fill(value) }]);
  project.write("m/movie.mrc", mrc(1, 1));
  for (const value of [1, 2]) {
    project.write("m/gain.mrc", gain(value));
    project.run([...ESTIMATE, "--gain", "m/gain.mrc"]);
  }
  expect(pathsOf(project.journal())).toEqual(["m/movie.mrc", "m/movie.mrc"]);
});

test("a corrected sidecar calls for a new fit", () => {
  const project = new Project(scratch());
  project.write("m/1.mrc", encodeMrc([image(1)]));
  for (const pixelSize of [2.5, 2]) {
    project.write("m/1.mrc.mdoc", `PixelSpacing = ${pixelSize}\n`);
    project.run(ESTIMATE);
  }
  project.run(ESTIMATE);
  expect(project.journal().map(({ optics }) => optics.pixelSize)).toEqual([2.5, 2]);
});

test("a sidecar that appears after a fit calls for one new fit, unless it says nothing", () => {
  const project = new Project(scratch(), 2);
  project.run(ESTIMATE);
  project.write("m/1.mrc.mdoc", "PixelSpacing = 2\nVoltage = 120\n");
  project.write("m/2.mrc.mdoc", "\n");
  const codes = project.run(ESTIMATE).results.map(({ warnings }) => warnings.map(({ code }) => code));
  expect(codes.map((own) => own.includes("voltage-mismatch"))).toEqual([true, false]);
  project.run(ESTIMATE);
  expect(pathsOf(project.journal())).toEqual(["m/1.mrc", "m/2.mrc", "m/1.mrc"]);
});

test("a sidecar that comes before the one that was read gives the optics from then on", () => {
  const project = new Project(scratch());
  project.write("m/1.mrc", encodeMrc([image(1)]));
  for (const [name, pixelSize] of [
    ["m/1.mdoc", 2.5],
    ["m/1.mrc.mdoc", 2],
  ]) {
    project.write(name, `PixelSpacing = ${pixelSize}\n`);
    project.run(ESTIMATE);
  }
  project.run(ESTIMATE);
  expect(project.journal().map(({ optics }) => optics.pixelSize)).toEqual([2.5, 2]);
});

test("a list of tilts that appears after a fit turns a supposed movie into a stack", () => {
  const project = new Project(scratch());
  project.write("m/ts.mrc", mrc(1, 2));
  project.run(ESTIMATE);
  project.write("m/ts.rawtlt", "0\n3\n");
  project.run(ESTIMATE);
  expect(project.run(ESTIMATE).results.map(numberOf)).toEqual([1, 2]);
  expect(project.journal().map(({ input }) => input)).toEqual(["movie", "stack", "stack"]);
});
