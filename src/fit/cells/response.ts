/** What a source's tapers and smoothing leave of rings and of noise, at the rings' lag. */
import { clamp, interpolate } from "../../numerics/statistics.js";
import { RESPONSE_STEPS } from "../../spectrum/windows/response.js";
import type { Source } from "./source.js";

/** As a share of the spectrum's size. Rings with a longer lag alias to a smooth pattern, which any background can mimic. */
const LONGEST_LAG = 0.65;
/** Binning spreads a twentieth of a pattern over all lags, so no lag counts as quieter than this share of the first. */
const QUIETEST_LAG = 0.1;

/** The tapers' contrast for each lag, along x and then along y. */
export function contrastTable({ spectra: { response } }: Source): Float32Array {
  const table = new Float32Array(2 * (RESPONSE_STEPS + 1));
  table.set(response.x.contrast.subarray(0, LONGEST_LAG * RESPONSE_STEPS));
  table.set(response.y.contrast.subarray(0, LONGEST_LAG * RESPONSE_STEPS), RESPONSE_STEPS + 1);
  return table;
}

export interface LagResponse {
  /** The share of the rings' contrast that the tapers keep */
  readonly contrast: number;
  /** Shot noise, as a share of that at no lag */
  readonly noise: number;
  /** How far from a patch's centre its rings come from, as a standard deviation in Å */
  readonly spread: number;
}

/** For a lag in Å, at 22.5° from an axis, which is typical of all directions. */
export function responseAt({ spectra: { response }, step, optics }: Source, lag: number): LagResponse {
  const { x, y } = response;
  const [along, across] = [0.924 * lag * step * RESPONSE_STEPS, 0.383 * lag * step * RESPONSE_STEPS];
  const both = (first: Float32Array, second: Float32Array): number =>
    (interpolate(first, along) * interpolate(second, across) +
      interpolate(first, across) * interpolate(second, along)) /
    2;
  return {
    contrast: lag * step < LONGEST_LAG ? both(x.contrast, y.contrast) : 0,
    noise: clamp(both(x.variance, y.variance) / (x.variance[0] * y.variance[0]), QUIETEST_LAG, 1),
    spread: optics.pixelSize * Math.sqrt(both(x.spread, y.spread)),
  };
}
