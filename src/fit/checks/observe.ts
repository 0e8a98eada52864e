/** Runs the checks on a solution, and gathers what the verdict rests on as plain numbers. */
import { isPhaseBounded, type Limits } from "../model/prior.js";
import { STEEPEST } from "../search/planes.js";
import type { Solution } from "../solve/solve.js";
import type { Checks, Limit, Observations } from "../verdict/observations.js";
import { THRESHOLDS } from "../verdict/thresholds.js";
import { measuredDrift } from "./drift.js";
import { findOtherRings, measureMisfit } from "./residual.js";
import { significanceOf } from "./resolution.js";
import { layerDistance } from "./thickness.js";
import { findWeakLayer } from "./weak-layer.js";

type CheckedElsewhere = "otherOptics" | "unfitted" | "ice" | "setAside";

/** The root mean square, over directions, of the error that the defocus may have, in Å. */
function expectedErrorOf({ fit: { covariance } }: Solution): number {
  return Math.sqrt(covariance("mean", "mean") + (covariance("cos", "cos") + covariance("sin", "sin")) / 2);
}

/** What the checks that need only the solution find. They change nothing. */
export function observe(solution: Solution, others: Pick<Checks, CheckedElsewhere>): Observations {
  const { problem, fit, rival, missProbability } = solution;
  const significance = significanceOf(solution);
  const hasRings = significance >= THRESHOLDS.leastSignificance;
  const checks: Checks = {
    ...others,
    expectedError: expectedErrorOf(solution),
    missProbability,
    misfit: measureMisfit(solution),
    rival: rival ?? "passed",
    invertedRival: fit.invertedRival ?? "not applied",
    otherRings: hasRings ? (findOtherRings(solution) ?? "passed") : "not run",
    weakLayer: hasRings ? (findWeakLayer(solution) ?? "passed") : "not run",
    layerDistance: layerDistance(solution) ?? "passed",
    dispute: "not applied",
    limit: limitReached(solution) ?? "passed",
    strays: "not applied",
    drift: measuredDrift(solution) ?? "passed",
  };
  const { optics, fitsPhase } = problem.prior;
  return { optics, fitsPhase, significance, defocus: fit.model.ctf.mean, checks };
}

function limitReached({ problem, fit, constraints }: Solution): Limit | undefined {
  const { ctf } = fit.model;
  const side = (value: number, { least, most }: Limits): "Min" | "Max" | undefined => {
    const margin = 1e-6 * (most - least);
    if (margin === 0) return undefined;
    return value <= least + margin ? "Min" : value >= most - margin ? "Max" : undefined;
  };
  const defocusSide = side(ctf.mean, constraints.defocus);
  if (defocusSide) return { quantity: "defocus", option: `defocus${defocusSide}` };
  // No phase shift at all is an ordinary value, and no sign that the range is too narrow.
  const phaseSide =
    isPhaseBounded(constraints.phase) && Math.abs(ctf.phase) > 1e-4 && side(ctf.phase, constraints.phase);
  if (phaseSide) return { quantity: "phase shift", option: `phaseShift${phaseSide}` };
  return typeof problem.prior.tilt !== "object" && (problem.cells.straightening?.slope ?? 0) > 1.2 * STEEPEST
    ? { quantity: "tilt" }
    : undefined;
}
