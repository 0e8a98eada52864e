import { describe, expect, it } from "vitest";
import { slopeOf, toDegrees, toGradient, toTilt } from "../../src/ctf/model.js";
import { defocusOffsetAt, expectedGradient } from "../../src/ctf/surface.js";
import { estimate } from "../../src/estimate.js";
import { Random } from "../../src/numerics/random.js";
import { simulateMicrograph } from "../../src/simulate/micrograph.js";
import { trueDefocusOffset } from "../../src/simulate/scene.js";
import { fitOf } from "../star-files.js";

const fitWith = (fields) => fitOf("a.mrc", { width: 4000, height: 3000, tiltAxis: 0, ...fields });
const tiltUsed = (fields) => toTilt(expectedGradient(fitWith(fields))).tilt;
const rms = (values) => Math.sqrt(values.reduce((sum, value) => sum + value ** 2, 0) / values.length);
const slopeAt = (tilt) => slopeOf(toGradient({ tilt, tiltAxis: 0 }));

describe("the plane that particles get", () => {
  it.each([
    [3, 0.3],
    [8, 0.6],
    [30, 2],
    [60, 1],
    [79, 0.01],
  ])("keeps a tilt of %d ± %d°", (tilt, tiltSigma) => {
    expect(tiltUsed({ tilt, tiltSigma }) / tilt).toBeGreaterThan(0.98);
    expect(tiltUsed({ tilt, tiltSigma })).toBeLessThanOrEqual(tilt);
  });

  it.each([
    [0.7, 0.6],
    [3, 2.5],
    [30, 25],
  ])("drops most of a tilt of %d ± %d°", (tilt, tiltSigma) => {
    expect(tiltUsed({ tilt, tiltSigma })).toBeLessThan(tilt / 5);
  });

  it("is whole without an error bar, and under a bend, but not under offsets that are all zero", () => {
    const grid = (offsets) => ({ tilt: 5, tiltSigma: 5, localDefocus: { columns: 2, rows: 2, offsets } });
    for (const fields of [{ tilt: 5 }, { tilt: 5, tiltSigma: 0 }, grid([0, 0, 0, 90])]) {
      expect(tiltUsed(fields)).toBeCloseTo(5, 9);
    }
    expect(tiltUsed(grid([0, 0, 0, 0]))).toBe(tiltUsed({ tilt: 5, tiltSigma: 5 }));
  });

  /** The error of the gradient that is used, over many measurements of one plane. */
  function errorOf(tilt, sigmaDegrees) {
    const [random, truth, sigma] = [new Random(1), slopeAt(tilt), slopeAt(sigmaDegrees)];
    const errors = Array.from({ length: 2000 }, () => {
      const measured = { x: truth + sigma * random.normal(), y: sigma * random.normal() };
      const tiltSigma = toDegrees(sigma / (1 + slopeOf(measured) ** 2));
      const { x, y } = expectedGradient(fitWith({ ...toTilt(measured), tiltSigma }));
      return Math.hypot(x - truth, y);
    });
    return rms(errors);
  }

  // No estimate can match the level plane on a specimen that is exactly level, unless it ignores every tilt.
  it.each([0.3, 1, 3, 6, 25])(
    "beats no plane on a tilt over its error of %d°, and halves the noise on none",
    (sigma) => {
      for (const tilt of [1.2 * sigma, 2 * sigma, 3 * sigma, 40, 60]) {
        expect(errorOf(tilt, sigma)).toBeLessThan(slopeAt(tilt));
      }
      expect(errorOf(0, sigma)).toBeLessThan(0.5 * Math.SQRT2 * slopeAt(sigma));
    },
  );

  it.each([0, 8, 30])("leaves particles no worse off than the centre's defocus on fitted images at %d°", (tilt) => {
    const optics = { pixelSize: 1.6, voltage: 300, cs: 2.7 };
    const places = [100, 300, 500, 700].flatMap((x, _, all) => all.map((y) => [x, y]));
    const [withPlane, without] = [[], []];
    for (const seed of [1, 2, 3, 4]) {
      const scene = { ...optics, width: 800, signal: 4, defocusU: 12_000, tilt, tiltAxis: 80 * seed, seed };
      const [result, truth] = [estimate(simulateMicrograph(scene), optics), trueDefocusOffset(scene)];
      expect(result.tiltSigma).toBeGreaterThan(0);
      const atCentre = (result.defocusU + result.defocusV) / 2 - scene.defocusU;
      withPlane.push(...places.map(([x, y]) => atCentre + defocusOffsetAt(result, x, y) - truth(x, y)));
      without.push(...places.map(([x, y]) => atCentre - truth(x, y)));
    }
    expect(rms(withPlane)).toBeLessThan(tilt === 0 ? rms(without) + 2 : rms(without) / 2);
  });
});
