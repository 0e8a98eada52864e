/** A tile's edges spread a sharp peak of the spectrum along the axes, as 1 / (2 π² d²) of its height at d pixels. */

/** The tiles' soft edges are 8 pixels wide, and so end a tail at an eighth of the spectrum's size. */
const LONGEST_SHARE = 1 / 8;

/** In pixels: where the tail of a peak, `height` times the background, has fallen to a twentieth of the background. */
export function tailLength(height: number, size: number): number {
  return Math.min(Math.round(Math.sqrt(height)), Math.floor(LONGEST_SHARE * size));
}
