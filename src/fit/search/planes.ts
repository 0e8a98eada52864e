/** Candidates for a tilted specimen: the search over defocus and the plane. */
import type { CtfParameters, Gradient } from "../../ctf/model.js";
import { patchWaves } from "../engine/waves.js";
import { UNTILTED } from "../model/model.js";
import { GRADIENT_SIGMA, type Limits } from "../model/prior.js";
import type { Problem } from "../solve/problem.js";
import { type Candidate, candidateOf, leadingPeaks } from "./candidates.js";
import { discOfGuesses, type Guesses, octavesOf, type Parts, type Peak, phasesWithin, searchOctave } from "./octave.js";

/** tan 67°. */
export const STEEPEST = 2.36;
const GRADIENT_STEP = 0.19;
/** The worst guess is then a tenth of a turn off at the finest ring searched, as a root mean square over the patches. */
const PERIODS_PER_STEP = 1 / 6;
/** Astigmatism terms below this, in Å, hardly blur the rings that the search uses. */
const SLIGHT_ASTIGMATISM = 250;

/** The patches' rings, with the astigmatism of `ctf` taken out. */
function patchParts({ cells, filter, nullModel: { noise } }: Problem, ctf: CtfParameters): Parts {
  const { patches } = cells;
  const sums = patchWaves(cells, filter.weigh(cells.values, noise), ctf);
  return {
    positions: Float32Array.from(patches.flatMap(({ x, y }) => [x, y])),
    wavesPerAnnulus: 2,
    sums,
    noise,
    gains: filter.meanGains(),
  };
}

export interface PlaneSearch {
  readonly defocus: Limits;
  readonly phase: Limits;
  /** Only this plane is tried where it is given */
  readonly known?: Gradient;
  /** Between guesses of the gradient */
  readonly step?: number;
}

/** The peaks for the astigmatism of `ctf`, over every plane and over the untilted one alone. */
export function searchPlanes(
  problem: Problem,
  ctf: CtfParameters,
  search: PlaneSearch,
): { tilted: Peak[]; untilted: Peak[] } {
  const { cells } = problem;
  const { known, step = GRADIENT_STEP } = search;
  const spread = Math.sqrt(
    cells.patches.reduce((sum, { x, y }) => sum + (x * x + y * y) / 2, 0) / cells.patches.length,
  );
  const octaves = octavesOf(cells, search.defocus, known ? 0 : (step * spread) / PERIODS_PER_STEP);
  const logPrior = (x: number, y: number): number => -(x * x + y * y) / (2 * GRADIENT_SIGMA ** 2);
  const parts = patchParts(problem, ctf);
  const over = (guesses: Guesses): Peak[] =>
    octaves.flatMap((octave) => searchOctave(problem, parts, octave, guesses, phasesWithin(search.phase)));
  return {
    tilted: over(discOfGuesses(known ?? UNTILTED, known ? 0 : STEEPEST, step, logPrior)),
    get untilted(): Peak[] {
      return over(discOfGuesses(UNTILTED, 0, step, logPrior));
    },
  };
}

/**
 * Tilt may have smeared the whole image's rings beyond use, so `smeared`, the fit to those, lends only its astigmatism,
 * and even that is tried against none.
 */
export function findTiltedCandidates(problem: Problem, smeared: CtfParameters, known?: Gradient): Candidate[] {
  const { astigmatism, defocus, phase } = problem.prior;
  const usual = { ...smeared, cos: astigmatism.cos, sin: astigmatism.sin };
  const isSlight = Math.hypot(smeared.cos - usual.cos, smeared.sin - usual.sin) < SLIGHT_ASTIGMATISM;
  const peaks = (isSlight ? [smeared] : [smeared, usual]).flatMap((ctf) =>
    searchPlanes(problem, ctf, { defocus, phase, known }).tilted.map((peak) => ({ ...peak, ctf })),
  );
  return leadingPeaks(peaks).map((peak) =>
    candidateOf(problem, peak, { ...peak.ctf, mean: peak.defocus, phase: peak.phase }, peak.guess),
  );
}
