function sumAlong(first: usize, count: i32, stepBytes: usize): void {
  let before: f32 = 0;
  for (let i = 0, at = first; i < count; i++, at += stepBytes) {
    const here = load<f32>(at);
    store<f32>(at, here + (before + (i < count - 1 ? load<f32>(at + stepBytes) : 0)));
    before = here;
  }
}

/** Replaces each value of a grid by its sum with its eight neighbours. */
export function sumNeighbours(values: usize, columns: i32, rows: i32): void {
  for (let row = 0; row < rows; row++) sumAlong(values + <usize>(row * columns) * 4, columns, 4);
  for (let column = 0; column < columns; column++) sumAlong(values + <usize>column * 4, rows, <usize>columns * 4);
}
