// Sweeps over rows of pixels: statistics before the transform, and cleaning on the way into it.
import { add, mul, sub, total } from "../common/lanes";

/** Bytes of running statistics for four columns: their first values, sums, sums of squares, minima and maxima. */
const COLUMN_GROUP: usize = 80;
/** Bytes for one cell: mean, variance and largest deviation from the mean. */
const CELL: usize = 12;

/**
 * Adds `count` rows, times `scale`, to `sums` and to each column's statistics, which begin anew where `begins` is set.
 * Values are taken from the column's first, so that a large offset costs no precision.
 */
export function surveyRows(
  pixels: usize,
  width: i32,
  count: i32,
  scale: f32,
  columns: usize,
  begins: bool,
  sums: usize,
): void {
  const rowBytes = <usize>width * 4;
  const scales = f32x4.splat(scale);
  for (let x: usize = 0; x < rowBytes; x += 16, columns += COLUMN_GROUP) {
    if (begins) {
      v128.store(columns, mul(v128.load(pixels + x), scales));
      for (let at: usize = 16; at < COLUMN_GROUP; at += 16) v128.store(columns + at, f32x4.splat(0));
    }
    const first = v128.load(columns);
    let sum = f32x4.splat(0);
    let squares = v128.load(columns, 32);
    let least = v128.load(columns, 48);
    let most = v128.load(columns, 64);
    const end = pixels + <usize>count * rowBytes;
    for (let at = pixels + x; at < end; at += rowBytes) {
      const value = sub(mul(v128.load(at), scales), first);
      sum = add(sum, value);
      squares = add(squares, mul(value, value));
      least = f32x4.pmin(least, value);
      most = f32x4.pmax(most, value);
    }
    v128.store(sums + x, add(v128.load(sums + x), add(sum, mul(first, f32x4.splat(<f32>count)))));
    v128.store(columns, add(v128.load(columns, 16), sum), 16);
    v128.store(columns, squares, 32);
    v128.store(columns, least, 48);
    v128.store(columns, most, 64);
  }
}

/** Pools the statistics of columns, each over `rows` rows, into the cells between `edges`. Means are taken from `offset`. */
export function poolColumns(columns: usize, rows: i32, edges: usize, cellCount: i32, offset: f64, cells: usize): void {
  const height = <f64>rows;
  for (let cell: usize = 0; cell < <usize>cellCount; cell++, cells += CELL) {
    const from = load<u32>(edges + 4 * cell);
    const to = load<u32>(edges + 4 * cell, 4);
    let sum: f64 = 0;
    let squares: f64 = 0;
    let least = f32x4.splat(Infinity);
    let most = f32x4.splat(-Infinity);
    for (let x = from; x < to; x++) {
      const column = columns + <usize>(x >> 2) * COLUMN_GROUP + 4 * (x & 3);
      const start = sub(v128.load32_splat(column), f32x4.splat(<f32>offset));
      least = f32x4.pmin(least, add(start, v128.load32_splat(column, 48)));
      most = f32x4.pmax(most, add(start, v128.load32_splat(column, 64)));
      const first = widened(column) - offset;
      const columnSum = widened(column + 16);
      sum += columnSum + height * first;
      squares += widened(column + 32) + first * (2 * columnSum + height * first);
    }
    const count = <f64>((to - from) * rows);
    const mean = sum / count;
    store<f32>(cells, <f32>mean);
    store<f32>(cells, <f32>(squares / count - mean * mean), 4);
    store<f32>(cells, <f32>max(f32x4.extract_lane(most, 0) - mean, mean - f32x4.extract_lane(least, 0)), 8);
  }
}

/** The scalar conversion would wait for whatever last used its register. */
function widened(at: usize): f64 {
  return f64x2.extract_lane(f64x2.promote_low_f32x4(v128.load32_zero(at)), 0);
}

/** Writes the mean and variance of those of a cell's pixels that lie within `limit` of `centre`, and returns their share. */
export function surveyTrimmed(
  pixels: usize,
  width: i32,
  cellWidth: i32,
  cellHeight: i32,
  scale: f32,
  centre: f64,
  limit: f32,
  cell: usize,
): f64 {
  let count: f64 = 0;
  let sum: f64 = 0;
  let squares: f64 = 0;
  for (let y = 0; y < cellHeight; y++, pixels += 4 * <usize>width) {
    for (let x: usize = 0; x < <usize>cellWidth; x++) {
      const value = <f64>(load<f32>(pixels + 4 * x) * scale) - centre;
      if (abs(value) <= limit) {
        count += 1;
        sum += value;
        squares += value * value;
      }
    }
  }
  store<f32>(cell, <f32>(sum / count));
  store<f32>(cell, <f32>(squares / count - (sum / count) * (sum / count)), 4);
  return count / (cellWidth * cellHeight);
}

