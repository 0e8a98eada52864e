/** What the estimator should do and does not yet. Each passes for as long as its expectation fails. */
import { describe, expect, it } from "vitest";
import { CLEAR, fitScene } from "./scenes.js";

describe("known limits", () => {
  it.fails("a thin specimen whose rings a strong blur fades is given no thickness", () => {
    const scene = { ...CLEAR, width: 640, pixelSize: 1.3, signal: 8, bFactor: 250, seed: 4 };
    expect(fitScene(scene, { fitThickness: true }).thickness).toBeUndefined();
  });
});
