/** A long drift leaves fine rings only in a narrow wedge across it. A faint fit can have missed their defocus altogether. */

import { sumWaves } from "../engine/waves.js";
import { defocusVariance, type Model } from "../model/model.js";
import type { Problem } from "../solve/problem.js";
import type { Fit } from "../solve/refine.js";
import { SAMPLES_PER_PERIOD } from "../solve/rotate.js";
import { type SectorWaves, sectorWaves, WAVE_SECTORS } from "../solve/sector-waves.js";

/** In Å: a drift that leaves rings in two sectors at 5 Å. */
const TRIED_DRIFT = 10;
/** In 1/Å. Under such a drift, coarser rings are round, and finer ones are too narrow for a sector. */
const BAND = { low: 0.1, high: 0.3 } as const;
/** Of defocus, about the fit's own in each direction. */
const SAMPLES = 48;
/** Noise alone takes the best of all sectors and defoci this far above the others in one fit of twenty. */
const WEDGE_SIGMAS = 3.6;

/** Each sector's match to typical rings, in sigmas, at `SAMPLES` changes of defocus. */
function sectorCurves(
  { cells, envelopes }: Problem,
  { middles, squares, informations, waves }: SectorWaves,
  spacing: number,
): Float32Array[] {
  const typical = envelopes.typicalAmplitudes;
  const amplitudes = squares.map((square, shell) =>
    square > BAND.low ** 2 && square < BAND.high ** 2 ? typical[middles[shell]] : 0,
  );
  const sigma = Math.sqrt(
    amplitudes.reduce((sum, amplitude, shell) => sum + amplitude * amplitude * informations[shell], 0) / WAVE_SECTORS,
  );
  const perDefocus = cells.terms.defocus / Math.PI;
  const [strengths, turns] = [new Float32Array(amplitudes.length), new Float32Array(2 * amplitudes.length)];
  const template = amplitudes.map((amplitude) => amplitude / sigma);
  return Array.from({ length: WAVE_SECTORS }, (_, sector) => {
    for (let shell = 0, at = sector; shell < amplitudes.length; shell++, at += 2 * WAVE_SECTORS) {
      strengths[shell] = waves[at];
      turns[2 * shell + 1] = perDefocus * spacing * squares[shell];
      turns[2 * shell] = (-SAMPLES / 2) * turns[2 * shell + 1] - waves[at + WAVE_SECTORS];
    }
    return sumWaves({ amplitudes: strengths, parts: 1, template, turns }, SAMPLES);
  });
}

/** A start with a long drift, where two neighbouring sectors have rings that the others lack. */
export function searchWedge(problem: Problem, fit: Fit): Model | undefined {
  const { terms } = problem.cells;
  const spacing = Math.PI / (terms.defocus * BAND.high ** 2 * SAMPLES_PER_PERIOD);
  const curves = sectorCurves(problem, sectorWaves(problem, fit), spacing);
  let best = { sigmas: WEDGE_SIGMAS, sector: -1, sample: 0 };
  for (let sample = 0; sample < SAMPLES; sample++) {
    let total = 0;
    for (let sector = 0; sector < WAVE_SECTORS; sector++) total += curves[sector][sample];
    for (let sector = 0; sector < WAVE_SECTORS; sector++) {
      const pair = curves[sector][sample] + curves[(sector + 1) % WAVE_SECTORS][sample];
      const sigmas = (pair - Math.max((2 * (total - pair)) / (WAVE_SECTORS - 2), 0)) / Math.SQRT2;
      if (sigmas > best.sigmas) best = { sigmas, sector, sample };
    }
  }
  if (best.sector < 0) return undefined;
  const twice = 2 * Math.PI * ((best.sector + 1) / WAVE_SECTORS - 0.5);
  const [cos, sin] = [Math.cos(twice), Math.sin(twice)];
  // Only the defocus in the wedge moves, and that along the drift stays.
  const half = ((best.sample - SAMPLES / 2) * spacing) / 2;
  const { ctf } = fit.model;
  return {
    ...fit.model,
    ctf: { ...ctf, mean: ctf.mean + half, cos: ctf.cos + half * cos, sin: ctf.sin + half * sin },
    drift: { cos: -cos * TRIED_DRIFT ** 2, sin: -sin * TRIED_DRIFT ** 2, floor: 0 },
    envelope: problem.envelopes.lifted(fit.model.envelope),
    phaseVariance: defocusVariance(terms, spacing),
  };
}
