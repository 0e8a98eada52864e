/**
 * How motion fades the rings along its direction. A steady drift of length L leaves sinc²(L s) of their amplitude. Ice
 * moves early and then rests, and the resting frames keep a share of it at every frequency.
 */

export interface Drift {
  /** For a length L towards φ: L² cos 2φ and L² sin 2φ, in Å². The blur is smooth in these */
  readonly cos: number;
  readonly sin: number;
  /** The share of the amplitude that no length takes. It is the square of the share of the exposure that is spent at rest */
  readonly floor: number;
}

export const STILL: Drift = { cos: 0, sin: 0, floor: 0 };

/** A steady drift of length L blurs by (π L · s)² / 3, and the square of a cosine is half of 1 + cos 2α. */
export const BLUR_PER_DRIFT = Math.PI ** 2 / 6;

/** In Å. Any micrograph that can be fitted has rings near this spacing, however it was binned. */
const REFERENCE_SPACING = 10;

/** The amplitude is divided by 1 plus this. It must equal `lossOf` in kernels/likelihood/patterns.ts. */
function lossOf(length: number, floor: number): number {
  const blur = 2 * BLUR_PER_DRIFT * (length / REFERENCE_SPACING) ** 2;
  const steady = blur * (1 + blur * (0.6 + blur * (0.2857 + blur * 0.12)));
  return ((1 - floor) * steady) / (1 + floor * steady);
}

/** In Å: the steady drift that fades the rings at the reference spacing as much as a motion of this length and floor. */
export function steadyLength(length: number, floor: number): number {
  const wanted = lossOf(length, floor);
  let [least, most] = [0, length];
  while (most - least > 1e-4) {
    const middle = (least + most) / 2;
    if (lossOf(middle, 0) < wanted) least = middle;
    else most = middle;
  }
  return most;
}
