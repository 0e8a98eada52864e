/** What the estimator should do and does not yet. Each passes for as long as its expectation fails. */
import { describe, expect, it } from "vitest";
import { estimate } from "../../src/estimate.js";
import { simulateMicrograph } from "../../src/simulate/micrograph.js";
import { CLEAR, fitScene, mapPixels, opticsOf } from "./scenes.js";

describe("known limits", () => {
  it.fails("stripes four times as strong as the noise, on an empty hole, are not taken for rings", () => {
    const hole = simulateMicrograph({ width: 512, signal: 0, seed: 2 });
    const striped = mapPixels(hole, (value, i) => value + 30 * Math.sin(1.4 * (i % 512) + 0.3 * Math.floor(i / 512)));
    expect(estimate(striped, opticsOf({})).status).not.toBe("ok");
  });

  it.fails("strong rings that a drift of 20 Å leaves in a narrow wedge are found", () => {
    const scene = { ...CLEAR, width: 1024, signal: 3, drift: 20, driftAngle: 0, seed: 4 };
    expect(fitScene(scene).status).not.toBe("failed");
  });

  it.fails("a thin specimen whose rings a strong blur fades is given no thickness", () => {
    const scene = { ...CLEAR, width: 640, pixelSize: 1.3, signal: 8, bFactor: 250, seed: 4 };
    expect(fitScene(scene, { fitThickness: true }).thickness).toBeUndefined();
  });
});
