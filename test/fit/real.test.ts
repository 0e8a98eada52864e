import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { compareHalves, spreadOf } from "../../bench/halves-split.js";
import { overRealSet } from "../../bench/real-sets.js";
import { defocusDistance, toDefocusVector } from "../../src/ctf/model.js";
import { estimate } from "../../src/estimate.js";
import { toImage } from "../../src/numerics/image.js";
import { median } from "../../src/numerics/statistics.js";
import { toFrames } from "../../src/spectrum/input.js";
import { lacksShared, SHARED } from "../needs.js";

const overSet = (name, use) => overRealSet(join(SHARED, "data/cases.json"), name, use);

describe.skipIf(lacksShared())("real micrographs", () => {
  it.each([
    ["betagal", 60],
    ["apoferritin", 130],
    ["apoferritin-frames", 250],
    ["apoferritin-6A", 900],
    ["klh", 600],
    ["lamella", 400],
    ["resized", 550],
  ])("of %s are ok where they have rings, and within %d Å of CTFFIND4", (name, most) => {
    const fits = overSet(name, estimate);
    for (const { file, reference, found } of fits) expect(found.status === "ok", file).toBe(reference !== null);
    const distances = fits.flatMap(({ reference, found }) => (reference ? [defocusDistance(found, reference)] : []));
    expect(Math.max(...distances)).toBeLessThan(most);
  });

  it("of β-galactosidase have hardly a warning, rings past 3.6 Å, and a thickness only at a node", () => {
    const fits = overSet("betagal", estimate).map(({ found }) => found);
    // The third keeps a little of the motion that its unaligned sum shows, in much the same direction.
    expect(fits.flatMap(({ warnings }, at) => warnings.map(({ code }) => [at, code]))).toEqual([[2, "drift"]]);
    expect(fits[2].drift).toBeLessThan(4);
    expect(Math.max(...fits.map(({ fitResolution }) => fitResolution))).toBeLessThan(3.6);
    // Only the first has a plain node, at 4.3 Å.
    expect(fits[0].thickness).toBeGreaterThan(400);
    expect(fits.filter(({ thicknessLimit }) => thicknessLimit < 500).length).toBeGreaterThanOrEqual(10);
  });

  it("that were never aligned have a drift, and the astigmatism of the aligned ones", () => {
    const [aligned] = overSet("betagal", estimate).map(({ found }) => toDefocusVector(found));
    for (const { file, found } of overSet("betagal-unaligned", estimate)) {
      const { cos, sin } = toDefocusVector(found);
      expect(found.drift, file).toBeGreaterThan(3);
      expect(Math.hypot(cos - aligned.cos, sin - aligned.sin), file).toBeLessThan(80);
    }
  });

  it("from a steady microscope have steady astigmatism", () => {
    const vectors = overSet("betagal", estimate).map(({ found }) => toDefocusVector(found));
    const [cos, sin] = ["cos", "sin"].map((term) => median(vectors.map((vector) => vector[term])));
    expect(median(vectors.map((vector) => Math.hypot(vector.cos - cos, vector.sin - sin)))).toBeLessThan(12);
  });

  it("differ between interleaved halves by about their error bars", () => {
    const compared = overSet("apoferritin", (part, optics) => compareHalves(toImage(toFrames(part).frame(0)), optics))
      .map(({ found }) => found)
      .filter(Boolean);
    expect(compared.length).toBeGreaterThanOrEqual(8);
    const spread = spreadOf(compared.flatMap(Object.values));
    expect(spread).toBeGreaterThan(0.6);
    expect(spread).toBeLessThan(1.4);
  });
});
