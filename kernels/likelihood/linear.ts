// Small symmetric positive definite systems in double precision, as row-major square arrays.
import { addTo, dot, get, set } from "../common/doubles";

/** Turns the lower triangle into its Cholesky factor, and says whether the matrix was positive definite. */
export function factorise(matrix: usize, size: i32): bool {
  const rowBytes = <usize>size * 8;
  // Column by column, so that the rows' sums do not wait for one another.
  for (let column = 0, pivots = matrix; column < size; column++, pivots += rowBytes) {
    const square = get(pivots, column) - inline.always(dot(pivots, pivots, column));
    if (!(square > 0)) return false;
    set(pivots, column, sqrt(square));
    const inverse = 1 / sqrt(square);
    for (let row = pivots + rowBytes; row < matrix + <usize>size * rowBytes; row += rowBytes)
      set(row, column, (get(row, column) - inline.always(dot(row, pivots, column))) * inverse);
  }
  return true;
}

/** Turns the right-hand side in `x` into the solution. */
export function solveFactored(factor: usize, size: i32, x: usize): void {
  const rowBytes = <usize>size * 8;
  for (let i = 0; i < size; i++, factor += rowBytes) set(x, i, (get(x, i) - dot(factor, x, i)) / get(factor, i));
  for (let i = size - 1; i >= 0; i--) {
    factor -= rowBytes;
    const value = get(x, i) / get(factor, i);
    set(x, i, value);
    for (let j = 0; j < i; j++) addTo(x, j, -value * get(factor, j));
  }
}

export function logDeterminant(factor: usize, size: i32): f64 {
  let sum: f64 = 0;
  for (let i = 0; i < size; i++) sum += 2 * Math.log(get(factor, i * (size + 1)));
  return sum;
}
