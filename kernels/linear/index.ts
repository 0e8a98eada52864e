// Solves the normal equations of src/numerics/normal-equations.ts, which describes their layout.
import { addTo, get, set } from "../common/doubles";

/** The shape of the system that is being solved. */
let stride = 0;
let shared = 0;
let perImage = 0;

/** Of an entry of the lower triangle. */
function placeOf(row: i32, column: i32): i32 {
  return row * stride + (column < shared ? column : shared + row - column);
}

/** Of the earlier unknowns to which `row` may be coupled, the one after `column`. They start at `nextOf(row, -1)`. */
function nextOf(row: i32, column: i32): i32 {
  return column + 1 === shared ? max(shared, row - perImage) : column + 1;
}

/**
 * Gaussian elimination from the last unknown to the first. It reduces the matrix, and turns the right-hand side in `step`
 * into the solution. It returns false if the matrix is not positive definite.
 */
export function eliminate(
  matrix: usize,
  step: usize,
  size: i32,
  rowLength: i32,
  sharedCount: i32,
  ownCount: i32,
): bool {
  stride = rowLength;
  shared = sharedCount;
  perImage = ownCount;
  for (let row = size - 1; row >= 0; row--) {
    const pivot = get(matrix, placeOf(row, row));
    if (!(pivot > 0)) return false;
    for (let column = nextOf(row, -1); column < row; column = nextOf(row, column)) {
      const share = get(matrix, placeOf(row, column)) / pivot;
      if (share === 0) continue;
      addTo(step, column, -share * get(step, row));
      for (let other = nextOf(row, -1); other <= column; other = nextOf(row, other))
        addTo(matrix, placeOf(column, other), -share * get(matrix, placeOf(row, other)));
    }
  }
  for (let row = 0; row < size; row++) {
    for (let column = nextOf(row, -1); column < row; column = nextOf(row, column))
      addTo(step, row, -get(matrix, placeOf(row, column)) * get(step, column));
    set(step, row, get(step, row) / get(matrix, placeOf(row, row)));
  }
  return true;
}

/** After `eliminate`: the inverse's entries where the matrix may have one, which need no others (Takahashi, Fagan and Chin 1973). */
export function invert(reduced: usize, size: i32, inverse: usize): void {
  for (let row = 0; row < size; row++) {
    const pivot = get(reduced, placeOf(row, row));
    let diagonal = 1 / pivot;
    for (let column = nextOf(row, -1); column < row; column = nextOf(row, column)) {
      let sum: f64 = 0;
      for (let other = nextOf(row, -1); other < row; other = nextOf(row, other))
        sum += get(reduced, placeOf(row, other)) * get(inverse, placeOf(max(column, other), min(column, other)));
      set(inverse, placeOf(row, column), -sum / pivot);
      diagonal += (get(reduced, placeOf(row, column)) * sum) / (pivot * pivot);
    }
    set(inverse, placeOf(row, row), diagonal);
  }
}
