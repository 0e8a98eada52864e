/**
 * The ways to start a fit. A prior alone cannot leave a local maximum, so where the usual search finds nothing clear, each
 * other way adds its candidates, and all of them compete by their evidence.
 */

import { fitResolutionFor } from "../cells/grid.js";
import { binCells } from "../engine/binning.js";
import { WATER_BAND } from "../model/envelope.js";
import type { Prior } from "../model/prior.js";
import { poseProblem } from "../solve/null-model.js";
import type { Problem } from "../solve/problem.js";
import { type Candidate, startFrom } from "./candidates.js";
import { octavesOf, sampledOutTo } from "./octave.js";
import { searchSectors, sectorParts } from "./untilted.js";

/** `usual` holds the candidates of the usual search, with the best first. There is at least one. */
type Start = (problem: Problem, prior: Prior, usual: readonly Candidate[]) => Candidate[];

/** A handful of broad rings cannot reach this score, nor outweigh rings that do. */
const CLEAR_SCORE = 18;

/** In a weak search, outer rings that thickness has inverted can match a false astigmatism. The inner rings settle it. */
const usualAstigmatism: Start = (problem, { astigmatism: { cos, sin, scale } }, [{ model }]) => {
  const apart = Math.hypot(model.ctf.cos - cos, model.ctf.sin - sin);
  return apart > 2 * scale ? [startFrom(problem, { ...model.ctf, cos, sin }, apart / 2)] : [];
};

/** Defoci with at most this many rings out to this frequency in 1/Å are searched again, and add this many candidates. */
const BROAD = { rings: 16, reach: 0.25, candidates: 2, stiffening: 3 } as const;

/** A few broad rings look so much like background that they hardly score. With a stiffer background they stand out. */
const broadRings: Start = (problem, prior) => {
  const { cells, filter, nullModel } = problem;
  const highest = (BROAD.rings * Math.PI) / (cells.terms.defocus * Math.min(cells.band.high, BROAD.reach) ** 2);
  const defocus = { ...prior.defocus, most: Math.min(prior.defocus.most, highest) };
  if (defocus.least >= defocus.most) return [];
  const parts = sectorParts(problem, cells.values, filter.model.stiffened(nullModel.noise, BROAD.stiffening));
  const found = searchSectors(problem, parts, { ...prior, defocus }).slice(0, BROAD.candidates);
  return found.map((candidate) => ({ ...candidate, noise: parts.noise }));
};

/** In Å. Above this, the rings in water's band are finer than the spectrum resolves. */
const HIGHEST_WATERY_DEFOCUS = 55_000;
/** Cells with twelve to a period at this share of that defocus have five at the highest, as in the usual search. */
const RESOLVED_SHARE = 5 / 12;

/**
 * Bare ice, or a single frame, may show rings only in water's band. At a high defocus that lies far beyond the rings that
 * the usual search uses, and needs finer cells. Only clear rings count, since noise has far more ways to match a narrow band.
 */
const waterBand: Start = ({ cells, nullModel }, prior) => {
  const defocus = { ...prior.defocus, most: Math.min(prior.defocus.most, HIGHEST_WATERY_DEFOCUS) };
  const highest = Math.min(WATER_BAND.frequency + WATER_BAND.width, cells.band.high);
  if (highest < WATER_BAND.frequency || defocus.least > defocus.most) return [];
  const round = { mean: RESOLVED_SHARE * defocus.most, cos: 0, sin: 0, phase: 0 };
  const resolution = fitResolutionFor(cells.terms, round, WATER_BAND.frequency);
  const fine = poseProblem(binCells(cells, resolution), prior, nullModel.noise);
  const envelope = fine.envelopes.wateryAmplitudes;
  const octaves = octavesOf(cells, defocus).map((octave) => ({ ...sampledOutTo(cells, octave, highest), envelope }));
  const parts = sectorParts(fine, fine.cells.values, fine.nullModel.noise);
  const found = searchSectors(fine, parts, prior, { octaves, astigmatismShare: 0 });
  return isClear(found) ? found : [];
};

const FURTHER_STARTS: readonly Start[] = [usualAstigmatism, broadRings, waterBand];

function isClear([best]: readonly Candidate[]): boolean {
  return best?.score > CLEAR_SCORE;
}

/** `usual` holds what the usual search found on these cells. */
export function withFurtherStarts(problem: Problem, usual: readonly Candidate[]): readonly Candidate[] {
  if (usual.length === 0 || isClear(usual)) return usual;
  return [...usual, ...FURTHER_STARTS.flatMap((start) => start(problem, problem.prior, usual))];
}
