/** Matches rings against every defocus in a span at once. A ring is a wave along the defocus, so a match is a sum of waves. */

import { type CtfParameters, turnsInPixels } from "../../ctf/model.js";
import type { Cells } from "./cells.js";
import { likelihoodWasm } from "./kernels.js";
import { Rows } from "./rows.js";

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
}

/** At each sample: the best z² / 2 plus log prior that the shifted curves' sum reaches, and the guess that reaches it. */
export function scanShifts(
  waves: Waves,
  { positions, guesses, samplesPerShift, margin }: Shifts,
  samples: number,
): { scores: Float32Array; winners: Int32Array } {
  const wasm = likelihoodWasm();
  const scanned = wholeRuns(samples);
  const length = scanned + wholeRuns(2 * margin);
  return wasm.scope(() => {
    const [scores, winners] = [wasm.store(new Float32Array(scanned).fill(-Infinity)), wasm.zeros(scanned)];
    wasm.kernels.scanShifts(
      storeCurves(waves, length),
      waves.parts,
      length,
      wasm.store(positions),
      wasm.store(guesses),
      guesses.length / 3,
      samplesPerShift,
      margin,
      scanned,
      scores,
      winners,
      wasm.allocate(4 * waves.parts),
    );
    return { scores: wasm.floats(scores, samples).slice(), winners: wasm.integers(winners, samples).slice() };
  });
}

/** For each patch and annulus, the sums of the `weighed` cells times the cosine and the sine of an astigmatism's 2χ. */
export function patchWaves(cells: Cells, weighed: Rows, astigmatism: CtfParameters): Float32Array {
  const wasm = likelihoodWasm();
  const { patches, geometry, annuli, sectors, rowLength } = cells;
  const { cos, sin } = turnsInPixels(cells.terms, astigmatism, 1);
  return wasm.scope(() => {
    const sums = Rows.blank(2 * annuli.count * patches.length);
    for (const patch of patches.keys()) {
      const [from, to] = [weighed.address + 4 * sectors * patch, sums.address + 8 * annuli.count * patch];
      wasm.kernels.removeAstigmatism(from, geometry.address, annuli.count, sectors, 4 * rowLength, cos, sin, to);
    }
    return sums.copy();
  });
}
