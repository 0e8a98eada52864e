import { describe, expect, it } from "vitest";
import { wrapAxis } from "../../src/ctf/model.js";
import { Random } from "../../src/numerics/random.js";
import { CLEAR, fitScene, meanDefocus, rms, seeds } from "./scenes.js";

/** Each quantity's error, in its own error bars. */
const DEVIATIONS = {
  defocus: (fit, truth) => (meanDefocus(fit) - meanDefocus(truth)) / fit.defocusSigma,
  astigmatism: (fit, truth) => (fit.defocusU - fit.defocusV - (truth.defocusU - truth.defocusV)) / fit.astigmatismSigma,
  angle: (fit, truth) => wrapAxis(fit.defocusAngle - truth.defocusAngle) / fit.angleSigma,
  phase: (fit, truth) => wrapAxis(fit.phaseShift - truth.phaseShift) / fit.phaseShiftSigma,
  tilt: (fit, truth) => (fit.tilt - truth.tilt) / fit.tiltSigma,
  axis: (fit, truth) => (2 * wrapAxis((fit.tiltAxis - truth.tiltAxis) / 2)) / fit.tiltAxisSigma,
  thickness: (fit, truth) => (fit.thickness - truth.thickness) / fit.thicknessSigma,
};

const KINDS = [
  { name: "clear rings", count: 20, quantities: ["defocus", "astigmatism", "angle"], draw: () => ({}) },
  {
    name: "faint rings",
    count: 20,
    quantities: ["defocus", "astigmatism"],
    draw: (random) => ({ signal: 1.1, defocusU: 15_000 + random.between(0, 600), defocusV: 15_000 }),
  },
  {
    name: "a phase plate",
    count: 20,
    options: { fitPhaseShift: true },
    quantities: ["defocus", "phase"],
    draw: (random) => ({ defocusU: 7400, defocusV: 7000, phaseShift: random.between(20, 160) }),
  },
  {
    name: "a drifted sum",
    count: 20,
    quantities: ["defocus", "astigmatism"],
    draw: (random) => ({ drift: 6, driftAngle: random.between(0, 180) }),
  },
  {
    name: "a tilted specimen",
    count: 12,
    quantities: ["defocus", "tilt", "axis"],
    draw: (random) => ({ width: 640, pixelSize: 1.6, tilt: random.between(20, 55), tiltAxis: random.between(0, 360) }),
  },
  {
    name: "a thick specimen",
    count: 12,
    quantities: ["defocus", "thickness"],
    draw: (random) => ({ pixelSize: 1.4, width: 640, signal: 30, thickness: random.between(900, 2000) }),
  },
];

describe("error bars", () => {
  it.each(KINDS)("are as wide as the errors with $name", ({ count, options, quantities, draw }) => {
    const random = new Random(7);
    const pairs = seeds(count)
      .map((seed) => {
        const defocusU = random.between(10_000, 20_000);
        const defocus = { defocusU, defocusV: defocusU - 900, defocusAngle: random.between(-90, 90) };
        const truth = { ...CLEAR, ...defocus, seed, ...draw(random) };
        return [fitScene(truth, options), truth];
      })
      .filter(([fit]) => fit.status === "ok");
    expect(pairs.length).toBeGreaterThan(count / 2);
    for (const quantity of quantities) {
      const spread = rms(pairs.map((pair) => DEVIATIONS[quantity](...pair)));
      // Three standard errors of a spread that should be 1.
      const chance = 3 / Math.sqrt(2 * pairs.length);
      expect.soft(spread, quantity).toBeGreaterThan(1 - chance);
      expect.soft(spread, quantity).toBeLessThan(1 + chance);
    }
  });
});