/** Turns each run of `factor` sums of `factor` rows into their mean, less `offset`; zero where that is not finite. */
export function binRow(sums: usize, factor: i32, offset: f32, to: usize, count: i32): void {
  const lastBytes = <usize>((factor - 1) >> 2) * 16;
  const isInLast = i32x4.le_s(i32x4(0, 1, 2, 3), i32x4.splat((factor - 1) & 3));
  for (let i: usize = 0; i < <usize>count; i++, sums += <usize>factor * 4) {
    let lanes = v128.and(v128.load(sums + lastBytes), isInLast);
    for (let at: usize = 0; at < lastBytes; at += 16) lanes = add(lanes, v128.load(sums + at));
    const sum = inline.always(total(lanes));
    store<f32>(to + 4 * i, abs(sum) < Infinity ? sum / <f32>(factor * factor) - offset : 0);
  }
}

/** Fills `to` with `values` interpolated at `count` fractional `positions`, which never fall. It writes to the end of a vector. */
export function interpolateRow(values: usize, positions: usize, count: i32, to: usize): void {
  const end = <usize>count * 4;
  for (let at: usize = 0; at < end; ) {
    const whole = floor(load<f32>(positions + at));
    const left = values + 4 * <usize>i32(whole);
    const start = v128.load32_splat(left);
    const rise = sub(v128.load32_splat(left, 4), start);
    let isWithin = 15;
    for (; isWithin === 15 && at < end; at += 16) {
      const shares = sub(v128.load(positions + at), f32x4.splat(whole));
      v128.store(to + at, add(start, mul(rise, shares)));
      isWithin = i32x4.bitmask(f32x4.lt(shares, f32x4.splat(1)));
    }
    // The lanes that lie beyond the next value are written again.
    at -= 16 - 4 * <usize>ctz(~isWithin);
  }
}

/**
 * Replaces `count` rows by their deviations from the local level, times the local weight. For each row, both lie its share
 * in `shares` of the way from the `upper` to the `lower` guide, which each hold a row of levels and, `guideBytes` on, a
 * row of weights. Those are all 1 unless `isWeighted`. A deviation beyond `limit`, or one that is no number, becomes zero.
 */
export function cleanRows(
  pixels: usize,
  width: i32,
  count: i32,
  scale: f32,
  offset: f32,
  limit: f32,
  upper: usize,
  lower: usize,
  guideBytes: usize,
  isWeighted: bool,
  shares: usize,
): void {
  const scales = f32x4.splat(scale);
  const offsets = f32x4.splat(offset);
  const limits = f32x4.splat(limit);
  const rowBytes = <usize>width * 4;
  for (let row = 0; row < count; row++, pixels += rowBytes, shares += 4) {
    const share = v128.load32_splat(shares);
    // The last vector runs into the next row, whose start is put back afterwards.
    const next = v128.load(pixels + rowBytes);
    if (isWeighted) {
      for (let x: usize = 0; x < rowBytes; x += 16) {
        const deviation = inline.always(deviationAt(pixels + x, scales, offsets, limits, upper + x, lower + x, share));
        v128.store(
          pixels + x,
          mul(deviation, inline.always(blend(upper + guideBytes + x, lower + guideBytes + x, share))),
        );
      }
    } else {
      for (let x: usize = 0; x < rowBytes; x += 16)
        v128.store(
          pixels + x,
          inline.always(deviationAt(pixels + x, scales, offsets, limits, upper + x, lower + x, share)),
        );
    }
    v128.store(pixels + rowBytes, next);
  }
}

function deviationAt(
  pixels: usize,
  scales: v128,
  offsets: v128,
  limits: v128,
  upper: usize,
  lower: usize,
  share: v128,
): v128 {
  const deviation = sub(sub(mul(v128.load(pixels), scales), offsets), inline.always(blend(upper, lower, share)));
  return v128.and(deviation, f32x4.le(f32x4.abs(deviation), limits));
}

function blend(upper: usize, lower: usize, share: v128): v128 {
  const start = v128.load(upper);
  return add(start, mul(sub(v128.load(lower), start), share));
}

/** Turns amplitudes into power in place, as (amplitude · scale + background)². What is negative, or no finite number, becomes zero. */
export function squareAmplitudes(values: usize, count: i32, scale: f32, background: f32): void {
  for (let at = values; at < values + <usize>count * 4; at += 16) {
    const amplitude = add(mul(v128.load(at), f32x4.splat(scale)), f32x4.splat(background));
    const isReliable = v128.and(f32x4.gt(amplitude, f32x4.splat(0)), f32x4.lt(amplitude, f32x4.splat(1e15)));
    v128.store(at, v128.and(mul(amplitude, amplitude), isReliable));
  }
}
