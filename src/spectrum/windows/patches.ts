/** Half-overlapping patches, small enough for each to have one defocus on a tilted specimen. */
import { fastLength } from "../../numerics/fft.js";
import { clamp } from "../../numerics/statistics.js";
import { type BlockAxis, type BlockLayout, type Extent, spreadOrigins } from "./blocks.js";
import { dpssTapers } from "./tapers.js";

/** In Å, but for the highest frequency that is wanted, in 1/Å. */
export interface PatchRequest {
  readonly side: number;
  readonly highest: number;
  /** Of the rings that matter */
  readonly longestLag: number;
}

const SMALLEST_PATCH = 96;
const MOST_PATCHES = 400;
/** A smooth taper keeps overlapping patches nearly independent. */
const TIME_BANDWIDTH = 1.3;

/** The rings that tell most of a tilted specimen's defocus lie at this frequency, in 1/Å. */
const INFORMATIVE_FREQUENCY = 0.22;
/** Under this taper, as shares of a patch's side: the lag at which information falls to 1/e, and the spread of positions. */
const LAG_SHARE = 0.55;
const SPREAD_SHARE = 0.17;
const SIDES = { least: 400, most: 1200 } as const;

/**
 * In Å. A small patch loses the rings' long lags, and in a large one the tilt smears them. Both losses are nearly Gaussian,
 * and their product is least where they are equal. The wavelength cancels.
 */
export function patchSideFor(defocus: number, slope: number): number {
  const squared = Math.abs(defocus) / (Math.PI * INFORMATIVE_FREQUENCY * LAG_SHARE * SPREAD_SHARE * slope);
  return clamp(Math.sqrt(squared), SIDES.least, SIDES.most);
}

/** `side` is in Å. */
export function patchLayout({ width, height }: Extent, pixelSize: number, side: number): BlockLayout {
  const wanted = Math.max(side / pixelSize, SMALLEST_PATCH, 2 * Math.sqrt((width * height) / MOST_PATCHES));
  const block = Math.min(fastLength(0.94 * wanted, 32), 2 * Math.floor(Math.min(width, height) / 4));
  const tapers = dpssTapers(block, 1, TIME_BANDWIDTH);
  const axis = (length: number): BlockAxis => ({
    origins: spreadOrigins(length, block, Math.round((2 * (length - block)) / block) + 1),
    tapers,
  });
  return { x: axis(width), y: axis(height), taperCount: 1, size: fastLength(block) };
}
