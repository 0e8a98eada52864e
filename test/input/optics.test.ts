/** What becomes of optics that a flag, a STAR file, the header and a sidecar state differently. */
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { openInput } from "../../src/batch/inputs/open-input.js";
import { defocusDistance } from "../../src/ctf/model.js";
import { analyse } from "../../src/estimate.js";
import { encodeMrc } from "../../src/formats/mrc/write.js";
import { fitPart } from "../../src/input/fit-part.js";
import { pixelSizesFor } from "../../src/input/rescale.js";
import { simulateMicrograph } from "../../src/simulate/micrograph.js";
import { Project } from "../batch/project.js";
import { scratchFolders } from "../commands.js";
import { faultOf } from "../formats/images.js";

const scratch = scratchFolders();
const TRUTH = { defocusU: 9300, defocusV: 9000, defocusAngle: 20 };
const SCENE = { ...TRUTH, width: 512, pixelSize: 1.2, signal: 20 };
/** Without Cs, another pixel size only scales the defocus, so the rings cannot tell. */
const IMAGES = { 2.7: simulateMicrograph(SCENE), 0.001: simulateMicrograph({ ...SCENE, cs: 0.001 }) };

function fit({ header = 0, mdoc, cs = 2.7, ...options }) {
  const project = new Project(scratch());
  project.write("a.mrc", encodeMrc([IMAGES[cs]], { pixelSize: header }));
  if (mdoc) project.write("a.mrc.mdoc", mdoc);
  const input = openInput(project.at("a.mrc"), { voltage: 300, cs, ...options });
  try {
    const { result, reading } = fitPart(input, 0, (part, optics) => analyse(part, optics));
    return { ...result, ...reading, said: result.warnings.map(({ code, message }) => `${code}: ${message}`).join() };
  } finally {
    input.close();
  }
}

describe("sources that disagree", () => {
  const CASES = [
    ["a wrong header", { header: 0.6, mdoc: "PixelSpacing = 1.2" }, /0\.6 Å \(the header\) or 1\.2 Å \(the \.mdoc/],
    ["a wrong .mdoc", { header: 1.2, mdoc: "PixelSpacing = 2.4" }, /1\.2 Å \(the header\) or 2\.4 Å \(the \.mdoc/],
    ["a wrong STAR file", { header: 1.2, listed: { pixelSize: 0.6 } }, /0\.6 Å \(the STAR file\) or 1\.2 Å/],
    ["a cropped image", { mdoc: "PixelSpacing = 1.2\nImageSize = 1024 1024" }, /2\.4 Å .*binned or cropped.* 1\.2 Å/],
    ["a binned image", { mdoc: "PixelSpacing = 0.6\nImageSize = 1024 1024" }, /1\.2 Å .*binned or cropped.* 0\.6 Å/],
  ];

  it.each(CASES)("are settled by the rings, with %s", (_, sources) => {
    const result = fit(sources);
    expect([result.status, result.optics.pixelSize]).toEqual(["ok", 1.2]);
    expect(defocusDistance(result, TRUTH)).toBeLessThan(100);
    expect(result.said).toMatch(/^pixel-size-mismatch: The pixel size is taken as 1\.2 Å.*rings/);
  });

  it.each(CASES)("are left to the user where the rings cannot tell, with %s", (_, sources, values) => {
    const { code, message } = faultOf(() => fit({ ...sources, cs: 0.001 }));
    expect(code).toBe("conflicting-optics");
    expect(message).toMatch(values);
    expect(message).toMatch(/Give --pixel-size\.$/);
  });

  it("yield to a flag, and are named", () => {
    const result = fit({ header: 0.6, mdoc: "PixelSpacing = 2.4\nVoltage = 200", pixelSize: 1.2, cs: 0.001 });
    expect(defocusDistance(result, TRUTH)).toBeLessThan(100);
    expect(result.said).toMatch(/the header gives 0\.6 Å and the \.mdoc file gives 2\.4 Å.*voltage-mismatch: .*200 kV/);
    expect(result.description).toContain("voltage 300 kV (--voltage, though the .mdoc file gives 200 kV)");
  });

  it("yield to a STAR file's calibration, and are named", () => {
    const result = fit({ header: 1.25, listed: { pixelSize: 1.2 }, cs: 0.001 });
    expect(result.said).toMatch(/taken as 1\.2 Å \(the STAR file\), but the header gives 1\.25 Å/);
  });
});

it.each([
  ["rounding", "PixelSpacing = 1.2043"],
  ["an image that was binned since", "PixelSpacing = 0.6\nImageSize = 1024 1024"],
  ["an image that was cropped since", "PixelSpacing = 1.2\nImageSize = 1024 1024"],
  ["an image that was binned and cropped since", "PixelSpacing = 0.6\nImageSize = 1440 1023"],
  ["a stack that was binned and trimmed", "PixelSpacing = 4.8\nImageSize = 124 128"],
])("a header and a sidecar do not disagree by %s", (_, mdoc) => {
  expect(fit({ header: 1.2, mdoc, cs: 0.001 })).toMatchObject({ status: "ok", optics: { pixelSize: 1.2 }, said: "" });
});

it("a super-resolution pixel size that was rounded to two decimals is no contradiction", () => {
  expect(fit({ header: 0.41, mdoc: "PixelSpacing = 0.4145" }).optics.pixelSize).toBe(0.41);
});

it("a tilt that is smaller than its series' .mdoc says is not assumed to be binned", () => {
  const mdoc = "PixelSpacing = 1.2\nImageSize = 1024 1024\n[ZValue = 0]\nTiltAngle = 0\n[ZValue = 1]\nTiltAngle = 3";
  expect(faultOf(() => fit({ mdoc, cs: 0.001 })).code).toBe("conflicting-optics");
  expect(defocusDistance(fit({ mdoc }), TRUTH)).toBeLessThan(100);
  expect(fit({ header: 1.2, mdoc, cs: 0.001 })).toMatchObject({ optics: { pixelSize: 1.2 }, said: "" });
});

it("a sidecar that could not be compared with the header is named", () => {
  const { said } = fit({ header: 1.2, mdoc: Buffer.from("PixelSpacing = 2.4", "utf16le") });
  expect(said).toMatch(/^sidecar-unread: .*a\.mrc\.mdoc: The text is not UTF-8/);
});

describe("a sidecar's pixel size", () => {
  const ratiosFor = (size, width, height) => pixelSizesFor({ optics: { pixelSize: 1 }, size }, { width, height });

  it.each([
    ["the same size", 2880, 2046, [1]],
    ["trimming", 2876, 2044, [1]],
    ["super-resolution, turned", 4092, 5760, [0.5]],
    ["binning", 960, 682, [3, 1, 2]],
    ["cropping in Fourier space", 1920, 1364, [1.5, 1]],
    ["cropping", 1500, 1500, [1]],
    ["a larger image of another shape", 4096, 4096, []],
  ])("is scaled for %s", (_, width, height, expected) => {
    expect(ratiosFor([2880, 2046], width, height)).toEqual(expected);
  });

  it("is exact for the frames of a stack that was binned and then trimmed", () => {
    const [side, trim] = [fc.integer({ min: 3000, max: 12_000 }), fc.integer({ min: 0, max: 15 })];
    const property = fc.property(side, side, fc.constantFrom(1, 2, 3, 4, 6, 8), trim, trim, (x, y, binning, a, b) => {
      const size = [Math.floor(x / binning) - a, Math.floor(y / binning) - b];
      expect(ratiosFor(size, x, y)).toEqual([1 / binning]);
    });
    fc.assert(property, { seed: 1 });
  });
});
