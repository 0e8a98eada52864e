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

/** The normal equations of a least-squares problem. Only the matrix's lower triangle is kept. */
export class NormalEquations {
  readonly size: number;
  readonly matrix: Float64Array;
  readonly right: Float64Array;

  constructor(size: number) {
    this.size = size;
    this.matrix = new Float64Array(size * size);
    this.right = new Float64Array(size);
  }

  /** Adds an observation of the spline, whose coefficients come first, at position `index` of its basis. */
  addSplinePoint({ firsts, weights }: SplineBasis, index: number, weight: number, weightedValue: number): void {
    const { matrix, right, size } = this;
    const first = firsts[index];
    const start = 4 * index;
    for (let j = 0; j < 4; j++) {
      right[first + j] += weights[start + j] * weightedValue;
      const weighted = weight * weights[start + j];
      for (let k = 0, at = (first + j) * size + first; k <= j; k++) matrix[at + k] += weighted * weights[start + k];
    }
  }

  /** Adds the observation that the unknowns from `first` on, combined by `pattern`, make `value`. */
  addObservation(first: number, pattern: ArrayLike<number>, weight: number, value: number): void {
    for (let j = 0; j < pattern.length; j++) {
      if (pattern[j] === 0) continue;
      this.right[first + j] += weight * pattern[j] * value;
      for (let k = 0; k <= j; k++) this.matrix[(first + j) * this.size + first + k] += weight * pattern[j] * pattern[k];
    }
  }
}
