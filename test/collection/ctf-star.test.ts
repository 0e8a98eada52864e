import { expect, test } from "vitest";
import { ctfStarLines } from "../../src/collection/ctf-star.js";
import { findMicrographTables } from "../../src/collection/relion-tables.js";
import { parseStar } from "../../src/formats/star/read.js";
import { fitOf, OPTICS, opticsGroup, recordsIn, starTable } from "../star-files.js";

const textOf = (results, sources) => [...ctfStarLines(results, sources)].join("");
const write = (results, sources) => recordsIn(textOf(results, sources));
const sourceOf = (text, fitted) => ({ ...findMicrographTables(parseStar(text)), fitted });

test("a fit reaches RELION's columns, and its error bars, tilt and thickness our own", () => {
  const extras = { defocusSigma: 12, phaseShift: 80, tilt: 30, tiltAxis: 200, thickness: 900 };
  const { optics, micrographs } = write([fitOf("my grid/a.mrc", extras), fitOf("ts.mrcs", { section: 3 })]);
  expect(optics).toEqual([opticsGroup(1, { rlnOpticsGroupName: "opticsGroup1" })]);
  expect(micrographs[0]).toEqual({
    rlnMicrographName: "my grid/a.mrc",
    rlnOpticsGroup: 1,
    rlnDefocusU: 15_400,
    rlnDefocusV: 15_000,
    rlnCtfAstigmatism: 400,
    rlnDefocusAngle: 30,
    rlnCtfFigureOfMerit: 0.3,
    rlnCtfMaxResolution: 3.5,
    rlnPhaseShift: 80,
    thonfitStatus: "ok",
    thonfitDefocusSigma: 12,
    thonfitTilt: 30,
    thonfitTiltAxis: 200,
    thonfitThickness: 900,
  });
  expect(micrographs[1]).toMatchObject({ rlnMicrographName: "3@ts.mrcs", thonfitThickness: "nan" });
});

