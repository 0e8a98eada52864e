/**
 * Tiles, each transformed once. Averaged over all block positions, the multitaper estimate equals such a periodogram
 * smoothed by the tapers' mean spectral window, so the smoothing can be chosen afterwards.
 */
import { fastLength } from "../../numerics/fft.js";
import { Memo } from "../../numerics/memo.js";
import { type BlockAxis, type BlockLayout, type Extent, spreadOrigins } from "./blocks.js";
import { patchLayout } from "./patches.js";
import { type Response, responseOf } from "./response.js";
import { dpssTapers, flatTaper } from "./tapers.js";

/**
 * A small tile cannot resolve narrow rings, and in a large one a tilt smears them. At 2 µm, this side in Å keeps 94% of
 * what the rings say at 3.7 Å, and a tilt of 8° leaves 87% of that. Coarse pixels are used far from focus, so a tile also
 * has this many.
 */
const TILE = { angstroms: 1180, pixels: 1150, edgeShare: 0.14 } as const;
/** A plane needs this many tiles along each axis, if it is to be tested against them. */
const FEWEST_TILES = 3;
/** In Å: the side of the patches that stand in for tiles on a small field. It suits 2.2 µm and a tilt of 35°. */
const SMALL_FIELD_PATCH = 700;
/**
 * Of that side. Under the first share, tiles lose too much of a high defocus's rings to stand for the whole image, and under
 * the second too much to show a plane.
 */
const LEAST_SIDE_SHARES = { whole: 0.85, plane: 0.74 } as const;
/** In pixels. */
const LARGE_IMAGE = 3000;
const SMALLEST_FIELD = 96;
/** The FFT's length may be this factor off the side that is wanted, so that tiles overlap as they should. */
const SIDE_TOLERANCE = 1.2;
/** The spectrum of a small field comes from one block, up to this side in pixels. */
const LARGEST_BLOCK = 4608;
/** Zeros keep lags up to this share of that block from wrapping round. A small one, which is cheap, gets more. */
const PADDING_SHARE = 1 / 8;
const LEAST_PADDING = 256;
/** A soft edge this wide keeps strong low frequencies from leaking. */
export const EDGE_PIXELS = 8;
const TAPERS_PER_AXIS = [8, 6, 5, 4, 3, 2] as const;
/** Thinning stops here, so that the lowest frequencies stay resolved. */
const SMALLEST_SIZE = 256;
/** A spectral window's shape hardly depends on the tapers' length. */
const MODEL_LENGTH = 64;

/**
 * Flat tiles that overlap at their soft edges, where their powers add up to 1. The overlap keeps the pairs of pixels that
 * straddle a seam, and the soft edges keep others from wrapping round, so no time is spent on padding.
 */
function tileLayout({ width, height }: Extent, side: number, edgeShare: number): BlockLayout {
  const countAlong = (length: number, size: number): number =>
    Math.ceil((length - size) / (size * (1 - edgeShare / 2))) + 1;
  const overlapAlong = (length: number, size: number): number =>
    size - (length - size) / (countAlong(length, size) - 1);
  const misfitOf = (size: number): number =>
    [width, height].reduce(
      (sum, length) => sum + (overlapAlong(length, size) / size - edgeShare) ** 2,
      (Math.log(size / side) / 3) ** 2,
    );
  const sizes = [fastLength(side / SIDE_TOLERANCE, 16)];
  while (sizes[0] < side * SIDE_TOLERANCE) sizes.unshift(fastLength(sizes[0] + 1, 16));
  const size = sizes.reduce((best, next) => (misfitOf(next) < misfitOf(best) ? next : best), sizes[sizes.length - 1]);
  const axis = (length: number): BlockAxis => ({
    origins: spreadOrigins(length, size, countAlong(length, size)),
    tapers: [flatTaper(size, Math.min(Math.round(overlapAlong(length, size)), size / 2))],
  });
  return { x: axis(width), y: axis(height), taperCount: 1, size };
}

/** As few blocks as the memory allows, with sharp edges and padding. */
function blockLayout({ width, height }: Extent): BlockLayout {
  const shorter = Math.min(width, height);
  // Both axes share one FFT length, so nearly square blocks waste the least.
  const side = Math.max(1.1 * Math.ceil(shorter / Math.ceil(shorter / LARGEST_BLOCK)), LARGEST_BLOCK / 2);
  const axis = (length: number): BlockAxis => {
    const count = Math.ceil(length / side);
    const least = Math.ceil(length / count);
    // A middle block can be centred only where the pixels left over are even in number.
    const block = count % 2 === 1 ? least + ((length - least) % 2) : least;
    return {
      origins: spreadOrigins(length, block, count),
      tapers: [flatTaper(block, Math.min(EDGE_PIXELS, block >> 4))],
    };
  };
  const [x, y] = [axis(width), axis(height)];
  const block = Math.max(x.tapers[0].length, y.tapers[0].length);
  const padding = Math.max(block * PADDING_SHARE, Math.min(block / 2, LEAST_PADDING));
  return { x, y, taperCount: 1, size: fastLength(block + padding, 2 * TAPERS_PER_AXIS[0]) };
}

export interface Tiling {
  /** The blocks whose sum is the whole image's spectrum */
  readonly whole: BlockLayout;
  /** Smaller ones, where those are too few to show a plane. An image may be too small for any */
  readonly tiles: BlockLayout | "the same" | "none";
}

export function tilingOf(extent: Extent, pixelSize: number): Tiling {
  const shorter = Math.min(extent.width, extent.height);
  const sideFor = (count: number): number => shorter / (count - (count - 1) * TILE.edgeShare);
  const side = Math.max(TILE.angstroms / pixelSize, TILE.pixels);
  const tilesBy = (count: number): BlockLayout => tileLayout(extent, Math.min(side, sideFor(count)), TILE.edgeShare);
  if (sideFor(FEWEST_TILES) > LEAST_SIDE_SHARES.whole * side)
    return { whole: tilesBy(FEWEST_TILES), tiles: "the same" };
  // Half-overlapping patches take too long on a large image, so with fine pixels tiles serve, even if there are only 2 × 2.
  const counts = shorter > LARGE_IMAGE ? [FEWEST_TILES, 2] : [FEWEST_TILES];
  const count = counts.find((each) => sideFor(each) > LEAST_SIDE_SHARES.plane * side);
  if (count) return { whole: blockLayout(extent), tiles: tilesBy(count) };
  const tiles = shorter < SMALLEST_FIELD ? "none" : patchLayout(extent, pixelSize, SMALL_FIELD_PATCH);
  return { whole: blockLayout(extent), tiles };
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
