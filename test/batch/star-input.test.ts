import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, test } from "vitest";
import { readStarInput } from "../../src/batch/inputs/star-input.js";
import { scratchFolders } from "../commands.js";
import { lacksShared, SHARED } from "../needs.js";
import { OPTICS, opticsGroup, starTable } from "../star-files.js";

const newFolder = scratchFolders();

function project(text, files = []) {
  const folder = newFolder();
  for (const name of ["MotionCorr/job002/list.star", ...files]) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
  return { folder, star: join(folder, "MotionCorr/job002/list.star") };
}

const row = (name, group) => ({
  rlnOpticsGroup: group,
  rlnCtfPowerSpectrum: `sums/${name}_PS.mrc`,
  rlnMicrographMovieName: `raw/${name}.tif`,
  rlnMicrographName: `sums/${name}.mrc`,
});
const SECOND = opticsGroup(7, { rlnVoltage: 200, rlnMicrographOriginalPixelSize: 0.5, rlnMicrographPixelSize: 1 });
const LIST = starTable("micrographs", [row("a", 7), row("b", 1)]) + starTable("optics", [opticsGroup(1), SECOND]);

test("paths start at the project, and each row has its own group's optics", () => {
  const { folder, star } = project(LIST, ["sums/b.mrc"]);
  expect(readStarInput(star).entries).toEqual([
    { path: join(folder, "sums/a.mrc"), optics: { ...OPTICS, voltage: 200, pixelSize: 1 } },
    { path: join(folder, "sums/b.mrc"), optics: OPTICS },
  ]);
});

test("a movie has the original pixel size, and a spectrum none", () => {
  const { star } = project(LIST, ["sums/a.mrc", "sums/a_PS.mrc", "raw/a.tif"]);
  expect(readStarInput(star, "movie").entries[0]).toMatchObject({ kind: "movie", optics: { pixelSize: 0.5 } });
  const [spectrum] = readStarInput(star, "spectrum").entries;
  expect(spectrum.path).toMatch(/a_PS\.mrc$/);
  expect(spectrum.optics).toEqual({ voltage: 200, cs: 2.7, amplitudeContrast: 0.1 });
});

test("the spectra are taken where the micrographs are gone", () => {
  expect(readStarInput(project(LIST, ["sums/a_PS.mrc"]).star).entries[0].kind).toBe("spectrum");
});

test("sections of one stack are one entry", () => {
  const rows = ["000002@ts.mrcs", "1@ts.mrcs"].map((name) => ({ rlnMicrographName: name }));
  const { entries, source } = readStarInput(project(starTable("", rows)).star);
  expect(entries).toMatchObject([{ path: "ts.mrcs", kind: "stack" }]);
  expect(source.fitted).toEqual(["2@ts.mrcs", "1@ts.mrcs"]);
});

test.each([
  [LIST.replace("7 sums", "3 sums"), /list\.star: data_optics has no group 3/],
  [LIST.replace("group7 7", "group7 1"), /share an rlnOpticsGroup/],
  [LIST.replace(" 2.7 ", " 2,7 "), /rlnSphericalAberration holds "2,7"/],
  [starTable("particles", [{ rlnMicrographName: "a.mrc", rlnCoordinateX: 1 }]), /list of particles/],
  [starTable("micrographs", [{ rlnMicrographName: "a.mrc" }]).repeat(2), /two tables of images/],
  [starTable("optics", [SECOND]), /No table has rlnMicrographName/],
  ["data_\nloop_\n_rlnMicrographName\n", /no rows/],
])("a list that cannot be used says why (%#)", (text, message) => {
  expect(() => readStarInput(project(text).star)).toThrow(message);
});

describe.skipIf(lacksShared())("RELION's own lists", () => {
  test.each([
    ["old-single-table", { pixelSize: 3.5, voltage: 300, cs: 2 }],
    ["3.0-phase-plate", { pixelSize: 1.4, voltage: 300, cs: 2.7 }],
    ["3.1-movies", { pixelSize: 0.885, voltage: 200, cs: 1.4 }],
    ["5-corrected_micrographs", { pixelSize: 0.885, voltage: 200, cs: 1.4 }],
    ["5-tilt-series-ctf", {}],
  ])("%s", (name, optics) => {
    const [entry] = readStarInput(join(SHARED, `data/formats/star/${name}.star`)).entries;
    expect(entry.optics).toEqual("cs" in optics ? { ...optics, amplitudeContrast: 0.1 } : {});
  });
});
