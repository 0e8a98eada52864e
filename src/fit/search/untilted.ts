/** Candidates for an untilted specimen: the search over defocus, astigmatism and phase shift. */
import { doubledDirections } from "../cells/grid.js";
import type { Rows } from "../engine/rows.js";
import type { Noise } from "../model/noise.js";
import { isFixed, type Prior } from "../model/prior.js";
import type { Problem } from "../solve/problem.js";
import { type Candidate, leadingPeaks, startFrom } from "./candidates.js";
import { guessesAround, type Octave, octavesOf, type Parts, type Peak, phasesWithin, searchOctave } from "./octave.js";

/** The astigmatism's cos and sin terms reach this share of the defocus, so U − V reaches 54% of it, and at least 2400 Å. */
const ASTIGMATISM_SHARE = 0.27;
const LEAST_ASTIGMATISM_REACH = 1200;
/** In samples of defocus. The worst guess is then a fifth of a turn off at the finest ring searched. */
const GUESS_SPACING = 2.5;
/** A peak's defocus is off by about this share of the period of the finest ring that was searched. */
const START_SIGMA = 0.15;

/** The sectors of some rows, with all patches together. */
export function sectorParts({ cells, filter }: Problem, rows: Rows, noise: Noise): Parts {
  const { annuli, sectors, patchSectors, rowLength } = cells;
  const weighed = filter.weigh(rows, noise).view();
  const sums = new Float32Array(sectors * annuli.count);
  for (let annulus = 0; annulus < annuli.count; annulus++) {
    for (let patchSector = 0; patchSector < patchSectors; patchSector++)
      sums[(patchSector % sectors) * annuli.count + annulus] += weighed[annulus * rowLength + patchSector];
  }
  const { cos, sin } = doubledDirections(sectors);
  const positions = Float32Array.from(cos.flatMap((value, sector) => [value, sin[sector]]));
  return { positions, wavesPerAnnulus: 1, sums, noise, gains: filter.meanGains() };
}

/** What a search covers, where that is not the usual. */
interface Coverage {
  readonly octaves?: readonly Octave[];
  readonly astigmatismShare?: number;
}

export function searchSectors(
  problem: Problem,
  parts: Parts,
  { defocus, phase, astigmatism }: Pick<Prior, "defocus" | "phase" | "astigmatism">,
  { octaves = octavesOf(problem.cells, defocus), astigmatismShare = ASTIGMATISM_SHARE }: Coverage = {},
): Candidate[] {
  const search = (octave: Octave): Peak[] => {
    const step = GUESS_SPACING * octave.spacing;
    const reach = isFixed(astigmatism) ? 0 : Math.max(astigmatismShare * octave.most, LEAST_ASTIGMATISM_REACH);
    // A guess stands for a whole cell of the grid, so the prior is no narrower than one.
    const widened = { ...astigmatism, scale: Math.hypot(astigmatism.scale, step / 2) };
    const centre = { x: astigmatism.cos, y: astigmatism.sin };
    const guesses = guessesAround(centre, reach, step, widened);
    return searchOctave(problem, parts, octave, guesses, phasesWithin(phase));
  };
  return leadingPeaks(octaves.flatMap(search)).map(({ defocus: mean, guess, phase: shift, period, score }) => ({
    ...startFrom(problem, { mean, cos: guess.x, sin: guess.y, phase: shift }, START_SIGMA * period),
    score,
  }));
}

/** The usual search, of the cells themselves under the noise that has no rings. */
export function searchUntilted(problem: Problem, prior: Prior): Candidate[] {
  return searchSectors(problem, sectorParts(problem, problem.cells.values, problem.nullModel.noise), prior);
}
