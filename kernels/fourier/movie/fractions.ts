// Converts a band of corrected pixels to the bytes that are kept, and to the small image that is aligned.
import { add, mul, sub, total } from "../../common/lanes";
import { loadBytes } from "./pixels";

/** Bytes from one surveyed vector to the next: a third of the pixels tell enough. */
const SURVEY_STEP: usize = 48;
/** Adding 1.5 · 2²³ leaves the nearest whole number in the low bits. */
const ROUNDER: f32 = 12582912;

/** Sums each 2 × 2 pixels of rows `width` long into `rows` rows of half that, in place. */
export function halve(pixels: usize, width: u32, rows: u32): void {
  const rowBytes = width * 4;
  const halfBytes = (width >> 1) * 4;
  for (let row: u32 = 0; row < rows; row++) {
    const to = pixels + row * halfBytes;
    let from = pixels + 2 * row * rowBytes;
    for (let x: u32 = 0; x < halfBytes; x += 16, from += 32) {
      const left = add(v128.load(from), v128.load(from + rowBytes));
      const right = add(v128.load(from, 16), v128.load(from + rowBytes, 16));
      v128.store(to + x, add(v128.shuffle<f32>(left, right, 0, 2, 4, 6), v128.shuffle<f32>(left, right, 1, 3, 5, 7)));
    }
  }
}

/**
 * Of a sample of the values within `reach` of `centre`, writes the mean deviation, its mean square, the largest, and
 * their number.
 */
export function survey(values: usize, count: u32, centre: f32, reach: f32, result: usize): void {
  const centres = f32x4.splat(centre);
  const reaches = f32x4.splat(reach);
  let kept = i32x4.splat(0);
  let sum = f32x4.splat(0);
  let squares = f32x4.splat(0);
  let most = f32x4.splat(0);
  for (const end = values + 4 * count; values + 16 <= end; values += SURVEY_STEP) {
    const any = sub(v128.load(values), centres);
    const isKept = f32x4.le(f32x4.abs(any), reaches);
    const deviation = v128.and(any, isKept);
    kept = i32x4.sub(kept, isKept);
    sum = add(sum, deviation);
    squares = add(squares, mul(deviation, deviation));
    most = f32x4.pmax(most, f32x4.abs(deviation));
  }
  const number = total(f32x4.convert_i32x4_s(kept));
  most = f32x4.pmax(most, v128.shuffle<f32>(most, most, 2, 3, 0, 1));
  store<f32>(result, total(sum) / number);
  store<f32>(result, total(squares) / number, 4);
  store<f32>(result, max(f32x4.extract_lane(most, 0), f32x4.extract_lane(most, 1)), 8);
  store<f32>(result, number, 12);
}

function stepsOf(values: v128, least: v128, most: v128, fill: v128, perStep: v128, rounder: v128): v128 {
  const isReliable = f32x4.le(values, most);
  const sound = f32x4.pmax(v128.bitselect(values, fill, isReliable), least);
  return i32x4.sub(add(mul(sub(sound, least), perStep), rounder), rounder);
}

/**
 * Writes each value as a byte of steps above `least`, on to the next multiple of 8.
 * A value above `most`, or one that is no number, is replaced by `fill`.
 */
export function quantise(values: usize, count: u32, least: f32, step: f32, most: f32, fill: f32, bytes: usize): void {
  const leasts = f32x4.splat(least);
  const mosts = f32x4.splat(most);
  const fills = f32x4.splat(fill);
  const perStep = f32x4.splat(1 / step);
  const rounder = f32x4.splat(ROUNDER);
  for (const end = bytes + count; bytes < end; bytes += 8, values += 32) {
    const shorts = i16x8.narrow_i32x4_s(
      inline.always(stepsOf(v128.load(values), leasts, mosts, fills, perStep, rounder)),
      inline.always(stepsOf(v128.load(values, 16), leasts, mosts, fills, perStep, rounder)),
    );
    v128.store64_lane(bytes, i8x16.narrow_i16x8_u(shorts, shorts), 0);
  }
}

/** Writes `offset` + `scale` · the sum of each square of `side` bytes, for one row of squares. `side` is at most 16. */
export function binBytes(bytes: usize, width: u32, side: u32, scale: f32, offset: f32, to: usize, work: usize): void {
  for (let x: u32 = 0; x < width; x += 16) {
    let left = i16x8.splat(0);
    let right = i16x8.splat(0);
    for (let at = bytes + x, end = at + side * width; at < end; at += width) {
      left = i16x8.add(left, v128.load8x8_u(at));
      right = i16x8.add(right, v128.load8x8_u(at, 8));
    }
    v128.store(work + 2 * x, left);
    v128.store(work + 2 * x, right, 16);
  }
  // Each column takes in those to its right, so that every `side`-th then holds a square.
  for (let at = work; at < work + 2 * width; at += 32) {
    let left = v128.load(at);
    let right = v128.load(at, 16);
    for (let next = at + 2; next < at + 2 * side; next += 2) {
      left = i16x8.add(left, v128.load(next));
      right = i16x8.add(right, v128.load(next, 16));
    }
    v128.store(at, left);
    v128.store(at, right, 16);
  }
  const scales = f32x4.splat(scale);
  const offsets = f32x4.splat(offset);
  const step = 2 * side;
  for (const end = to + 4 * (width / side); to < end; to += 16, work += 4 * step) {
    const two = v128.load16_lane(work + step, v128.load16_lane(work, i32x4.splat(0), 0), 2);
    const four = v128.load16_lane(work + 3 * step, v128.load16_lane(work + 2 * step, two, 4), 6);
    v128.store(to, add(mul(f32x4.convert_i32x4_s(four), scales), offsets));
  }
}

function bend(before: v128, middle: v128, after: v128): v128 {
  return sub(add(before, after), add(middle, middle));
}

function bendAlong(at: usize): v128 {
  return bend(inline.always(loadBytes(at)), inline.always(loadBytes(at + 1)), inline.always(loadBytes(at + 2)));
}

/**
 * Adds the second differences, along x and then y, of three rows of bytes to `count` sums, a multiple of 4.
 * They are scaled so that independent pixels keep their variance. Returns how much the sums' squares grew, less the
 * differences' own squares: the products of this frame's detail with that of the frames before it, twice over.
 */
export function addDetail(bytes: usize, width: u32, count: u32, step: f32, sums: usize): f32 {
  const scale = f32x4.splat(step / 6);
  let products = f32x4.splat(0);
  for (const end = bytes + count; bytes < end; bytes += 4, sums += 16) {
    const top = inline.always(bendAlong(bytes));
    const middle = inline.always(bendAlong(bytes + width));
    const detail = mul(bend(top, middle, inline.always(bendAlong(bytes + 2 * width))), scale);
    products = add(products, mul(detail, v128.load(sums)));
    v128.store(sums, add(v128.load(sums), detail));
  }
  return 2 * total(products);
}
