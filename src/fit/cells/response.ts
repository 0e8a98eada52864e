/** What a source's tapers and smoothing leave of rings and of noise, at the rings' lag. */
import { RESPONSE_STEPS } from "../../spectrum/windows/response.js";
import { typicalResponses } from "../engine/shells.js";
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

/** The share of the rings' contrast that the tapers keep, at each lag in Å. */
export function contrastsAt({ spectra: { response }, step }: Source, lags: Float64Array): Float64Array {
  const contrasts = typicalResponses(response.x.contrast, response.y.contrast, lags, step);
  for (let at = 0; at < lags.length; at++) if (!(lags[at] * step < LONGEST_LAG)) contrasts[at] = 0;
  return contrasts;
}

/** Shot noise at each lag, as a share of that at no lag. */
export function shotNoisesAt({ spectra: { response }, step }: Source, lags: Float64Array): Float64Array {
  const noises = typicalResponses(response.x.variance, response.y.variance, lags, step);
  const first = response.x.variance[0] * response.y.variance[0];
  for (let at = 0; at < lags.length; at++) noises[at] = Math.min(Math.max(noises[at] / first, QUIETEST_LAG), 1);
  return noises;
}

/** How far from a patch's centre the rings of each lag come from, as a standard deviation in Å. */
export function spreadsAt({ spectra: { response }, step, optics }: Source, lags: Float64Array): Float64Array {
  return typicalResponses(response.x.spread, response.y.spread, lags, step).map(
    (squared) => optics.pixelSize * Math.sqrt(squared),
  );
}
