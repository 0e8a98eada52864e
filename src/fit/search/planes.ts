/** Candidates for a tilted specimen: the search over defocus and the plane. */
import { type CtfParameters, type Gradient, turnsInPixels } from "../../ctf/model.js";
import { tileWaves } from "../engine/quick.js";
import { UNTILTED } from "../model/model.js";
import { GRADIENT_SIGMA, normalPair } from "../model/prior.js";
import { planeOffsets, spreadOf, type TiltModel, type WeighedTiles } from "../plane/tiles.js";
import type { Problem } from "../solve/problem.js";
import { leadingPeaks } from "./candidates.js";
import { guessesAround, octavesOf, type Parts, phasesWithin, searchOctave } from "./octave.js";

/** tan 67°. */
export const STEEPEST = 2.36;
const GRADIENT_STEP = 0.19;
/** The worst guess is then a tenth of a turn off at the finest ring searched, as a root mean square over the patches. */
const PERIODS_PER_STEP = 1 / 6;
/** Astigmatism terms below this, in Å, hardly blur the rings that the search uses. */
const SLIGHT_ASTIGMATISM = 250;

export interface PlaneCandidate extends TiltModel {
  /** The search's z² / 2 plus the log prior */
  readonly score: number;
}

/** The tiles' rings, with the astigmatism of `ctf` taken out. */
function tileParts({ filter, nullModel }: Problem, tiles: WeighedTiles, ctf: CtfParameters): Parts {
  const { patches, terms } = tiles.cells;
  const astigmatic = { ...turnsInPixels(terms, ctf, 1), mean: 0, spherical: 0, constant: 0 };
  return {
    positions: Float32Array.from(patches.flatMap(({ x, y }) => [x, y])),
    wavesPerAnnulus: 2,
    sums: tileWaves(tiles, astigmatic, planeOffsets(patches, UNTILTED)),
    noise: nullModel.noise,
    gains: filter.meanGains(),
  };
}

/**
 * The leading peaks over every plane, or on the `known` one. The problem's filter must have weighed the tiles last. Tilt may
 * have smeared the whole image's rings beyond use, so `smeared`, the fit to those, lends only its astigmatism, and even
 * that is tried against none.
 */
export function searchPlanes(
  problem: Problem,
  tiles: WeighedTiles,
  smeared: CtfParameters,
  known?: Gradient,
): PlaneCandidate[] {
  const { cells, prior } = problem;
  const usual = { ...smeared, cos: prior.astigmatism.cos, sin: prior.astigmatism.sin };
  const isSlight = Math.hypot(smeared.cos - usual.cos, smeared.sin - usual.sin) < SLIGHT_ASTIGMATISM;
  const finestPeriod = known ? 0 : (GRADIENT_STEP * spreadOf(cells.patches)) / PERIODS_PER_STEP;
  const guesses = guessesAround(known ?? UNTILTED, known ? 0 : STEEPEST, GRADIENT_STEP, normalPair(GRADIENT_SIGMA));
  const peaks = (isSlight ? [smeared] : [smeared, usual]).flatMap((ctf) => {
    const parts = tileParts(problem, tiles, ctf);
    return octavesOf(cells, prior.defocus, finestPeriod)
      .flatMap((octave) => searchOctave(problem, parts, octave, guesses, phasesWithin(prior.phase)))
      .map((peak) => ({ ...peak, ctf }));
  });
  return leadingPeaks(peaks).map(({ ctf, defocus, phase, guess, score }) => ({
    ctf: { ...ctf, mean: defocus, phase },
    gradient: guess,
    score,
  }));
}
