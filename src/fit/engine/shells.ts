/** Arithmetic on one value for each shell or annulus, which a fit repeats at every step. */
import type { Kernels } from "../../generated/likelihood.js";
import type { SplineBasis } from "../../numerics/spline.js";
import type { Wasm } from "../../numerics/wasm.js";
import type { Shells } from "../cells/grid.js";
import { likelihoodWasm } from "./kernels.js";

/** Stores what a kernel reads, and returns the `count` doubles that it writes. */
function computed(count: number, run: (wasm: Wasm<Kernels>, to: number) => void): Float64Array {
  const wasm = likelihoodWasm();
  return wasm.scope(() => {
    const to = wasm.allocate(8 * count);
    run(wasm, to);
    return wasm.doubles(to, count).slice();
  });
}

/** The shells' values at each annulus. */
export function atAnnuli({ places }: Shells, values: Float64Array): Float64Array {
  return computed(places.length, (wasm, to) =>
    wasm.kernels.interpolateAll(wasm.store(values), values.length, wasm.store(places), places.length, to),
  );
}

/** `deepest` times the logistic of a spline, which is held above `leastLogOdds`. */
export function logisticSpline(
  { firsts, weights }: SplineBasis,
  coefficients: Float64Array,
  deepest: number,
  leastLogOdds: number,
): Float64Array {
  return computed(firsts.length, (wasm, to) => {
    const basis = [wasm.store(firsts), wasm.store(weights), firsts.length] as const;
    wasm.kernels.logisticSpline(...basis, wasm.store(coefficients), deepest, leastLogOdds, to);
  });
}

/** The product of two axes' tables of a response, for lags in Å in a typical direction. `step` is the spectrum's, in 1/Å. */
export function typicalResponses(x: Float32Array, y: Float32Array, lags: Float64Array, step: number): Float64Array {
  return computed(lags.length, (wasm, to) =>
    wasm.kernels.typicalResponses(wasm.store(x), wasm.store(y), wasm.store(lags), lags.length, step, to),
  );
}

/** `places` are among the noise's nodes, and a lag times `perLag` is an angular one in their units. */
export function noiseExcesses(
  roots: Float32Array,
  places: Float64Array,
  lags: Float64Array,
  perLag: number,
): Float64Array {
  return computed(lags.length, (wasm, to) =>
    wasm.kernels.noiseExcesses(wasm.store(roots), wasm.store(places), wasm.store(lags), lags.length, perLag, to),
  );
}

/**
 * The roots of a running harmonic mean of `powers`, taken outwards and back, which fall to 0 at the end. Each value spans
 * its share of the mean's reach. There may be fewer `shares` than powers.
 */
export function smoothedAmplitudes(powers: Float64Array, shares: Float64Array): Float64Array {
  return computed(shares.length, (wasm, to) =>
    wasm.kernels.smoothAmplitudes(wasm.store(powers), wasm.store(shares), shares.length, to),
  );
}

export const WAVE_ROWS = ["inPhase", "quadrature", "ofInPhase", "ofQuadrature", "ofBoth"] as const;

/** Each shell's rings as a wave: the scores of its two parts where there are no rings, and their information. `packed` holds them all. */
export type ShellWaves = Readonly<Record<(typeof WAVE_ROWS)[number] | "packed", Float64Array>>;

/** What a change adds to 2χ, in radians, as the terms of a polynomial in s². */
export type Turn = Readonly<Record<"constant" | "linear" | "square", number>>;

/** Rows of the shells' scores and informations after a turn, and of their scores for a further small turn of χ. */
export function turnedWaves(
  { centres, count }: Shells,
  { packed }: ShellWaves,
  { constant, linear, square }: Turn,
): Float64Array {
  return computed(3 * count, (wasm, to) =>
    wasm.kernels.turnShells(wasm.store(packed), wasm.store(centres), count, constant, linear, square, to),
  );
}

/** A scan of `samples` turns, from `start` on by `perSample` · s² radians, of as many shells as there are `amplitudes`. */
export interface TurnScan {
  readonly amplitudes: Float64Array;
  readonly start: Turn;
  readonly perSample: number;
  readonly samples: number;
}

/** The sample at which the shells' rings match best, and that match in standard deviations. */
export function bestTurn(
  { centres, count }: Shells,
  { packed }: ShellWaves,
  { amplitudes, start, perSample, samples }: TurnScan,
): { sample: number; sigmas: number } {
  const wasm = likelihoodWasm();
  const { layScan, sumWaves, highestOf } = wasm.kernels;
  const used = amplitudes.length;
  return wasm.scope(() => {
    const strengths = wasm.allocate(4 * (20 * used + samples) + 16);
    const [template, turns, curve] = [strengths + 4 * used, strengths + 8 * used, strengths + 16 * used];
    const shells = [wasm.store(packed), wasm.store(centres), count, used, wasm.store(amplitudes)] as const;
    const inTurns = 1 / (2 * Math.PI);
    const turn = [
      inTurns * start.constant,
      inTurns * start.linear,
      inTurns * start.square,
      inTurns * perSample,
    ] as const;
    const variance = layScan(...shells, ...turn, strengths, template, turns);
    sumWaves(strengths, 0, 1, template, turns, used, 0, 1, curve, samples, curve + 4 * samples);
    const sample = highestOf(curve, samples);
    return { sample, sigmas: wasm.floats(curve, samples)[sample] / Math.sqrt(variance) || 0 };
  });
}
