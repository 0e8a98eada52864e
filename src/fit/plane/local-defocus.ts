/** Defocus beyond the plane: a smooth surface through the tiles' own. */

import type { Gradient } from "../../ctf/model.js";
import type { LocalDefocus } from "../../ctf/result.js";
import { dot, multiplied } from "../../numerics/linear.js";
import { mean } from "../../numerics/statistics.js";
import { fitSurface, type Height, pointsAround, type Surface } from "../../numerics/surface.js";
import type { Extent } from "../../spectrum/windows/blocks.js";
import { spreadsAt } from "../cells/response.js";
import { CURVE_STEP, type Rings, type TileCurves, tileCurves } from "./curves.js";
import type { WeighedTiles } from "./tiles.js";

/** Points along each side of the stored grid. */
const GRID_SIDE = 13;
/** How far from the last surface a tile's defocus may lie, round by round, as a standard deviation in Å. */
const UNCERTAINTIES = [600, 300, 150];
const COVERED_SIGMAS = 3;
/** The gain in cross-validated χ² that a bend must bring. The flat scenes of `npm run bench:accuracy` bring under half of it. */
const CLEAR_GAIN = 12.5;

/**
 * The normal likelihood that would turn a prior of `sigma` Å about no change into the same posterior as a tile's own does.
 * So a faint tile, whose curve has several peaks, gets a wide error bar and not the nearest peak.
 */
function changeOf(
  { matches, samples, shares }: TileCurves,
  tile: number,
  sigma: number,
): Pick<Height, "value" | "precision"> {
  const changes = Float64Array.from({ length: samples }, (_, at) => (at - samples / 2) * CURVE_STEP);
  const logs = changes.map((change, at) => {
    const match = Math.max(matches[tile * samples + at], 0);
    return (match ** 2 / shares[tile] - (change / sigma) ** 2) / 2;
  });
  const highest = Math.max(...logs);
  const weights = logs.map((log) => Math.exp(log - highest));
  const total = weights.reduce((sum, weight) => sum + weight);
  const centre = dot(weights, changes) / total;
  const variance = dot(multiplied(weights, changes), changes) / total - centre ** 2 + CURVE_STEP ** 2 / 12;
  // A likelihood that is wider than the prior would send its centre far beyond the curve.
  const precision = Math.max(1 / variance - sigma ** -2, sigma ** -2 / 2);
  return { value: centre * (1 + 1 / (precision * sigma ** 2)), precision };
}

/**
 * The defocus at (x, y) Å from the image's centre beyond that of `rings`, and its mean over each tile, or nothing where a plane does about as well.
 * `extent` is the image's, in Å.
 */
export function fitBend(
  tiles: WeighedTiles,
  rings: Rings,
  start: Surface,
  extent: Extent,
): { surface: Surface; offsets: number[] } | undefined {
  const { width, height } = extent;
  const { patches } = tiles.cells;
  const [spread] = spreadsAt(tiles.cells, Float64Array.of(0));
  const offsetsOn = (surface: Surface): number[] =>
    patches.map(({ x, y }) => mean(pointsAround(x, y, spread).map((point) => surface(...point))));
  let [surface, gain] = [start, 0];
  for (const uncertainty of UNCERTAINTIES) {
    const offsets = offsetsOn(surface);
    const curves = tileCurves(tiles, rings, { offsets, slope: 0, reach: COVERED_SIGMAS * uncertainty });
    const heights = patches.map(({ x, y }, tile): Height => {
      const { value, precision } = changeOf(curves, tile, uncertainty);
      return { x: x + width / 2, y: y + height / 2, spread, value: offsets[tile] + value, precision };
    });
    const found = fitSurface(heights, width, height);
    if (!found) return undefined;
    surface = (x, y): number => found.surface(x + width / 2, y + height / 2);
    ({ gain } = found);
  }
  return gain > CLEAR_GAIN ? { surface, offsets: offsetsOn(surface) } : undefined;
}

/** What a surface has beyond its own centre and beyond the plane that is reported. */
export function toLocalDefocus({ width, height }: Extent, gradient: Gradient, surface?: Surface): LocalDefocus {
  const offsets = Array.from({ length: GRID_SIDE ** 2 }, (_, i) => {
    const [across, down] = [i % GRID_SIDE, Math.floor(i / GRID_SIDE)].map((index) => index / (GRID_SIDE - 1) - 0.5);
    const [x, y] = [across * width, down * height];
    return (surface && Math.round(surface(x, y) - surface(0, 0) - gradient.x * x - gradient.y * y)) || 0;
  });
  return { columns: GRID_SIDE, rows: GRID_SIDE, offsets };
}
