/** TIFF's predictors, undone in place, one row at a time. */

function accumulate<T>(row: usize, rowBytes: u32): void {
  let sum: u64 = 0;
  for (let at = row; at < row + rowBytes; at += sizeof<T>()) {
    sum += <u64>load<T>(at);
    store<T>(at, <T>sum);
  }
}

/** Predictor 2: each little-endian sample was stored less its left neighbour. */
export function undoDifferences(row: usize, rowBytes: u32, sampleBytes: u32): void {
  if (sampleBytes === 1) accumulate<u8>(row, rowBytes);
  else if (sampleBytes === 2) accumulate<u16>(row, rowBytes);
  else if (sampleBytes === 4) accumulate<u32>(row, rowBytes);
  else accumulate<u64>(row, rowBytes);
}

/** Predictor 3: the samples' bytes were sorted into planes, most significant first, and then differenced. */
export function undoFloatDifferences(row: usize, rowBytes: u32, sampleBytes: u32, scratch: usize): void {
  accumulate<u8>(row, rowBytes);
  memory.copy(scratch, row, rowBytes);
  for (let byte = sampleBytes; byte-- > 0; ) {
    for (let at = row + byte; at < row + rowBytes; at += sampleBytes) store<u8>(at, load<u8>(scratch++));
  }
}
