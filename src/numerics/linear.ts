/** Small symmetric positive definite systems, as row-major square arrays. */

/** The lower Cholesky factor, or nothing where the matrix is not positive definite. Reads the lower triangle. */
export function cholesky(matrix: Float64Array): Float64Array | undefined {
  const size = Math.sqrt(matrix.length);
  const factor = new Float64Array(matrix.length);
  for (let row = 0; row < size; row++) {
    for (let column = 0; column <= row; column++) {
      let sum = matrix[row * size + column];
      for (let k = 0; k < column; k++) sum -= factor[row * size + k] * factor[column * size + k];
      if (column < row) factor[row * size + column] = sum / factor[column * size + column];
      else if (sum > 0) factor[row * size + row] = Math.sqrt(sum);
      else return undefined;
    }
  }
  return factor;
}

export function solveFactored(factor: Float64Array, right: ArrayLike<number>): Float64Array {
  const size = right.length;
  const x = new Float64Array(right);
  for (let row = 0; row < size; row++) {
    for (let k = 0; k < row; k++) x[row] -= factor[row * size + k] * x[k];
    x[row] /= factor[row * size + row];
  }
  for (let row = size - 1; row >= 0; row--) {
    for (let k = row + 1; k < size; k++) x[row] -= factor[k * size + row] * x[k];
    x[row] /= factor[row * size + row];
  }
  return x;
}

/** The logarithm of the determinant of the matrix that has this Cholesky factor. */
export function logDeterminant(factor: Float64Array): number {
  const size = Math.sqrt(factor.length);
  let sum = 0;
  for (let i = 0; i < size; i++) sum += 2 * Math.log(factor[i * size + i]);
  return sum;
}

export function solveSymmetric(matrix: Float64Array, right: ArrayLike<number>): Float64Array | undefined {
  const factor = cholesky(matrix);
  return factor && solveFactored(factor, right);
}

export function invertSymmetric(matrix: Float64Array): Float64Array | undefined {
  const factor = cholesky(matrix);
  if (!factor) return undefined;
  const size = Math.sqrt(matrix.length);
  const inverse = new Float64Array(matrix.length);
  const unit = new Float64Array(size);
  for (let row = 0; row < size; row++) {
    unit.fill(0)[row] = 1;
    inverse.set(solveFactored(factor, unit), row * size);
  }
  return inverse;
}

export function dot(a: ArrayLike<number>, b: ArrayLike<number>): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

/** Element by element. */
export function multiplied(a: Float64Array, b: ArrayLike<number>): Float64Array {
  const product = new Float64Array(a.length);
  for (let i = 0; i < a.length; i++) product[i] = a[i] * b[i];
  return product;
}
