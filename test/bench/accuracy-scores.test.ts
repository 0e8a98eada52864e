import { describe, expect, it } from "vitest";
import { particleErrorOf, scoreCells } from "../../bench/accuracy-scores.js";
import { completeScene } from "../../src/simulate/scene.js";

const scene = completeScene({ defocusU: 10000 });
const fitOf = (error, status = "ok") => ({
  status,
  defocusU: 10000 + error,
  defocusV: 10000 + error,
  defocusAngle: 0,
  defocusSigma: 10,
});
const cellsOf = (results, truth = scene) => scoreCells(results.map((result) => ({ scene: truth, bound: 20, result })));

describe("the accuracy table", () => {
  it("counts a failure as the worst error, and only an ok miss as silent", () => {
    const results = [fitOf(-15), fitOf(30), fitOf(600), fitOf(900, "suspect"), { status: "failed" }];
    expect(cellsOf(results)).toEqual(["600", "30.0", "3 of 5", "1", "1 of 3"]);
  });

  it("counts any ok on an empty hole as a silent miss", () => {
    expect(cellsOf([fitOf(0), { status: "failed" }], { ...scene, signal: 0 }).slice(0, 4)).toEqual([
      "–",
      "–",
      "1 of 2",
      "1",
    ]);
  });

  it("measures a particle's error against the true surface", () => {
    const tilted = { ...scene, tilt: 45, tiltAxis: 90 };
    const spread = (scene.width * scene.pixelSize) / Math.sqrt(12);
    expect(particleErrorOf(fitOf(0), tilted) / spread).toBeCloseTo(1);
    expect(particleErrorOf({ ...tilted, ...fitOf(7), optics: scene }, tilted)).toBeCloseTo(7);
  });
});
