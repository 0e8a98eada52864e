/** Starting points for a level specimen: the search over defocus, astigmatism and phase shift. */
import { clamp } from "../../numerics/statistics.js";
import type { Entrant } from "./contest.js";
import type { RingData } from "./data.js";
import { startingModel } from "./model.js";
import { isPhaseBounded, type Limits, logBelief, type Prior } from "./prior.js";
import { likelihoodWasm } from "./rings.js";
import { discOfGuesses, type Octave, octavesOf, type Parts, type Peak, searchOctave } from "./search.js";

const SECTORS = 32;
/** The astigmatism's cos and sin terms reach this share of the defocus, so U − V reaches 46% of it, and at least 2400 Å. */
const ASTIGMATISM_SHARE = 0.23;
const LEAST_ASTIGMATISM_REACH = 1200;
/** In samples of defocus. The worst guess is then a fifth of a turn off at the finest ring searched. */
const GUESS_SPACING = 2.5;
const PHASE_STEP = Math.PI / 8;
const MOST_STARTS = 5;
/** A peak is a rival if it is within this log probability of the best, or this share of its score. */
const RIVAL_MARGIN = 7;
const RIVAL_SHARE = 0.5;

function sectorParts({ grid, pooled }: RingData): Parts {
  const wasm = likelihoodWasm();
  const sectorOf = new Uint8Array(513).map((_, i) => {
    const share = (i + 0.5) / 256 - 1;
    return clamp(Math.floor((Math.atan2(share, 1 - Math.abs(share)) / Math.PI + 0.5) * SECTORS), 0, SECTORS - 1);
  });
  const cells = wasm.scope(() => {
    const address = wasm.zeros(2 * SECTORS * (grid.radius + 1));
    wasm.kernels.sumSectors(
      pooled.values,
      grid.places,
      grid.starts,
      grid.radius + 1,
      wasm.store(sectorOf),
      SECTORS,
      address,
    );
    return wasm.floats(address, 2 * SECTORS * (grid.radius + 1)).slice();
  });
  const twiceAngle = (sector: number): number => 2 * Math.PI * ((sector + 0.5) / SECTORS - 0.5);
  return {
    positions: new Float32Array(2 * SECTORS).map((_, i) => (i % 2 ? Math.sin : Math.cos)(twiceAngle(i >> 1))),
    sum: (sector, ring) => cells[2 * (ring * SECTORS + sector)],
    count: (sector, ring) => cells[2 * (ring * SECTORS + sector) + 1],
  };
}

export function phasesWithin(limits: Limits): number[] {
  const span = isPhaseBounded(limits) ? limits.most - limits.least : Math.PI;
  const count = Math.max(Math.ceil(span / PHASE_STEP - 0.01), 1);
  return Array.from({ length: count }, (_, i) => limits.least + (span * (i + 0.5)) / count);
}

/** The best peak and its rivals, best first, no two on one hill. */
export function leadingPeaks<Found extends Peak>(data: RingData, peaks: readonly Found[]): Found[] {
  const ranked = peaks.filter((peak) => Number.isFinite(peak.score)).sort((a, b) => b.score - a.score);
  const leading: Found[] = [];
  for (const peak of ranked) {
    const best = ranked[0].score;
    if (leading.length === MOST_STARTS || peak.score < Math.min(best - RIVAL_MARGIN, RIVAL_SHARE * best)) break;
    const period = Math.PI / (data.terms.defocus * peak.highest ** 2);
    const isApart = (other: Peak): boolean =>
      Math.abs(other.defocus - peak.defocus) > period || Math.abs(Math.sin(other.phase - peak.phase)) > 0.5;
    if (leading.every(isApart)) leading.push(peak);
  }
  return leading;
}

export function findStarts(data: RingData, prior: Prior): Entrant[] {
  const parts = sectorParts(data);
  const belief = prior.astigmatism;
  const search = (octave: Octave): Peak[] => {
    const step = GUESS_SPACING * octave.spacing;
    const reach = belief.freedom > 1e6 ? 0 : Math.max(ASTIGMATISM_SHARE * octave.most, LEAST_ASTIGMATISM_REACH);
    // A guess stands for a whole cell of the grid, so the belief is no narrower than one.
    const widened = { ...belief, scale: Math.hypot(belief.scale, step / 2) };
    const guesses = discOfGuesses({ x: belief.cos, y: belief.sin }, reach, step, (x, y) => logBelief(widened, x, y));
    return searchOctave(data, parts, octave, guesses, phasesWithin(prior.phase));
  };
  return leadingPeaks(data, octavesOf(data, prior.defocus).flatMap(search)).map(
    ({ defocus, guess, phase, highest, sigma }) => ({
      model: startingModel(data, { mean: defocus, cos: guess.x, sin: guess.y, phase }, sigma),
      highest,
    }),
  );
}
