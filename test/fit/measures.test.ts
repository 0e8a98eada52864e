/** The numbers that people select by say only what the rings show. */
import { describe, expect, it } from "vitest";
import { wrapAxis } from "../../src/ctf/model.js";
import { analyse, estimate } from "../../src/estimate.js";
import { simulateMicrograph } from "../../src/simulate/micrograph.js";
import { CLEAR, codesOf, errorOf, expectRight, fitScene, mapPixels, opticsOf, rms, seeds, sigmaOf } from "./scenes.js";

const SCENE = { ...CLEAR, width: 768, pixelSize: 1.3, signal: 8 };

describe("a thickness without a node", () => {
  it.each([
    { thickness: 50, bFactor: 120 },
    { thickness: 300, bFactor: 200 },
    { thickness: 900, pixelSize: 3, dose: 5 },
  ])("is only an upper limit, which holds, for %o", (change) => {
    for (const seed of seeds(2)) {
      const { thickness, thicknessLimit } = fitScene({ ...SCENE, ...change, seed });
      expect(thickness).toBeUndefined();
      expect(thicknessLimit).toBeGreaterThan(change.thickness);
    }
  });

  it("has no limit beside a value, or when it is not asked for", () => {
    const thick = fitScene({ ...SCENE, signal: 14, thickness: 1500 });
    expect([thick.thickness > 1000, thick.thicknessLimit]).toEqual([true, undefined]);
    expect(fitScene(SCENE, { fitThickness: false }).thicknessLimit).toBeUndefined();
  });
});

describe("ice that moves and then rests", () => {
  it.each([
    [0.6, 25, 40],
    [0.5, 40, -70],
  ])("is a drift, and no astigmatism, if a share of %d moves %d Å towards %d°", (moving, drift, driftAngle) => {
    // One seed gives one specimen, so the mixture is an exposure of which only a part is smeared.
    const [smeared, still] = [{ drift, driftAngle }, {}].map((change) => simulateMicrograph({ ...SCENE, ...change }));
    const image = mapPixels(smeared, (value, at) => moving * value + (1 - moving) * still.data[at]);
    const { result, observations } = analyse(image, opticsOf(SCENE));
    expectRight(result, SCENE);
    expect(codesOf(result.warnings)).toEqual(["drift"]);
    expect(result.driftSigma).toBeLessThan(result.drift / 2);
    expect(Math.abs(wrapAxis(observations.checks.drift.angle - driftAngle))).toBeLessThan(10);
  });
});

it.each([12, 40])("a steady drift over a signal of %d leaves error bars that cover the defocus along it", (signal) => {
  const sigmasOff = seeds(6).map((seed) => {
    const scene = { ...CLEAR, width: 768, signal, drift: 12, driftAngle: -60, seed };
    const result = fitScene(scene);
    return errorOf(result, scene) / sigmaOf(result);
  });
  expect(rms(sigmasOff)).toBeLessThan(1.6);
});

describe("the fit resolution", () => {
  it.each([1.5, 2.5, 4])("stops at Nyquist for pixels of %d Å, though the corners have rings", (pixelSize) => {
    const scene = { ...CLEAR, pixelSize, signal: 60, bFactor: 0, finestDetail: 1, defocusU: 9200, defocusV: 9000 };
    const { fitResolution } = estimate(simulateMicrograph(scene), opticsOf(scene));
    expect(fitResolution).toBeGreaterThanOrEqual(2 * pixelSize);
    expect(fitResolution).toBeLessThan(2.3 * pixelSize);
  });

  it.each(seeds(4))("lies where the picture's agreement is above its noise, for seed %d", (seed) => {
    const scene = { ...CLEAR, signal: 1.5 * seed, bFactor: 40 * seed, seed };
    const { result, diagnostics } = analyse(simulateMicrograph(scene), opticsOf(scene));
    const { frequency, agreement, noiseLevel } = diagnostics.profile;
    const bin = Math.round(1 / result.fitResolution / frequency[1]);
    expect(agreement[bin]).toBeGreaterThan(noiseLevel[bin]);
  });
});
