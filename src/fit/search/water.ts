/**
 * Bare ice, or a single frame, may show rings only in water's band. At a high defocus that lies far beyond the rings that
 * the usual search uses, and its cells do not resolve them. So where that search finds nothing clear, this one follows.
 */

import { type Band, fitResolutionFor } from "../cells/grid.js";
import { binCells } from "../engine/cells.js";
import { WATER_BAND } from "../model/envelope.js";
import { poseProblem } from "../solve/null-model.js";
import type { Problem } from "../solve/problem.js";
import type { Candidate } from "./candidates.js";
import { octavesOf, sampledOutTo } from "./octave.js";
import { CLEAR_SCORE, searchSectors, sectorParts } from "./untilted.js";

export interface Search {
  readonly problem: Problem;
  /** The best comes first */
  readonly candidates: readonly Candidate[];
}

/** In Å. Above this, the rings in the band are finer than the spectrum resolves. */
const HIGHEST_DEFOCUS = 55_000;
/** Cells with twelve to a period at this share of that defocus have five at the highest, as in the usual search. */
const RESOLVED_SHARE = 5 / 12;

/** Only clear rings count, since noise has far more ways to match a narrow band. Without them, `usual` stands. */
export function searchWaterBand(usual: Search, excludedBands: readonly Band[]): Search {
  const { cells, prior, nullModel } = usual.problem;
  const defocus = { ...prior.defocus, most: Math.min(prior.defocus.most, HIGHEST_DEFOCUS) };
  const highest = Math.min(WATER_BAND.frequency + WATER_BAND.width, cells.band.high);
  if (isClear(usual.candidates) || highest < WATER_BAND.frequency || defocus.least > defocus.most) return usual;
  const round = { mean: RESOLVED_SHARE * defocus.most, cos: 0, sin: 0, phase: 0 };
  const resolution = fitResolutionFor(cells.terms, round, WATER_BAND.frequency, "whole");
  const problem = poseProblem(binCells(cells, resolution), prior, excludedBands, nullModel.noise);
  const octaves = octavesOf(cells, defocus).map((octave) => ({
    ...sampledOutTo(cells, octave, highest),
    envelope: problem.envelopes.wateryAmplitudes,
  }));
  const parts = sectorParts(problem, problem.cells.values, problem.nullModel.noise);
  const candidates = searchSectors(problem, parts, prior, { octaves, astigmatismShare: 0 });
  return isClear(candidates) ? { problem, candidates } : usual;
}

function isClear([best]: readonly Candidate[]): boolean {
  return best?.score > CLEAR_SCORE;
}
