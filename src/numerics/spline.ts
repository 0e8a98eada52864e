/** Uniform cubic B-splines. A position is in knot spacings, from 0 to the number of segments. */

/** The four basis functions that are not zero at each of several positions. */
export interface SplineBasis {
  /** The number of coefficients */
  readonly size: number;
  /** For each position, the first of its four coefficients */
  readonly firsts: Int32Array;
  /** Four for each position */
  readonly weights: Float64Array;
}

/** Beyond either end, the spline keeps the end's value. */
export function splineBasis(positions: ArrayLike<number>, segments: number): SplineBasis {
  const firsts = new Int32Array(positions.length);
  const weights = new Float64Array(4 * positions.length);
  for (let i = 0; i < positions.length; i++) {
    const position = Math.min(Math.max(positions[i], 0), segments);
    firsts[i] = Math.min(Math.floor(position), segments - 1);
    const t = position - firsts[i];
    const u = 1 - t;
    weights[4 * i] = (u * u * u) / 6;
    weights[4 * i + 1] = (t * t * (t - 2)) / 2 + 2 / 3;
    weights[4 * i + 2] = (u * u * (u - 2)) / 2 + 2 / 3;
    weights[4 * i + 3] = (t * t * t) / 6;
  }
  return { size: segments + 3, firsts, weights };
}

export function evaluateSpline({ firsts, weights }: SplineBasis, coefficients: ArrayLike<number>): Float64Array {
  const values = new Float64Array(firsts.length);
  for (let i = 0; i < values.length; i++) {
    for (let j = 0; j < 4; j++) values[i] += weights[4 * i + j] * coefficients[firsts[i] + j];
  }
  return values;
}
