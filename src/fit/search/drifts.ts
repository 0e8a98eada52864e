/** The search over every drift. A long one leaves a narrow wedge of strong rings, to which no small step from none leads. */

import { multiplied } from "../../numerics/linear.js";
import { interpolate } from "../../numerics/statistics.js";
import { doubledDirections } from "../cells/grid.js";
import { DRIFT_SECTORS, type SectorAmplitudes, scoreDrifts } from "../engine/drifts.js";
import { sweepEachSector } from "../engine/exact.js";
import { BLUR_PER_DRIFT, type Drift, STILL } from "../model/drift.js";
import { amplitudeFactors } from "../model/model.js";
import type { Problem } from "../solve/problem.js";
import type { Start } from "../solve/step.js";

/** In Å. The shortest takes a third of the amplitude at 4 Å, and the longest leaves a wedge of one sector at 12 Å. */
const LENGTHS = Array.from({ length: 10 }, (_, at) => 1.5 * 1.5 ** at);
/** From a steady drift to a motion that ends after a tenth of the exposure. */
export const FLOORS = [0, 0.04, 0.12, 0.25, 0.42, 0.6, 0.8];
const TRIALS = FLOORS.flatMap((floor) =>
  LENGTHS.map((length) => ({ size: BLUR_PER_DRIFT * length ** 2, length, floor })),
);
/** This many shells make a band, over which a drift's blur hardly changes. */
const BAND_SHELLS = 4;

export interface DriftPeak {
  readonly drift: Drift;
  /** In log likelihood, over rings that are as strong in all directions */
  readonly gain: number;
}

/** How the rings' amplitude in each sector departs from a round envelope that is fitted to them all. */
function sectorAmplitudes(problem: Problem, { model, noise }: Start): SectorAmplitudes {
  const { cells, envelopes } = problem;
  const { shells, sectors } = cells;
  const still = { ...model, drift: STILL, envelope: envelopes.lifted(model.envelope) };
  const swept = sweepEachSector(problem, still, noise, 1);
  const [scores, informations] = [new Float64Array(shells.count), new Float64Array(shells.count)];
  for (const [shell, { inPhase, informations: own }] of swept.entries()) {
    for (let sector = 0; sector < sectors; sector++) {
      scores[shell] += inPhase[sector];
      informations[shell] += own[sector];
    }
  }
  const factors = amplitudeFactors(cells, still);
  const amplitudes = multiplied(envelopes.fit(still.envelope, factors, { scores, informations }).amplitudes, factors);
  const squares = new Float32Array(Math.ceil(shells.count / BAND_SHELLS)).map(
    (_, band) => interpolate(shells.centres, (band + 0.5) * BAND_SHELLS - 0.5) ** 2,
  );
  const rows = new Float32Array(2 * DRIFT_SECTORS * squares.length);
  const places = new Int32Array(sectors).map((_, sector) => ((sector + 0.5) * DRIFT_SECTORS) / sectors);
  for (const [shell, { inPhase, informations: own }] of swept.entries()) {
    const [first, amplitude] = [2 * DRIFT_SECTORS * Math.floor(shell / BAND_SHELLS), amplitudes[shell]];
    for (let sector = 0; sector < sectors; sector++) {
      const information = amplitude * amplitude * own[sector];
      rows[first + places[sector]] += amplitude * inPhase[sector] - information;
      rows[first + DRIFT_SECTORS + places[sector]] += information;
    }
  }
  return { rows, squares };
}

export function searchDrifts(problem: Problem, fit: Start): DriftPeak {
  const gains = scoreDrifts(sectorAmplitudes(problem, fit), TRIALS);
  const best = gains.indexOf(Math.max(...gains));
  if (best < 0) return { drift: STILL, gain: 0 };
  const { length, floor } = TRIALS[Math.floor(best / DRIFT_SECTORS)];
  const { cos, sin } = doubledDirections(DRIFT_SECTORS);
  const sector = best % DRIFT_SECTORS;
  return { drift: { cos: length ** 2 * cos[sector], sin: length ** 2 * sin[sector], floor }, gain: gains[best] };
}
