/**
 * The global search. Each part of the data (a sector of the spectrum, or a patch of the image) is matched against every
 * defocus, and adding the parts' curves with shifts scores every astigmatism, or every tilt. No start can be missed.
 */
import { backgroundLevels, fitBackground } from "./background.js";
import { lagAt, type RingData, responseAt } from "./data.js";
import { type Limits, logDefocusPrior } from "./prior.js";
import { likelihoodWasm } from "./rings.js";
import { profileSwing, structureTrust } from "./structure.js";

/** A pair of coordinates whose products with the parts' positions are their shifts in defocus, in Å. */
export interface Guess {
  readonly x: number;
  readonly y: number;
  readonly logPrior: number;
}

export interface Peak {
  readonly defocus: number;
  readonly guess: Guess;
  /** Radians */
  readonly phase: number;
  /** z² / 2 plus the log prior */
  readonly score: number;
  /** The highest frequency that the search used */
  readonly highest: number;
  /** How far off the defocus may be, in Å */
  readonly sigma: number;
}

/** One span of defocus, with the frequencies and the sampling that suit it. */
export interface Octave extends Limits {
  readonly highest: number;
  /** Å of defocus from one sample of a curve to the next */
  readonly spacing: number;
}

export interface Parts {
  /** x and y of each part */
  readonly positions: Float32Array;
  /** The sum of a part's values in a ring, and their number */
  sum(part: number, ring: number): number;
  count(part: number, ring: number): number;
}

/** Nearly all that tells rings from noise lies in this many, and using no more makes every octave cost the same. */
const SEARCHED_RINGS = 20;
/** Samples in the finest ring's period. */
export const SAMPLES_PER_PERIOD = 8;
/** Rings fade with frequency, so the filter does, as this power. */
const FILTER_SLOPE = -1.6;
/** Lower limits are searched together with the octave above this. */
const LOWEST_OCTAVE = 1000;
/** In samples. */
const START_SIGMA = 1.5;
const VECTOR_RUN = 16;

/** `finestPeriod` is the least span of defocus, in Å, over which the highest ring may go through a cycle. */
export function octavesOf(data: RingData, { least, most }: Limits, finestPeriod = 0): Octave[] {
  const base = Math.min(Math.max(least, LOWEST_OCTAVE), Math.max(most, 1));
  const count = Math.max(Math.ceil(Math.log2(most / base) - 0.01), 1);
  const edge = (index: number): number => base * (most / base) ** (index / count);
  const wavelength = data.terms.defocus / Math.PI;
  return Array.from({ length: count }, (_, index): Octave => {
    const period = Math.max((edge(index) + edge(index + 1)) / 2 / SEARCHED_RINGS, finestPeriod);
    const highest = Math.min(Math.max(1 / Math.sqrt(wavelength * period), 2 * data.band.low), data.band.high);
    const spacing = 1 / (wavelength * highest ** 2 * SAMPLES_PER_PERIOD);
    return { least: index === 0 ? least : edge(index), most: edge(index + 1), highest, spacing };
  });
}

/** The parts' whitened ring sums, weighted so that their total has unit variance on noise. */
function matchedAmplitudes(data: RingData, parts: Parts, octave: Octave, rings: Limits): Float32Array {
  const defocus = (octave.least + octave.most) / 2;
  const levels = backgroundLevels(fitBackground(data, Math.max(octave.least, defocus / 1.5)));
  const swing = profileSwing(data);
  const terms = rings.most - rings.least;
  const partCount = parts.positions.length / 2;
  const amplitudes = new Float32Array(partCount * terms);
  let variance = 0;
  for (let ring = rings.least; ring < rings.most; ring++) {
    const s = ring * data.grid.step;
    const lag = lagAt(data.terms, defocus, s);
    const response = responseAt(data, lag);
    const information = (data.pooled.counts[ring] * response.contrast ** 2) / (2 * response.variance);
    const expected = (ring / rings.least) ** FILTER_SLOPE;
    const trust = structureTrust(s, lag, swing[ring], information / data.grid.step);
    const weight = (trust * expected * response.contrast) / response.variance;
    variance += trust * expected ** 2 * information;
    for (let part = 0; part < partCount; part++) {
      amplitudes[part * terms + ring - rings.least] =
        weight * (parts.count(part, ring) - parts.sum(part, ring) / levels[ring]);
    }
  }
  const scale = 1 / Math.sqrt(variance) || 0;
  for (let i = 0; i < amplitudes.length; i++) amplitudes[i] *= scale;
  return amplitudes;
}

