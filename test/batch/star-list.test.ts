import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { encodeMrc } from "../../src/formats/mrc/write.js";
import { scratchFolders } from "../commands.js";
import { image, mrc, numberOf, Project } from "./project.js";

const scratch = scratchFolders();
const ESTIMATE = ["estimate", "list.star", "--json", "--no-diagnostics", "--threads", "1"];

const list = (rows, cs = 2.7) => `data_optics
loop_
_rlnOpticsGroupName
_rlnOpticsGroup
_rlnMicrographPixelSize
_rlnVoltage
_rlnSphericalAberration
_rlnAmplitudeContrast
first 1 2 300 2.7 0.07
unused 2 1 200 1.4 0.1
third 3 2 300 ${cs} 0.1

data_micrographs
loop_
_rlnMicrographName
_rlnOpticsGroup
_rlnAccumMotionTotal
${rows.join("\n")}
`;

test("optics come from the flag, else the STAR file, else the header", () => {
  const project = new Project(scratch());
  project.write("m/1.mrc", encodeMrc([image(1)], { pixelSize: 3 }));
  project.write("list.star", list(["m/1.mrc 1 0"]));
  const { results, stderr } = project.run([...ESTIMATE, "--cs", "2.6"]);
  expect(results[0].optics).toEqual({ pixelSize: 2, voltage: 300, cs: 2.6, amplitudeContrast: 0.07 });
  expect(stderr).toContain(
    "pixel size 2 Å (the STAR file, though the header gives 3 Å), voltage 300 kV (the STAR file), Cs 2.6 mm (--cs, though the STAR file gives 2.7 mm)",
  );
});

test("a spectrum never takes its micrograph's pixel size", () => {
  const project = new Project(scratch());
  project.write("m/1.mrc", encodeMrc([image(1)], { pixelSize: 3 }));
  project.write("list.star", list(["m/1.mrc 1 0"]));
  expect(project.run([...ESTIMATE, "--input", "spectrum"]).results[0].optics.pixelSize).toBe(3);
});

test("the output keeps the rows' order, columns and optics table, and the journal alone rebuilds it", () => {
  const project = new Project(scratch(), 3);
  project.write("list.star", list(["m/3.mrc 3 30.5", "m/gone.mrc 1 0", "m/1.mrc 1 10.5"]));
  expect(project.run(ESTIMATE).status).toBe(1);
  expect(project.star()).toMatchObject([
    { rlnMicrographName: "m/3.mrc", rlnOpticsGroup: "3", rlnAccumMotionTotal: "30.5" },
    { rlnMicrographName: "m/1.mrc", rlnOpticsGroup: "1", rlnAccumMotionTotal: "10.5" },
  ]);
  expect(project.star("thonfit-out", "optics").map((row) => row.rlnOpticsGroupName)).toEqual([
    "first",
    "unused",
    "third",
  ]);

  const elsewhere = new Project(scratch());
  elsewhere.write("kept/results.jsonl", project.read("thonfit-out/results.jsonl"));
  expect(elsewhere.run(["report", "kept"]).status).toBe(0);
  for (const name of ["micrographs_ctf.star", "report.html"]) {
    expect(elsewhere.read(`kept/${name}`)).toBe(project.read(`thonfit-out/${name}`));
  }
});

test("new optics call for a new fit, but a new place or column does not", () => {
  const project = new Project(scratch(), 2);
  project.write("list.star", list(["m/1.mrc 1 1", "m/2.mrc 3 2"]));
  project.run(ESTIMATE);
  project.write("list.star", list(["m/2.mrc 3 2", "m/1.mrc 1 99"], 2.5));
  const { results, stderr } = project.run(ESTIMATE);
  expect(stderr).toContain("1 of 2 already done");
  expect(results.map(({ optics }) => optics.cs)).toEqual([2.5, 2.7]);
  expect(project.star().map((row) => row.rlnAccumMotionTotal)).toEqual(["2", "99"]);
});

test("only the listed sections of a stack are fitted", () => {
  const project = new Project(scratch());
  project.write("s.mrcs", mrc(1, 2, 3));
  project.write("list.star", list(["3@s.mrcs 1 0", "1@s.mrcs 1 0", "9@s.mrcs 1 0"]));
  const { results } = project.run(ESTIMATE);
  expect(results.map(numberOf)).toEqual([1, 3, Number.NaN]);
  expect(results[2]).toMatchObject({ section: 9, status: "error" });
  expect(project.starNames()).toEqual(["3@s.mrcs", "1@s.mrcs"]);
});

test("a gzipped list in capitals is fitted, and compare takes the output folder", () => {
  const project = new Project(scratch(), 1);
  const text = list(["m/1.mrc 1 0"]).replace(/^(_|data_|loop_).*/gm, (line) => line.toUpperCase());
  project.write("list.star.gz", gzipSync(text));
  expect(project.run(ESTIMATE.with(1, "list.star.gz")).results.map(numberOf)).toEqual([1]);
  project.write("theirs.star.gz", gzipSync(project.read("thonfit-out/micrographs_ctf.star")));
  const { results } = project.run(["compare", "theirs.star.gz", "thonfit-out", "--json"]);
  expect(results).toMatchObject([{ matched: 1, medianDistance: 0 }]);

  project.write("list.star.gz", gzipSync(text).subarray(0, 100));
  expect(project.run(ESTIMATE.with(1, "list.star.gz")).stderr).toMatch(/list\.star\.gz: The gzip stream breaks off/);
});
