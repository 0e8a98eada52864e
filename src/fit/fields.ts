/** From a solution to the result record's fields, with their units and error bars. */
import { toDefocus, toDegrees, wrap, wrapAxis } from "../ctf/model.js";
import type { CtfResult } from "../ctf/result.js";
import { ringEnd, significanceOf } from "./checks/resolution.js";
import { measuredThickness, thicknessLimit } from "./checks/thickness.js";
import { isPhaseBounded, type Prior } from "./model/prior.js";
import type { Solution } from "./solve/solve.js";
import { varianceTowards } from "./solve/step.js";
import { THRESHOLDS } from "./verdict/thresholds.js";

/** The standard deviation of an axis that could lie anywhere. */
const UNKNOWN_AXIS_SIGMA = 180 / Math.sqrt(12);
/** Noise takes a phase shift of 0 this far below it once in 30,000 fits. */
const BELOW_ZERO_SIGMAS = 4;

/**
 * In degrees, inside the caller's range. The rings cannot tell −1° from 179°, but RELION would invert the contrast for
 * 179°. So where the range starts at 0, a shift that noise, or too high an amplitude contrast, took below it is 0.
 */
export function reportedPhase(
  degrees: number,
  sigma: number,
  { phase, optics }: Pick<Prior, "phase" | "optics">,
): number {
  if (isPhaseBounded(phase)) return degrees;
  const [least, most] = [toDegrees(phase.least), toDegrees(phase.most)];
  const nearest = wrapAxis(degrees);
  const below = BELOW_ZERO_SIGMAS * sigma + toDegrees(Math.asin(optics.amplitudeContrast));
  if (least <= 0 && most >= 0 && nearest > -below && nearest < sigma)
    return least < nearest && nearest < -sigma ? nearest : 0;
  const start = Math.max(least, Math.min(0, most - 180));
  return start + wrap(degrees - start, 180);
}

function thicknessFields(solution: Solution): Partial<CtfResult> {
  const { problem, fit } = solution;
  if (significanceOf(solution) < THRESHOLDS.thicknessSignificance) return {};
  const { spacing, sigma } = ringEnd(problem.cells, fit);
  return measuredThickness(solution) ?? { thicknessLimit: thicknessLimit(problem.cells.terms, spacing + sigma) };
}

export function fittedFields(solution: Solution): Partial<CtfResult> {
  const { problem, fit } = solution;
  const { prior } = problem;
  const { ctf } = fit.model;
  const twice = Math.atan2(ctf.sin, ctf.cos);
  const sigmaTowards = (cos: number, sin: number): number =>
    Math.sqrt(varianceTowards(fit.covariance, ["cos", "sin"], cos, sin));
  const across = sigmaTowards(-Math.sin(twice), Math.cos(twice));
  const phaseShiftSigma = toDegrees(Math.sqrt(fit.covariance("phase", "phase")));
  return {
    ...toDefocus(ctf),
    defocusSigma: Math.sqrt(fit.covariance("mean", "mean")),
    astigmatismSigma: 2 * sigmaTowards(Math.cos(twice), Math.sin(twice)),
    angleSigma: Math.min(toDegrees(across / Math.hypot(ctf.cos, ctf.sin)) / 2, UNKNOWN_AXIS_SIGMA),
    ...(prior.fitsPhase && {
      phaseShift: reportedPhase(toDegrees(ctf.phase), phaseShiftSigma, prior),
      phaseShiftSigma,
    }),
    ...(prior.fitsThickness && thicknessFields(solution)),
  };
}