test("a suspect fit falls to any threshold, and what has no fit has no row", () => {
  const results = ["suspect", "failed", "error"].map((status) => fitOf(`${status}.mrc`, { status }));
  expect(write(results).micrographs).toMatchObject([
    { rlnDefocusU: 15_400, rlnCtfFigureOfMerit: 0, rlnCtfMaxResolution: 25, thonfitStatus: "suspect" },
  ]);
  expect(textOf(results)).toMatch(/^# .*Left out.*2 of 3\n/);
  expect(write([]).micrographs).toEqual([]);
});

const GROUPS = [opticsGroup(2, { rlnMtfFileName: "k2.star" }), opticsGroup(5, { rlnMtfFileName: "k3.star" })];
const ROWS = ["a", "b"].map((name) => ({
  rlnMicrographName: `${name}.mrc`,
  rlnCtfImage: `${name}.ctf:mrc`,
  rlnPhaseShift: 40,
  rlnOpticsGroup: 5,
  rlnAccumMotionTotal: 16.4,
  myNote: "'by eye'",
}));
const LIST = starTable("optics", GROUPS) + starTable("micrographs", ROWS);

test("the input's columns and optics table are kept, but not an earlier fit", () => {
  const spectrum = { input: "spectrum", optics: { ...OPTICS, pixelSize: 1.39955 } };
  const { optics, micrographs } = write(
    [fitOf("x/b_PS.mrc", spectrum)],
    [sourceOf(LIST, ["x/a_PS.mrc", "x/b_PS.mrc"])],
  );
  expect(optics).toEqual(GROUPS);
  expect(micrographs).toMatchObject([
    { rlnMicrographName: "b.mrc", rlnOpticsGroup: 5, rlnAccumMotionTotal: 16.4, myNote: "by eye" },
  ]);
  expect(Object.keys(micrographs[0]).filter((label) => /CtfImage|PhaseShift/.test(label))).toEqual([]);
});

test("a list of movies stays one, and every group has the pixel size of a fit", () => {
  const groups = GROUPS.map(({ rlnMicrographPixelSize, ...rest }) => rest);
  const list =
    starTable("optics", groups) + starTable("movies", [{ rlnMicrographMovieName: "a.tif", rlnOpticsGroup: 5 }]);
  const tables = write([fitOf("a.tif", { input: "movie" })], [sourceOf(list, ["a.tif"])]);
  expect(tables).toMatchObject({ optics: GROUPS, movies: [{ rlnMicrographMovieName: "a.tif", rlnDefocusU: 15_400 }] });
  expect(tables.movies[0]).not.toHaveProperty("rlnMicrographName");
});

test("rlnCtfIceRingDensity is written only when every row has one, and never taken from an earlier fit", () => {
  const source = sourceOf(starTable("", [{ rlnMicrographName: "a.mrc", rlnCtfIceRingDensity: 9 }]), ["a.mrc"]);
  const densities = (...fits) => write(fits, [source]).micrographs.map((row) => row.rlnCtfIceRingDensity);
  const [clear, icy] = [fitOf("a.mrc", { iceRingDensity: 0.25 }), fitOf("b.mrc", { iceRingDensity: 3.5 })];
  expect(densities(clear, icy, fitOf("hole.mrc", { status: "failed" }))).toEqual([0.25, 3.5]);
  expect(densities(fitOf("a.mrc"), icy)).toEqual([undefined, undefined]);
});

test("a suspect fit in overfocus keeps its negative defocus", () => {
  const [row] = write([fitOf("a.mrc", { status: "suspect", defocusU: -9000, defocusV: -9400 })]).micrographs;
  expect(row).toMatchObject({ rlnDefocusU: -9000, rlnDefocusV: -9400, rlnCtfAstigmatism: 400, rlnCtfFigureOfMerit: 0 });
});

test("every row's group holds the optics that it was fitted with, under a number and name of its own", () => {
  const results = ["a", "b", "c", "loose"].map((name, at) => fitOf(name, { optics: { ...OPTICS, cs: at } }));
  const { optics, micrographs } = write(results, [sourceOf(LIST, ["a", "b"]), sourceOf(LIST, ["c", "d"])]);
  const groupOf = (row) => optics.find((group) => group.rlnOpticsGroup === row.rlnOpticsGroup);
  expect(micrographs.map((row) => groupOf(row).rlnSphericalAberration)).toEqual([0, 1, 2, 3]);
  for (const label of ["rlnOpticsGroup", "rlnOpticsGroupName"]) {
    expect(new Set(optics.map((group) => group[label])).size).toBe(optics.length);
  }
});

test("a list from before RELION 3.1 keeps its one table, with the pixel size that was used", () => {
  const row = { rlnMicrographName: "a.mrc", rlnMagnification: 40_000, rlnDetectorPixelSize: 14, rlnVoltage: 200 };
  const source = sourceOf(starTable("", [row]), ["a.mrc"]);
  expect(write([fitOf("a.mrc", { optics: { ...OPTICS, pixelSize: 3.5 } })], [source])).toMatchObject({
    "": [{ ...row, rlnVoltage: 300 }],
  });
  expect(write([fitOf("a.mrc")], [source])[""]).toMatchObject([{ rlnMagnification: 1e4, rlnDetectorPixelSize: 1.2 }]);
  expect(textOf([fitOf("a.mrc")], [source])).not.toMatch(/version|data_optics/);
});

test("a movie's motion replaces the input's, and a micrograph keeps what motion correction measured", () => {
  const rows = ["a", "b"].map((rlnMicrographName) => ({
    rlnMicrographName,
    rlnOpticsGroup: 1,
    rlnAccumMotionTotal: 9,
  }));
  const source = sourceOf(starTable("optics", [opticsGroup(1)]) + starTable("micrographs", rows), ["a", "b"]);
  const fits = [fitOf("a", { motionTotal: 5, motionEarly: 2, motionLate: 3 }), fitOf("b")];
  const motionIn = ({ micrographs }) =>
    micrographs.map((row) => Object.fromEntries(Object.entries(row).filter(([label]) => /Motion[TE]/.test(label))));
  expect(motionIn(write(fits, [source]))).toEqual([
    { rlnAccumMotionTotal: 5, thonfitMotionEarly: 2 },
    { rlnAccumMotionTotal: 9, thonfitMotionEarly: "nan" },
  ]);
  // RELION would read a gap under its own label as no motion at all.
  expect(motionIn(write([...fits, fitOf("c")], [source]))).toEqual([
    { thonfitMotionTotal: 5, thonfitMotionEarly: 2 },
    { thonfitMotionTotal: 9, thonfitMotionEarly: "nan" },
    { thonfitMotionTotal: "nan", thonfitMotionEarly: "nan" },
  ]);
});
