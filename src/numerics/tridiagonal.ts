import { dot } from "./linear.js";

const BISECTIONS = 60;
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
      const pivot = diagonal[i] - shift - (i > 0 ? offDiagonal[i - 1] ** 2 / pivots[i - 1] : 0);
      pivots[i] = Math.abs(pivot) < Number.EPSILON * bound ? Number.EPSILON * bound : pivot;
      if (pivots[i] > 0) above++;
    }
    return above;
  };

  const vectors: Float64Array[] = [];
  for (let rank = 0; rank < count; rank++) {
    let low = -bound;
    let high = bound;
    for (let step = 0; step < BISECTIONS; step++) {
      const middle = (low + high) / 2;
      if (factor(middle) > rank) low = middle;
      else high = middle;
    }
    // A start with no symmetry has a part along every eigenvector.
    const vector = new Float64Array(size).map((_, i) => Math.sin(1 + i * i));
    for (let step = 0; step < INVERSE_ITERATIONS; step++) {
      solveInPlace(vector, pivots, offDiagonal);
      orthonormalise(vector, vectors);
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
