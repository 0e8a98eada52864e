/** The defocus plane: its search, and its part of each Gauss–Newton step. */
import type { CtfParameters, Gradient } from "../../ctf/model.js";
import { invertSymmetric, solveSymmetric } from "../../numerics/linear.js";
import { NormalEquations } from "../../numerics/spline.js";
import { backgroundLevels } from "./background.js";
import type { Entrant } from "./contest.js";
import type { RingData } from "./data.js";
import { equiphaseSums } from "./equiphase.js";
import { LEVEL, type Model, startingModel } from "./model.js";
import type { Sweep } from "./moments.js";
import type { Prior } from "./prior.js";
import type { Fit } from "./refine.js";
import { discOfGuesses, octavesOf, type Parts, searchOctave } from "./search.js";
import { leadingPeaks, phasesWithin } from "./starts.js";
import type { Step } from "./step.js";

/** tan 67°. */
export const STEEPEST = 2.36;
const GRADIENT_STEP = 0.19;
/** The prior on each part of the gradient, which matters only where the rings say next to nothing. */
const GRADIENT_SIGMA = 1;
/** Astigmatism terms below this, in Å, hardly blur the rings that the search uses. */
const SLIGHT_ASTIGMATISM = 250;

/** Each patch's own estimate of how far its defocus is off, in Å, and the precision of that. */
export interface PatchErrors {
  readonly errors: Float64Array;
  readonly precisions: Float64Array;
}

export function patchErrors(data: RingData, model: Model, { moments, shifts }: Sweep): PatchErrors {
  const slopes = moments.depths.map((depth, shell) => 2 * data.terms.defocus * data.shells.centres[shell] ** 2 * depth);
  const errors = new Float64Array(data.patches.length);
  const precisions = new Float64Array(data.patches.length);
  let at = 0;
  for (let patch = 0; patch < errors.length; patch++) {
    let score = 0;
    for (let shell = 0; shell < moments.count; shell++) {
      const trusted = model.trust.relative[shell] * slopes[shell];
      score += trusted * shifts[at++];
      precisions[patch] += trusted * slopes[shell] * shifts[at++];
    }
    errors[patch] = score / precisions[patch] || 0;
  }
  return { errors, precisions };
}

/** The least-squares equations for a plane through values at the patches: its height at the centre, then its gradient. */
export function planeEquations({ patches }: RingData, values: Float64Array, precisions: Float64Array): NormalEquations {
  const equations = new NormalEquations(3);
  for (const [i, { x, y }] of patches.entries()) equations.addObservation(0, [1, x, y], precisions[i], values[i]);
  equations.addObservation(0, [1], 1e-12, 0);
  for (const axis of [1, 2]) equations.addObservation(axis, [1], 1 / GRADIENT_SIGMA ** 2, 0);
  return equations;
}

/** Turns the plane about the patches' centre of information, whose height the step before has already set. */
export function turnPlane(data: RingData, { model, longest }: Step, swept: Sweep): Pick<Step, "model" | "length"> {
  const { errors, precisions } = patchErrors(data, model, swept);
  const { matrix, right } = planeEquations(data, errors, precisions);
  right[1] -= model.gradient.x / GRADIENT_SIGMA ** 2;
  right[2] -= model.gradient.y / GRADIENT_SIGMA ** 2;
  const [height, x, y] = solveSymmetric(matrix, right) ?? [0, 0, 0];
  const length = Math.sqrt(Math.max(height * right[0] + x * right[1] + y * right[2] - right[0] ** 2 / matrix[0], 0));
  const share = Math.min(longest / length, 1) || 0;
  const gradient = { x: model.gradient.x + share * x, y: model.gradient.y + share * y };
  const mean = model.ctf.mean + share * (height - right[0] / matrix[0]);
  return { model: { ...model, gradient, ctf: { ...model.ctf, mean } }, length };
}

export interface PlaneUncertainty {
  /** Standard errors of the gradient, along itself and across */
  readonly along: number;
  readonly across: number;
  /** What the centre's defocus gains in variance where the data lies to one side of it */
  readonly centreVariance: number;
}

export function planeUncertainty(data: RingData, fit: Fit): PlaneUncertainty {
  const { model } = fit;
  const { errors, precisions } = patchErrors(data, model, fit);
  const { matrix } = planeEquations(data, errors, precisions);
  const covariance = invertSymmetric(matrix) ?? new Float64Array(9).fill(Infinity);
  const angle = Math.atan2(model.gradient.y, model.gradient.x);
  const sigmaTowards = (x: number, y: number): number =>
    Math.sqrt(x * x * covariance[4] + 2 * x * y * covariance[5] + y * y * covariance[8]);
  return {
    along: sigmaTowards(Math.cos(angle), Math.sin(angle)),
    across: sigmaTowards(-Math.sin(angle), Math.cos(angle)),
    centreVariance: Math.max(covariance[0] - 1 / matrix[0], 0),
  };
}

/** The patches' profiles, with the astigmatism of `ctf` taken out. */
function patchParts(data: RingData, ctf: CtfParameters, rings: number): Parts {
  const model = startingModel(data, ctf);
  const levels = backgroundLevels(model.background);
  const sums = equiphaseSums(data, model, levels, rings);
  return {
    positions: Float32Array.from(data.patches.flatMap(({ x, y }) => [x, y])),
    sum: (patch, ring) => (sums[patch][2 * ring] + sums[patch][2 * ring + 1]) * levels[ring],
    count: (patch, ring) => sums[patch][2 * ring + 1],
  };
}

/**
 * Searches every defocus and every plane, or only the `known` plane. Tilt may have smeared the whole image's rings beyond
 * use, so `smeared`, the fit to those, lends only its astigmatism, and even that is tried against none.
 */
export function findTiltedStarts(data: RingData, prior: Prior, smeared: CtfParameters, known?: Gradient): Entrant[] {
  const spread = Math.sqrt(data.patches.reduce((sum, { x, y, weight }) => sum + (weight * (x * x + y * y)) / 2, 0));
  const octaves = octavesOf(data, prior.defocus, known ? 0 : 6 * GRADIENT_STEP * spread);
  const guesses = discOfGuesses(
    known ?? LEVEL,
    known ? 0 : STEEPEST,
    GRADIENT_STEP,
    (x, y) => -(x * x + y * y) / (2 * GRADIENT_SIGMA ** 2),
  );
  const rings = Math.min(Math.round(octaves[0].highest / data.grid.step) + 3, data.grid.radius + 1);
  const usual = { ...smeared, cos: prior.astigmatism.cos, sin: prior.astigmatism.sin };
  const isSlight = Math.hypot(smeared.cos - usual.cos, smeared.sin - usual.sin) < SLIGHT_ASTIGMATISM;
  const peaks = (isSlight ? [smeared] : [smeared, usual]).flatMap((ctf) => {
    const parts = patchParts(data, ctf, rings);
    return octaves
      .flatMap((octave) => searchOctave(data, parts, octave, guesses, phasesWithin(prior.phase)))
      .map((peak) => ({ ...peak, ctf }));
  });
  return leadingPeaks(data, peaks).map(({ ctf, defocus, phase, guess, highest, sigma }) => ({
    model: startingModel(data, { ...ctf, mean: defocus, phase }, sigma, { x: guess.x, y: guess.y }),
    highest,
  }));
}
