/** Whether a specimen is tilted: the cheap test on its quarters, and the one definition of a clear tilt. */
import { type Gradient, toDegrees, toTilt } from "../../ctf/model.js";
import { type Model, UNTILTED } from "../model/model.js";
import type { Peak } from "../search/octave.js";
import { searchPlanes } from "../search/planes.js";
import type { Problem } from "../solve/problem.js";
import { type Fit, refine } from "../solve/refine.js";
import type { Solution } from "../solve/solve.js";
import { THRESHOLDS } from "../verdict/thresholds.js";
import { significanceOf } from "./resolution.js";

/** All in degrees. */
export interface Plane {
  readonly tilt: number;
  readonly tiltAxis: number;
  readonly tiltSigma: number;
  readonly tiltAxisSigma: number;
}

/** The standard deviation of a direction that could be any. */
const UNKNOWN_DIRECTION_SIGMA = 360 / Math.sqrt(12);
/** A plane with this many times the sigmas that are asked for needs no second fit. */
const BEYOND_DOUBT = 5;
const UNTILTED_STEPS = 4;
/** tan 3.5°, between the gradients that are tried. */
const GRADIENT_STEP = 0.06;

type Slope = "slopeX" | "slopeY";

export function planeOf({ model, covariance }: Fit): Plane {
  return describePlane(model.gradient, covariance);
}

export function describePlane(gradient: Gradient, covariance: (first: Slope, second: Slope) => number): Plane {
  const slope = Math.hypot(gradient.x, gradient.y);
  const angle = Math.atan2(gradient.y, gradient.x);
  const sigmaTowards = (x: number, y: number): number =>
    Math.sqrt(
      x * x * covariance("slopeX", "slopeX") +
        2 * x * y * covariance("slopeX", "slopeY") +
        y * y * covariance("slopeY", "slopeY"),
    );
  return {
    ...toTilt(gradient),
    tiltSigma: toDegrees(sigmaTowards(Math.cos(angle), Math.sin(angle)) / (1 + slope * slope)),
    tiltAxisSigma: Math.min(
      toDegrees(sigmaTowards(-Math.sin(angle), Math.cos(angle)) / slope),
      UNKNOWN_DIRECTION_SIGMA,
    ),
  };
}

/**
 * Whether a fitted plane is clearly tilted. A plane that noise has chosen can have small error bars, so near the
 * threshold it must also beat the `untilted` fit on the same patches, by as many sigmas.
 */
export function isClearTilt(tilted: Solution, untilted: Pick<Model, "ctf" | "slabs">): boolean {
  const { problem, constraints, fit } = tilted;
  const { tilt, tiltSigma } = planeOf(fit);
  const sigmas = THRESHOLDS.clearTiltSigmas;
  if (!(tilt > Math.max(sigmas * tiltSigma, THRESHOLDS.clearTiltDegrees))) return false;
  if (significanceOf(tilted) < THRESHOLDS.soundSignificance) return false;
  if (tilt > BEYOND_DOUBT * sigmas * tiltSigma) return true;
  const model = { ...fit.model, ...untilted, gradient: UNTILTED };
  const flat = refine(problem, { model, noise: fit.noise }, { ...constraints, fitsPlane: false }, UNTILTED_STEPS);
  return fit.logEvidence - flat.logEvidence > sigmas ** 2 / 2;
}

export interface TiltHint {
  readonly slope: number;
  /** Whether the quarters alone would make the tilt clear */
  readonly isClear: boolean;
}

/** A plane that matches the quarters' rings so much better than the untilted fit that patches are worth their cost. */
export function findTiltHint(quarters: Problem, { model: { ctf } }: Fit): TiltHint | undefined {
  // An untilted fit to a tilted specimen lies somewhere within the image's own range of defocus.
  const reach = 2 * Math.max(...quarters.cells.patches.map(({ x, y }) => Math.hypot(x, y)));
  const defocus = { least: Math.max(ctf.mean - reach, ctf.mean / 2), most: ctf.mean + reach };
  const { tilted, untilted } = searchPlanes(quarters, ctf, {
    defocus,
    phase: { least: ctf.phase, most: ctf.phase },
    step: GRADIENT_STEP,
  });
  const bestOf = (peaks: readonly Peak[]): Peak | undefined => [...peaks].sort((a, b) => b.score - a.score)[0];
  const [best, flat] = [bestOf(tilted), bestOf(untilted)];
  if (!best || !flat) return undefined;
  const gain = best.score - flat.score;
  if (!(gain > THRESHOLDS.tiltHintLogOdds && toTilt(best.guess).tilt > THRESHOLDS.clearTiltDegrees)) return undefined;
  return { slope: Math.hypot(best.guess.x, best.guess.y), isClear: gain > THRESHOLDS.clearTiltSigmas ** 2 / 2 };
}
