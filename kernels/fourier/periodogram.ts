// A block's periodogram in two sweeps. Rows go eight at a time: four lanes, each with two real rows as one complex row.
// Their spectra wait in a ring buffer, in groups of four columns, until a block's last row has come.
import { add, mul, sub } from "../common/lanes";
import { ELEMENT, im, put, re } from "./butterflies";
import { lengthOf, orderOf, transform } from "./fft";

/** Stores the transpose of a 4 × 4 matrix as the real, or the imaginary, halves of four elements. */
function storeTransposed(to: usize, a: v128, b: v128, c: v128, d: v128): void {
  const abLow = v128.shuffle<f32>(a, b, 0, 4, 1, 5);
  const cdLow = v128.shuffle<f32>(c, d, 0, 4, 1, 5);
  const abHigh = v128.shuffle<f32>(a, b, 2, 6, 3, 7);
  const cdHigh = v128.shuffle<f32>(c, d, 2, 6, 3, 7);
  v128.store(to, v128.shuffle<f64>(abLow, cdLow, 0, 2));
  v128.store(to, v128.shuffle<f64>(abLow, cdLow, 1, 3), 32);
  v128.store(to, v128.shuffle<f64>(abHigh, cdHigh, 0, 2), 64);
  v128.store(to, v128.shuffle<f64>(abHigh, cdHigh, 1, 3), 96);
}

function loadFourRows(to: usize, from: usize, rowBytes: usize, taper: v128): void {
  const a = mul(v128.load(from), taper);
  const b = mul(v128.load(from + rowBytes), taper);
  const c = mul(v128.load(from + 2 * rowBytes), taper);
  inline.always(storeTransposed(to, a, b, c, mul(v128.load(from + 3 * rowBytes), taper)));
}

/**
 * Transforms `width` tapered pixels of eight rows, and writes twice their first 4 · `groups` frequencies from `to` on.
 * The taper is zero beyond `width`, and the pixels there are finite.
 */
export function transformRows(
  plan: usize,
  pixels: usize,
  rowBytes: usize,
  width: i32,
  taper: usize,
  to: usize,
  groups: i32,
  groupBytes: usize,
  work: usize,
): void {
  const length = <usize>lengthOf(plan);
  let x: usize = 0;
  for (; x < <usize>width; x += 4) {
    const weights = v128.load(taper + 4 * x);
    inline.always(loadFourRows(work + x * ELEMENT, pixels + 4 * x, rowBytes, weights));
    inline.always(loadFourRows(work + x * ELEMENT + 16, pixels + 4 * (x + rowBytes), rowBytes, weights));
  }
  memory.fill(work + x * ELEMENT, 0, (length - x) * ELEMENT);
  transform(plan, work);
  // The table repeats frequency 0 at its end, so that −k is always at length − k.
  const order = orderOf(plan);
  for (let k: usize = 0; k < <usize>(4 * groups); k += 4, to += groupBytes) {
    const up = order + 4 * k;
    const down = order + 4 * (length - k - 3);
    const p0 = work + load<u32>(up);
    const p1 = work + load<u32>(up, 4);
    const p2 = work + load<u32>(up, 8);
    const p3 = work + load<u32>(up, 12);
    const m0 = work + load<u32>(down, 12);
    const m1 = work + load<u32>(down, 8);
    const m2 = work + load<u32>(down, 4);
    const m3 = work + load<u32>(down);
    const lower = to + 4 * ELEMENT;
    inline.always(
      storeTransposed(to, add(re(p0), re(m0)), add(re(p1), re(m1)), add(re(p2), re(m2)), add(re(p3), re(m3))),
    );
    inline.always(
      storeTransposed(to + 16, sub(im(p0), im(m0)), sub(im(p1), im(m1)), sub(im(p2), im(m2)), sub(im(p3), im(m3))),
    );
    inline.always(
      storeTransposed(lower, add(im(p0), im(m0)), add(im(p1), im(m1)), add(im(p2), im(m2)), add(im(p3), im(m3))),
    );
    inline.always(
      storeTransposed(lower + 16, sub(re(m0), re(p0)), sub(re(m1), re(p1)), sub(re(m2), re(p2)), sub(re(m3), re(p3))),
    );
  }
}

/** The sum of `width` pixels. */
export function sumOfRow(pixels: usize, width: i32): f64 {
  const end = pixels + 4 * <usize>width;
  let lanes = f32x4.splat(0);
  for (; pixels + 16 <= end; pixels += 16) lanes = add(lanes, v128.load(pixels));
  let sum = <f64>f32x4.extract_lane(lanes, 0) + f32x4.extract_lane(lanes, 1);
  sum += <f64>f32x4.extract_lane(lanes, 2) + f32x4.extract_lane(lanes, 3);
  for (; pixels < end; pixels += 4) sum += load<f32>(pixels);
  return sum;
}

/**
 * Transforms `height` tapered rows of the ring buffer down its columns, from row `first`, and adds their power at
 * frequencies −`radius` to `radius` to `power`, which is likewise in groups of four columns.
 * A block's mean is removed as `mean` times `unit`, the transform of a row of ones.
 */
export function addColumnPower(
  plan: usize,
  ring: usize,
  groups: i32,
  groupBytes: usize,
  first: i32,
  height: i32,
  taper: usize,
  mean: f32,
  unit: usize,
  power: usize,
  radius: i32,
  work: usize,
): void {
  const length = lengthOf(plan);
  const order = orderOf(plan);
  for (let group: usize = 0; group < <usize>groups; group++, ring += groupBytes, unit += 8 * ELEMENT) {
    const unwrapped = min(<usize>height, groupBytes / ELEMENT - <usize>first);
    loadColumn(work, ring + <usize>first * ELEMENT, unwrapped, taper, mean, unit);
    loadColumn(work + unwrapped * ELEMENT, ring, <usize>height - unwrapped, taper + 4 * unwrapped, mean, unit);
    memory.fill(work + <usize>height * ELEMENT, 0, <usize>(length - height) * ELEMENT);
    transform(plan, work);
    addPower(power, work, order + <usize>(length - radius) * 4, radius);
    addPower(power + <usize>radius * 16, work, order, radius + 1);
    power += <usize>(2 * radius + 1) * 16;
  }
}

function loadColumn(to: usize, from: usize, count: usize, taper: usize, mean: f32, unit: usize): void {
  const meanRe = mul(re(unit), f32x4.splat(mean));
  const meanIm = mul(im(unit), f32x4.splat(mean));
  for (const end = taper + 4 * count; taper < end; taper += 4, from += ELEMENT, to += ELEMENT) {
    const weight = v128.load32_splat(taper);
    put(to, mul(sub(re(from), meanRe), weight), mul(sub(im(from), meanIm), weight));
  }
}

function addPower(power: usize, work: usize, order: usize, count: i32): void {
  for (const end = order + <usize>count * 4; order < end; order += 4, power += 16) {
    const real = re(work + load<u32>(order));
    const imaginary = im(work + load<u32>(order));
    v128.store(power, add(v128.load(power), add(mul(real, real), mul(imaginary, imaginary))));
  }
}
