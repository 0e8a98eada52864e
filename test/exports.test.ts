import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { defocusDistance } from "../src/ctf/model.js";
import * as library from "../src/index.js";
import { simulateMicrograph } from "../src/simulate/micrograph.js";
import { ROOT } from "./needs.js";

// The library's docs show these names, so taking one away needs an upgrade step in CHANGELOG.md.
const VALUES = [
  "InputError",
  "OptionError",
  "defocusOffsetAt",
  "dpssTapers",
  "encodeMrc",
  "estimate",
  "estimateSeries",
  "fitByCorrelation",
  "fitByZeroCrossings",
  "formatCtfStar",
  "openImage",
  "powerSpectrum",
  "projectSteerable",
  "subtractBackground",
];
const TYPES = [
  "AmplitudeSpectrum",
  "ByteSource",
  "CtfResult",
  "Defocus",
  "EstimateOptions",
  "FileResult",
  "Finding",
  "Frames",
  "Image",
  "ImageFile",
  "Optics",
  "PaperFit",
  "PaperFitOptions",
  "RawMovie",
  "RowSource",
  "SeriesOptions",
  "SeriesResult",
  "Status",
  "TiltImage",
  "TiltResult",
];

it("exports exactly what is promised", async () => {
  expect(Object.keys(await import(join(ROOT, "dist/index.js"))).sort()).toEqual(VALUES);
  const declarations = readFileSync(join(ROOT, "dist/types/index.d.ts"), "utf8");
  const types = [...declarations.matchAll(/export type \{(.*?)\}/gs)].flatMap(([, names]) => names.match(/\w+/g));
  expect(types.sort()).toEqual(TYPES);
});

it("takes a file through the paper's stages one by one to the true defocus", () => {
  const optics = { pixelSize: 1.2, voltage: 200, cs: 1.4 };
  const truth = { defocusU: 14_400, defocusV: 14_000, defocusAngle: -30 };
  const bytes = library.encodeMrc([simulateMicrograph({ ...optics, ...truth, width: 1536, signal: 5 })], optics);
  const file = library.openImage(bytes);
  expect(file.optics.pixelSize).toBe(1.2);
  const { subtracted } = library.subtractBackground(library.powerSpectrum(file.section(0)));
  expect(defocusDistance(library.fitByCorrelation(subtracted, optics), truth)).toBeLessThan(80);
  expect(defocusDistance(library.fitByZeroCrossings(subtracted, optics), truth)).toBeLessThan(200);
});

it("writes a row for each result that has a defocus", () => {
  const common = { reasons: [], warnings: [], optics: { pixelSize: 1, voltage: 300, cs: 2.7, amplitudeContrast: 0.1 } };
  const text = library.formatCtfStar([
    { ...common, path: "a.mrc", status: "ok", defocusU: 12_345, defocusV: 12_000, defocusAngle: 10 },
    { ...common, path: "b.mrc", status: "failed" },
  ]);
  expect(text).toMatch(/a\.mrc .*12345\.0/);
  expect(text).not.toContain("b.mrc");
});