/** Every local maximum, over defocus, of the best score of any guess, for each of `phases`. */
export function searchOctave(
  data: RingData,
  parts: Parts,
  octave: Octave,
  guesses: readonly Guess[],
  phases: readonly number[],
): Peak[] {
  const wasm = likelihoodWasm();
  const { terms, grid, shells } = data;
  const { spacing, highest } = octave;
  const rings = { least: shells.edges[0], most: Math.round(highest / grid.step) + 1 };
  const termCount = rings.most - rings.least;
  const partCount = parts.positions.length / 2;
  const packed = new Float32Array(3 * guesses.length);
  let longestGuess = 0;
  for (const [i, { x, y, logPrior }] of guesses.entries()) {
    packed[3 * i] = x / spacing;
    packed[3 * i + 1] = y / spacing;
    packed[3 * i + 2] = logPrior;
    longestGuess = Math.max(longestGuess, x * x + y * y);
  }
  let farthestPart = 0;
  for (let i = 0; i < partCount; i++)
    farthestPart = Math.max(farthestPart, Math.hypot(parts.positions[2 * i], parts.positions[2 * i + 1]));
  const margin = Math.ceil((Math.sqrt(longestGuess) * farthestPart) / spacing) + 1;
  const samples = Math.floor((octave.most - octave.least) / spacing) + 1;
  const scanned = VECTOR_RUN * Math.ceil(samples / VECTOR_RUN);
  const length = scanned + VECTOR_RUN * Math.ceil((2 * margin) / VECTOR_RUN);

  return wasm.scope(() => {
    const amplitudes = wasm.store(matchedAmplitudes(data, parts, octave, rings));
    const [positions, guessesAt] = [wasm.store(parts.positions), wasm.store(packed)];
    const [waves, curves] = [wasm.allocate(8 * termCount), wasm.allocate(4 * partCount * length)];
    const [scoresAt, winnersAt] = [wasm.allocate(4 * scanned), wasm.zeros(scanned)];
    const work = wasm.allocate(Math.max(4 * VECTOR_RUN * termCount, 4 * partCount));
    const [scores, winners] = [wasm.floats(scoresAt, scanned), wasm.integers(winnersAt, scanned)];
    const turns = wasm.floats(waves, 2 * termCount);
    const peaks: Peak[] = [];
    for (const phase of phases) {
      for (let i = 0; i < termCount; i++) {
        const squared = ((rings.least + i) * grid.step) ** 2;
        const start = (terms.defocus * (octave.least - margin * spacing) - terms.spherical * squared) * squared;
        turns[2 * i] = (start + terms.constant + phase) / Math.PI;
        turns[2 * i + 1] = (terms.defocus * spacing * squared) / Math.PI;
      }
      scores.fill(-Infinity);
      wasm.kernels.sumWaves(amplitudes, partCount, waves, termCount, curves, length, work);
      wasm.kernels.scanShifts(
        curves,
        partCount,
        length,
        positions,
        guessesAt,
        guesses.length,
        margin,
        scanned,
        scoresAt,
        winnersAt,
        work,
      );
      for (let i = 0; i < samples; i++) {
        if ((i > 0 && scores[i - 1] > scores[i]) || (i < samples - 1 && scores[i + 1] >= scores[i])) continue;
        peaks.push({
          defocus: octave.least + i * spacing,
          guess: guesses[winners[i]],
          phase,
          score: scores[i] + logDefocusPrior(octave.least + i * spacing),
          sigma: START_SIGMA * spacing,
          highest,
        });
      }
    }
    return peaks;
  });
}

/** Guesses on a square grid within a disc about `centre`. */
export function discOfGuesses(
  centre: Omit<Guess, "logPrior">,
  radius: number,
  step: number,
  logPrior: (x: number, y: number) => number,
): Guess[] {
  const reach = Math.floor(radius / step);
  const guesses: Guess[] = [];
  for (let row = -reach; row <= reach; row++) {
    const across = Math.floor(Math.sqrt((radius / step) ** 2 - row * row));
    for (let column = -across; column <= across; column++) {
      const x = centre.x + column * step;
      const y = centre.y + row * step;
      guesses.push({ x, y, logPrior: logPrior(x, y) });
    }
  }
  return guesses;
}
