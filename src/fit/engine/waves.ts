/** Matches rings against every defocus in a span at once. A ring is a wave along the defocus, so a match is a sum of waves. */

import type { PairPrior } from "../model/prior.js";
import { likelihoodWasm } from "./kernels.js";

/** The kernels take this many samples at a time. */
const VECTOR_RUN = 16;

export interface Waves {
  /** For each part of the data, a row of equal length that starts with the terms' amplitudes */
  readonly amplitudes: Float32Array;
  readonly parts: number;
  /** The factor on each term, in every part */
  readonly template: Float32Array;
  /** Each term's phase at the first sample, and its advance to the next, in turns */
  readonly turns: Float32Array;
  /** With the filter's four gains for each annulus, the parts' curves add up to one of unit variance on noise */
  readonly filterGains?: Float32Array;
}

/** The least number of samples, from `count` on, that the kernels take. */
export function wholeRuns(count: number): number {
  return VECTOR_RUN * Math.ceil(count / VECTOR_RUN);
}

function storeCurves({ amplitudes, parts, template, turns, filterGains }: Waves, samples: number): number {
  const wasm = likelihoodWasm();
  const terms = template.length;
  const curves = wasm.allocate(4 * parts * samples);
  wasm.kernels.sumWaves(
    wasm.store(amplitudes),
    amplitudes.byteLength / parts,
    parts,
    wasm.store(template),
    wasm.store(turns),
    terms,
    filterGains ? wasm.store(filterGains) : 0,
    filterGains ? (4 * terms) / filterGains.length : 1,
    curves,
    samples,
    wasm.allocate(4 * VECTOR_RUN * terms),
  );
  return curves;
}

/** Each part's curve, over a number of samples that `wholeRuns` has given. */
export function sumWaves(waves: Waves, samples: number): Float32Array {
  const wasm = likelihoodWasm();
  return wasm.scope(() => wasm.floats(storeCurves(waves, samples), waves.parts * samples).slice());
}

/** A guess shifts each part's curve by its product with the part's position. */
export interface Shifts {
  /** Each part's x and y */
  readonly positions: Float32Array;
  /** Each guess's x, y and log prior */
  readonly guesses: Float32Array;
  readonly samplesPerShift: number;
  /** No shift is longer than this many samples. The waves start so many before the first that is scored */
  readonly margin: number;
  /** The changes of χ that are tried, in radians. The first is 0 */
  readonly phases: readonly number[];
}

/**
 * At each sample: the best z² / 2 plus log prior that the shifted curves' sum reaches, and the trial that reaches it.
 * Trials count through the phases of one guess, and then of the next.
 */
export function scanShifts(
  waves: Waves,
  { positions, guesses, samplesPerShift, margin, phases }: Shifts,
  samples: number,
): { scores: Float32Array; winners: Int32Array } {
  const wasm = likelihoodWasm();
  const scanned = wholeRuns(samples);
  const length = scanned + wholeRuns(2 * margin);
  return wasm.scope(() => {
    const [scores, winners] = [wasm.store(new Float32Array(scanned).fill(-Infinity)), wasm.zeros(scanned)];
    const curves = storeCurves(waves, length);
    // Any other phase is a blend of this one and the one a quarter turn on.
    const turned =
      phases.length > 1
        ? storeCurves({ ...waves, turns: waves.turns.map((turn, at) => (at % 2 ? turn : turn + 1 / 4)) }, length)
        : curves;
    wasm.kernels.scanShifts(
      curves,
      waves.parts,
      length,
      wasm.store(positions),
      wasm.store(guesses),
      guesses.length / 3,
      samplesPerShift,
      wasm.store(Float32Array.from(phases.flatMap((phase) => [Math.cos(2 * phase), Math.sin(2 * phase)]))),
      phases.length,
      turned - curves,
      margin,
      scanned,
      scores,
      winners,
      wasm.allocate(4 * waves.parts),
    );
    return { scores: wasm.floats(scores, samples).slice(), winners: wasm.integers(winners, samples).slice() };
  });
}

/** For each guess (x, y), the sum of the parts' `curves`, each read that guess's product with its position from its middle. */
export function sumShifted(curves: Float32Array, positions: Float32Array, guesses: Float32Array): Float64Array {
  const wasm = likelihoodWasm();
  const [parts, count] = [positions.length / 2, guesses.length / 2];
  return wasm.scope(() => {
    const [curvesAt, sums] = [wasm.store(curves), wasm.allocate(8 * count)];
    wasm.kernels.sumShifted(
      curvesAt,
      parts,
      curves.length / parts,
      wasm.store(positions),
      wasm.store(guesses),
      count,
      sums,
    );
    return wasm.doubles(sums, count).slice();
  });
}

/** The x, y and log prior of each guess on a square grid of `step`, within `radius` of `centre`. */
export function discOfGuesses(
  centre: { x: number; y: number },
  radius: number,
  step: number,
  prior: PairPrior,
): Float32Array {
  const wasm = likelihoodWasm();
  const { cos, sin, scale, degreesOfFreedom } = prior;
  return wasm.scope(() => {
    const to = wasm.allocate(12 * (2 * Math.floor(radius / step) + 1) ** 2);
    const student = [cos, sin, (degreesOfFreedom + 2) / 2, degreesOfFreedom * scale ** 2] as const;
    return wasm.floats(to, 3 * wasm.kernels.layGuesses(centre.x, centre.y, radius, step, ...student, to)).slice();
  });
}
