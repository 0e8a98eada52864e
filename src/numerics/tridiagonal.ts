import { dot } from "./linear.js";

const BISECTIONS = 60;
/** A shift this much nearer to its eigenvalue than to any other gains as many digits with each inverse iteration. */
const ISOLATION = 1e-4;
const INVERSE_ITERATIONS = 3;

/**
 * The unit eigenvectors of a symmetric tridiagonal matrix's `count` largest eigenvalues, largest first, by bisection
 * and inverse iteration. `offDiagonal[i]` couples i and i + 1. Signs are arbitrary.
 */
export function leadingEigenvectors(
  diagonal: ArrayLike<number>,
  offDiagonal: ArrayLike<number>,
  count: number,
): Float64Array[] {
  const size = diagonal.length;
  let bound = Number.MIN_VALUE;
  for (let i = 0; i < size; i++) {
    const coupling = (i > 0 ? Math.abs(offDiagonal[i - 1]) : 0) + (i < size - 1 ? Math.abs(offDiagonal[i]) : 0);
    bound = Math.max(bound, Math.abs(diagonal[i]) + coupling);
  }
  const pivots = new Float64Array(size);

  /** Factors the matrix less `shift` into `pivots`; as many are positive as eigenvalues exceed the shift. */
  const factor = (shift: number): number => {
    let above = 0;
    for (let i = 0; i < size; i++) {
      const pivot = diagonal[i] - shift - (i > 0 ? (offDiagonal[i - 1] * offDiagonal[i - 1]) / pivots[i - 1] : 0);
      pivots[i] = Math.abs(pivot) < Number.EPSILON * bound ? Number.EPSILON * bound : pivot;
      if (pivots[i] > 0) above++;
    }
    return above;
  };

  // A start with no symmetry has a part along every eigenvector.
  const start = new Float64Array(size).map((_, i) => Math.sin(1 + i * i));
  const vectors: Float64Array[] = [];
  // Each bisection bounds the later eigenvalues too.
  const lows = new Float64Array(count + 1).fill(-bound);
  const highs = new Float64Array(count + 1).fill(bound);
  for (let rank = 0; rank < count; rank++) {
    const isIsolated = (): boolean => {
      const gap = Math.min(rank > 0 ? lows[rank - 1] - highs[rank] : bound, lows[rank] - highs[rank + 1]);
      return highs[rank] - lows[rank] < ISOLATION * gap;
    };
    let step = 0;
    do {
      const middle = (lows[rank] + highs[rank]) / 2;
      const above = factor(middle);
      for (let k = rank; k < Math.min(above, count + 1); k++) lows[k] = Math.max(lows[k], middle);
      for (let k = above; k <= count && highs[k] > middle; k++) highs[k] = middle;
    } while (++step < BISECTIONS && !isIsolated());
    // Only eigenvalues too close to tell apart leave their vectors mixed.
    const others = isIsolated() ? [] : vectors;
    const vector = start.slice();
    for (let step = 0; step < INVERSE_ITERATIONS; step++) {
      solveInPlace(vector, pivots, offDiagonal);
      orthonormalise(vector, others);
    }
    vectors.push(vector);
  }
  return vectors;
}

function solveInPlace(vector: Float64Array, pivots: Float64Array, offDiagonal: ArrayLike<number>): void {
  const last = vector.length - 1;
  for (let i = 1; i <= last; i++) vector[i] -= (offDiagonal[i - 1] / pivots[i - 1]) * vector[i - 1];
  vector[last] /= pivots[last];
  for (let i = last - 1; i >= 0; i--) vector[i] = (vector[i] - offDiagonal[i] * vector[i + 1]) / pivots[i];
}

function orthonormalise(vector: Float64Array, others: readonly Float64Array[]): void {
  for (const other of others) {
    const overlap = dot(vector, other);
    for (let i = 0; i < vector.length; i++) vector[i] -= overlap * other[i];
  }
  const norm = Math.sqrt(dot(vector, vector));
  for (let i = 0; i < vector.length; i++) vector[i] /= norm;
}
