/**
 * The global search. Each part of the data (a sector of the spectrum, or a patch of the image) is matched against every
 * defocus, and adding the parts' curves with shifts scores every astigmatism, or every tilt. No start can be missed.
 */
import type { Cells } from "../engine/cells.js";
import { discOfGuesses, scanShifts } from "../engine/waves.js";
import type { Noise } from "../model/noise.js";
import { isPhaseBounded, type Limits, logDefocusPrior, type PairPrior } from "../model/prior.js";
import type { Problem } from "../solve/problem.js";
import { SAMPLES_PER_PERIOD } from "../solve/rotate.js";
import { type SearchedRings, templateOf } from "./template.js";

/** A pair of coordinates whose products with the parts' positions are their shifts in defocus, in Å. */
export interface Guess {
  readonly x: number;
  readonly y: number;
}

export interface Guesses {
  /** Each one's x, y and log prior */
  readonly packed: Float32Array;
  /** No guess is further from the origin */
  readonly longest: number;
}

export interface Peak {
  readonly defocus: number;
  readonly guess: Guess;
  /** Radians */
  readonly phase: number;
  /** z² / 2 plus the log prior */
  readonly score: number;
  /** The span of defocus over which the finest ring that was searched goes through a cycle, in Å */
  readonly period: number;
}

/** One span of defocus, with the frequencies and the sampling that suit it. */
export interface Octave extends SearchedRings {
  /** Å of defocus from one sample of a curve to the next */
  readonly spacing: number;
}

export interface Parts {
  /** x and y of each part */
  readonly positions: Float32Array;
  /** 1 where a part has one sum for each annulus, and 2 where a second goes with the phase a quarter turn on */
  readonly wavesPerAnnulus: number;
  /** The values times the inverse of their covariance: part by part, and ring by ring */
  readonly sums: Float32Array;
  /** The noise that they were weighed by, and its filter's gains on the annuli's means */
  readonly noise: Noise;
  readonly gains: Float32Array;
}

/** Nearly all that tells rings from noise lies in this many, and using no more makes every octave cost the same. */
const SEARCHED_RINGS = 20;
/** Lower limits are searched together with the octave above this. */
const LOWEST_OCTAVE = 1000;
const PHASE_STEP = Math.PI / 8;

/** `finestPeriod` is the least span of defocus, in Å, over which the highest ring may go through a cycle. */
export function octavesOf(cells: Cells, { least, most }: Limits, finestPeriod = 0): Octave[] {
  const { terms, band } = cells;
  const base = Math.min(Math.max(least, LOWEST_OCTAVE), Math.max(most, 1));
  const count = Math.max(Math.ceil(Math.log2(most / base) - 0.01), 1);
  const edge = (index: number): number => base * (most / base) ** (index / count);
  const wavelength = terms.defocus / Math.PI;
  return Array.from({ length: count }, (_, index): Octave => {
    const period = Math.max((edge(index) + edge(index + 1)) / 2 / SEARCHED_RINGS, finestPeriod);
    const highest = Math.min(Math.max(1 / Math.sqrt(wavelength * period), 2 * band.low), band.high);
    return sampledOutTo(cells, { least: index === 0 ? least : edge(index), most: edge(index + 1) }, highest);
  });
}

export function sampledOutTo({ terms }: Cells, { least, most }: Limits, highest: number): Octave {
  return { least, most, highest, spacing: Math.PI / (terms.defocus * highest ** 2 * SAMPLES_PER_PERIOD) };
}

export function phasesWithin(limits: Limits): number[] {
  const span = isPhaseBounded(limits) ? limits.most - limits.least : Math.PI;
  const count = Math.max(Math.ceil(span / PHASE_STEP - 0.01), 1);
  return Array.from({ length: count }, (_, i) => limits.least + (span * (i + 0.5)) / count);
}

export function guessesAround(centre: Guess, radius: number, step: number, prior: PairPrior): Guesses {
  return { packed: discOfGuesses(centre, radius, step, prior), longest: Math.hypot(centre.x, centre.y) + radius };
}

/** Every local maximum, over defocus, of the best score of any guess at any of the `phases`. */
export function searchOctave(
  problem: Problem,
  parts: Parts,
  octave: Octave,
  guesses: Guesses,
  phases: readonly number[],
): Peak[] {
  const { terms, annuli } = problem.cells;
  const { spacing } = octave;
  const { positions, wavesPerAnnulus } = parts;
  const { amplitudes, noiseFactors } = templateOf(problem, parts.noise, octave);
  const [template, gains] = [
    new Float32Array(wavesPerAnnulus * amplitudes.length),
    parts.gains.slice(0, 4 * amplitudes.length),
  ];
  for (let term = 0; term < template.length; term++) template[term] = -amplitudes[Math.floor(term / wavesPerAnnulus)];
  for (let annulus = 0; annulus < amplitudes.length; annulus++) gains[4 * annulus + 3] *= noiseFactors[annulus];
  const [termCount, partCount] = [template.length, positions.length / 2];
  let farthestPart = 0;
  for (let i = 0; i < partCount; i++)
    farthestPart = Math.max(farthestPart, Math.hypot(positions[2 * i], positions[2 * i + 1]));
  const margin = Math.ceil((guesses.longest * farthestPart) / spacing) + 1;
  const samples = Math.floor((octave.most - octave.least) / spacing) + 1;
  const turns = new Float32Array(2 * termCount);
  const waves = { amplitudes: parts.sums, parts: partCount, template, turns, filterGains: gains };
  for (let i = 0; i < termCount; i++) {
    const squared = annuli.centres[Math.floor(i / wavesPerAnnulus)] ** 2;
    const start = (terms.defocus * (octave.least - margin * spacing) - terms.spherical * squared) * squared;
    turns[2 * i] = (start + terms.constant + phases[0]) / Math.PI + (i % wavesPerAnnulus) / 4;
    turns[2 * i + 1] = (terms.defocus * spacing * squared) / Math.PI;
  }
  const changes = phases.map((phase) => phase - phases[0]);
  const shifts = { positions, guesses: guesses.packed, samplesPerShift: 1 / spacing, margin, phases: changes };
  const { scores, winners } = scanShifts(waves, shifts, samples);
  const peaks: Peak[] = [];
  for (let i = 0; i < samples; i++) {
    if ((i > 0 && scores[i - 1] > scores[i]) || (i < samples - 1 && scores[i + 1] >= scores[i])) continue;
    const defocus = octave.least + i * spacing;
    const won = 3 * Math.floor(winners[i] / phases.length);
    const guess = { x: guesses.packed[won], y: guesses.packed[won + 1] };
    const score = scores[i] + logDefocusPrior(defocus);
    peaks.push({
      defocus,
      guess,
      phase: phases[winners[i] % phases.length],
      score,
      period: SAMPLES_PER_PERIOD * spacing,
    });
  }
  return peaks;
}
