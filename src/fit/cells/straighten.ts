/**
 * The tiles of a tilted or bent specimen, as one spectrum. Each tile's rings are stretched until they have the phase of
 * those at the image's centre. The sum is then fitted and checked exactly as that of a level specimen is.
 */
import type { Band } from "./grid.js";
import type { Source, Straightening } from "./source.js";

/** `band` is that of the whole image, so that a model of its noise or its envelope also holds for the sum. */
export function straightened(tiles: Source, band: Band, how: Omit<Straightening, "tiles">): Source {
  const total = tiles.patches.reduce((sum, { used }) => sum + used, 0);
  return {
    ...tiles,
    band,
    patches: [{ x: 0, y: 0, used: 1, scale: 1, power: new Float32Array() }],
    precision: tiles.precision * total,
    straightening: { ...how, tiles: tiles.patches.map((tile) => ({ ...tile, used: tile.used / total })) },
  };
}
