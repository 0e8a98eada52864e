/** The defocus across an image, as far as its fit knows it. */
import { type Gradient, slopeOf, toGradient, toRadians } from "./model.js";
import type { CtfResult, LocalDefocus } from "./result.js";

/**
 * How specimens lie, as a mixture of normal distributions of each part of the gradient. One whose standard deviation is
 * tan θ has a median tilt of about 1.2 θ. The shares are round guesses. They matter little: half of a precise tilt is
 * kept at three standard errors, and a tenfold change in a share moves that by about one.
 */
const USUAL_SLOPES = [
  // Level, as on a flat film.
  { share: 0.4, sigma: 0 },
  // Ice in a hole, most of which is within 15° of level.
  { share: 0.5, sigma: Math.tan(toRadians(7)) },
  // A stage that is tilted by up to 60°, or a crumpled grid.
  { share: 0.1, sigma: Math.tan(toRadians(35)) },
] as const;

/** The posterior mean of a gradient, as a share of the one that was measured with `error` in each part. */
function shareKept(slope: number, error: number): number {
  let [kept, total] = [0, 0];
  for (const { share, sigma } of USUAL_SLOPES) {
    const variance = sigma ** 2 + error ** 2;
    const weight = (share / variance) * Math.exp(-(slope ** 2) / (2 * variance));
    kept += (weight * sigma ** 2) / variance;
    total += weight;
  }
  return kept / total;
}

export const isBent = ({ localDefocus }: CtfResult): boolean => localDefocus?.offsets.some(Boolean) ?? false;

/**
 * The plane in so far as it is known: a clear tilt stays almost whole, and one that noise has chosen all but vanishes.
 * A bent surface keeps its plane, because the offsets count from it, and the bend itself has widened its error bar.
 */
export function expectedGradient(result: CtfResult): Gradient {
  const { tilt = 0, tiltAxis = 0, tiltSigma } = result;
  const gradient = toGradient({ tilt, tiltAxis });
  if (!tiltSigma || isBent(result)) return gradient;
  const slope = slopeOf(gradient);
  const kept = shareKept(slope, toRadians(tiltSigma) * (1 + slope ** 2));
  return { x: kept * gradient.x, y: kept * gradient.y };
}

/** How much higher the defocus is at pixel (x, y) than at the image's centre, in Å: the expected plane plus the relief. */
export function defocusOffsetAt(result: CtfResult, x: number, y: number): number {
  const { width, height, optics, localDefocus } = result;
  if (width === undefined || height === undefined || optics === undefined) return 0;
  const gradient = expectedGradient(result);
  const plane = optics.pixelSize * (gradient.x * (x - width / 2) + gradient.y * (y - height / 2));
  return plane + (localDefocus ? reliefAt(localDefocus, x / width, y / height) : 0);
}

/** `across` and `down` run from 0 to 1; beyond the image, the edge's value holds. */
function reliefAt({ columns, rows, offsets }: LocalDefocus, across: number, down: number): number {
  const x = Math.min(Math.max(across, 0), 1) * (columns - 1);
  const y = Math.min(Math.max(down, 0), 1) * (rows - 1);
  const column = Math.min(Math.floor(x), columns - 2);
  const row = Math.min(Math.floor(y), rows - 2);
  const along = (start: number): number => offsets[start] + (offsets[start + 1] - offsets[start]) * (x - column);
  const upper = along(row * columns + column);
  return upper + (along((row + 1) * columns + column) - upper) * (y - row);
}
