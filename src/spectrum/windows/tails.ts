/** A tile's edges spread a sharp peak of the spectrum along the axes, as 1 / (2 π² d²) of its height at d pixels. */
import { EDGE_PIXELS } from "./tiles.js";

/** Of the spectrum's size: the distance at which the tiles' soft edges end a tail. It falls faster from half of that on. */
export const LONGEST_TAIL_SHARE = 1 / EDGE_PIXELS;

/** In pixels: where the tail of a peak, `height` times the background, has fallen to a twentieth of the background. */
export function tailLength(height: number, size: number): number {
  return Math.min(Math.round(Math.sqrt(height)), Math.floor(LONGEST_TAIL_SHARE * size));
}
