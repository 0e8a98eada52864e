/**
 * Large tiles, each transformed once. Averaged over all block positions, the multitaper estimate equals such a periodogram
 * smoothed by the tapers' mean spectral window, so the smoothing can be chosen afterwards.
 */
import { fastLength } from "../../numerics/fft.js";
import { Memo } from "../../numerics/memo.js";
import { clamp } from "../../numerics/statistics.js";
import { type BlockAxis, type BlockLayout, type Extent, spreadOrigins } from "./blocks.js";
import { type Response, responseOf } from "./response.js";
import { dpssTapers, flatTaper } from "./tapers.js";

/** A tile loses the pairs of pixels that straddle its edge. At this side in Å, they are a small share at any usual defocus. */
const TILE_ANGSTROMS = 2800;
const SMALLEST_TILE = 2048;
const LARGEST_TILE = 4608;
/** Zeros keep lags up to this share of a tile from wrapping round. A small tile, which is cheap, gets more. */
const PADDING_SHARE = 1 / 8;
const LEAST_PADDING = 256;
/** A soft edge this wide keeps strong low frequencies from leaking. */
export const EDGE_PIXELS = 8;
const TAPERS_PER_AXIS = [8, 6, 5, 4, 3, 2] as const;
/** Thinning stops here, so that the lowest frequencies stay resolved. */
const SMALLEST_SIZE = 256;
/** A spectral window's shape hardly depends on the tapers' length. */
const MODEL_LENGTH = 64;

/** With at least `fewest` tiles along each axis. */
export function tileLayout({ width, height }: Extent, pixelSize: number, fewest = 1): BlockLayout {
  const largest = clamp(TILE_ANGSTROMS / pixelSize, SMALLEST_TILE, LARGEST_TILE);
  const shorter = Math.min(width, height);
  // Both axes share one FFT length, so nearly square tiles waste the least.
  const side = Math.min(Math.max(1.1 * Math.ceil(shorter / Math.ceil(shorter / largest)), SMALLEST_TILE), largest);
  const axis = (length: number): BlockAxis => {
    const count = Math.max(Math.ceil(length / side), fewest);
    const least = Math.ceil(length / count);
    // A middle tile can be centred only where the pixels left over are even in number.
    const tile = count % 2 === 1 ? least + ((length - least) % 2) : least;
    return { origins: spreadOrigins(length, tile, count), tapers: [flatTaper(tile, Math.min(EDGE_PIXELS, tile >> 4))] };
  };
  const [x, y] = [axis(width), axis(height)];
  const tile = Math.max(x.tapers[0].length, y.tapers[0].length);
  const padding = Math.max(tile * PADDING_SHARE, Math.min(tile / 2, LEAST_PADDING));
  return { x, y, taperCount: 1, size: fastLength(tile + padding, 2 * TAPERS_PER_AXIS[0]) };
}

/** The main lobe of the tapers' mean spectral window, at whole frequencies from its centre outwards, summing to 1. */
function spectralWindow(tapersPerAxis: number): number[] {
  const tapers = dpssTapers(MODEL_LENGTH, tapersPerAxis);
  const lobe = Array.from({ length: Math.ceil(tapersPerAxis / 2) + 1 }, (_, k) => {
    const turn = (2 * Math.PI * k) / MODEL_LENGTH;
    const power = (taper: Float64Array): number =>
      taper.reduce((sum, value, n) => sum + value * Math.cos(turn * n), 0) ** 2 +
      taper.reduce((sum, value, n) => sum + value * Math.sin(turn * n), 0) ** 2;
    return tapers.reduce((sum, taper) => sum + power(taper), 0);
  });
  const total = 2 * lobe.reduce((sum, value) => sum + value) - lobe[0];
  return lobe.map((value) => value / total);
}

export interface Smoothing {
  /** The kernel, from its centre outwards */
  readonly lobe: readonly number[];
  /** With d tapers along each axis, every d-th frequency holds all the information */
  readonly step: number;
  readonly response: Response;
}

const smoothings = new Memo<Smoothing>(16);

/** The most smoothing that still resolves rings with a lag of `lag` pixels, for the blocks' sum or for each by itself. */
export function smoothingFor(layout: BlockLayout, of: "sum" | "each", lag = Infinity): Smoothing {
  const resolves = (count: number): boolean =>
    layout.size % count === 0 && layout.size / count >= Math.max(2 * lag, SMALLEST_SIZE);
  const step = TAPERS_PER_AXIS.find(resolves) ?? 1;
  const axes = [layout.x, layout.y].map(({ tapers, origins }) => [
    tapers.length,
    tapers[0].length,
    tapers[0][0],
    origins,
  ]);
  return smoothings.get([of, step, layout.size, ...axes], () => describeSmoothing(layout, of, step));
}

function describeSmoothing(layout: BlockLayout, of: "sum" | "each", step: number): Smoothing {
  const { x, y, size } = layout;
  const lobe = step > 1 ? spectralWindow(step) : [1];
  const lagWindow = (pixels: number): number => {
    let sum = lobe[0];
    for (let k = 1; k < lobe.length; k++) sum += 2 * lobe[k] * Math.cos((2 * Math.PI * k * pixels) / size);
    return sum;
  };
  const response = responseOf(layout, size / step, lagWindow);
  if (of === "sum" || x.origins[1] >= x.tapers[0].length - 1) return { lobe, step, response };
  // The scatter is measured in single blocks, where their overlap does not show.
  const alone = responseOf({ ...layout, x: { ...x, origins: [0] }, y: { ...y, origins: [0] } }, size / step, lagWindow);
  return {
    lobe,
    step,
    response: { ...response, pixelVariance: alone.pixelVariance / (x.origins.length * y.origins.length) },
  };
}
