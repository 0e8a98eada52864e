// A block's periodogram in two sweeps. Rows go eight at a time: four lanes, each with two real rows as one complex row.
// Their spectra wait in a ring buffer, in groups of four columns, until a block's last row has come.
import { add, mul, storeTransposed, sub } from "../common/lanes";
import { ELEMENT, im, put, re } from "./butterflies";
import { lengthOf, orderOf, transform } from "./fft";

/** The bytes of an element whose parts are cut to 16 bits each. */
const PACKED: usize = 16;

function loadFourRows(to: usize, from: usize, rowBytes: usize, taper: v128): void {
  const a = mul(v128.load(from), taper);
  const b = mul(v128.load(from + rowBytes), taper);
  const c = mul(v128.load(from + 2 * rowBytes), taper);
  inline.always(storeTransposed(to, ELEMENT, a, b, c, mul(v128.load(from + 3 * rowBytes), taper)));
}

/** Transforms `width` tapered pixels of eight rows into `work`. The taper is zero beyond `width`, and the pixels there are finite. */
export function transformRows(
  plan: usize,
  pixels: usize,
  rowBytes: usize,
  width: i32,
  taper: usize,
  work: usize,
): void {
  let x: usize = 0;
  for (; x < <usize>width; x += 4) {
    const weights = v128.load(taper + 4 * x);
    inline.always(loadFourRows(work + x * ELEMENT, pixels + 4 * x, rowBytes, weights));
    inline.always(loadFourRows(work + x * ELEMENT + 16, pixels + 4 * (x + rowBytes), rowBytes, weights));
  }
  memory.fill(work + x * ELEMENT, 0, (<usize>lengthOf(plan) - x) * ELEMENT);
  transform(plan, work);
}

/** The real part in the upper 16 bits of each lane, and the imaginary part in the lower, each rounded to the nearest. */
function packed(real: v128, imaginary: v128): v128 {
  const half = i32x4.splat(0x8000);
  return v128.or(v128.and(i32x4.add(real, half), i32x4.splat(0xffff0000)), i32x4.shr_u(i32x4.add(imaginary, half), 16));
}

/** Twice the transform of the upper or the lower four rows, from that of all eight at the frequencies k and −k. */
function realPart(plus: usize, minus: usize, isLower: bool): v128 {
  return isLower ? add(im(plus), im(minus)) : add(re(plus), re(minus));
}

function imaginaryPart(plus: usize, minus: usize, isLower: bool): v128 {
  return isLower ? sub(re(minus), re(plus)) : sub(im(plus), im(minus));
}

/** Stores four rows of one group. `up` and `down` point to the places of its frequencies, and of their negatives. */
function storeGroup(to: usize, work: usize, up: usize, down: usize, isLower: bool, isPacked: bool): void {
  const p0 = work + load<u32>(up);
  const p1 = work + load<u32>(up, 4);
  const p2 = work + load<u32>(up, 8);
  const p3 = work + load<u32>(up, 12);
  const m0 = work + load<u32>(down, 12);
  const m1 = work + load<u32>(down, 8);
  const m2 = work + load<u32>(down, 4);
  const m3 = work + load<u32>(down);
  const r0 = inline.always(realPart(p0, m0, isLower));
  const i0 = inline.always(imaginaryPart(p0, m0, isLower));
  const r1 = inline.always(realPart(p1, m1, isLower));
  const i1 = inline.always(imaginaryPart(p1, m1, isLower));
  const r2 = inline.always(realPart(p2, m2, isLower));
  const i2 = inline.always(imaginaryPart(p2, m2, isLower));
  const r3 = inline.always(realPart(p3, m3, isLower));
  const i3 = inline.always(imaginaryPart(p3, m3, isLower));
  if (isPacked) {
    const a = inline.always(packed(r0, i0));
    const b = inline.always(packed(r1, i1));
    const c = inline.always(packed(r2, i2));
    inline.always(storeTransposed(to, PACKED, a, b, c, inline.always(packed(r3, i3))));
  } else {
    inline.always(storeTransposed(to, ELEMENT, r0, r1, r2, r3));
    inline.always(storeTransposed(to + 16, ELEMENT, i0, i1, i2, i3));
  }
}

/** After `transformRows`: writes twice the eight rows' first 4 · `groups` frequencies from `to` on. */
export function storeRows(plan: usize, work: usize, to: usize, groups: i32, groupBytes: usize, isPacked: bool): void {
  // The table repeats frequency 0 at its end, so that −k is always at length − k.
  let up = orderOf(plan);
  let down = up + 4 * <usize>(lengthOf(plan) - 3);
  for (let group = 0; group < groups; group++, to += groupBytes, up += 16, down -= 16) {
    inline.always(storeGroup(to, work, up, down, false, isPacked));
    inline.always(storeGroup(to + 4 * (isPacked ? PACKED : ELEMENT), work, up, down, true, isPacked));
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

/** Copies `count` packed rows of one group to a line of elements, each times its value in `taper`. */
export function loadPackedColumn(to: usize, from: usize, count: usize, taper: usize): void {
  const upper = i32x4.splat(0xffff0000);
  for (const end = taper + 4 * count; taper < end; taper += 4, from += PACKED, to += ELEMENT) {
    const weight = v128.load32_splat(taper);
    const value = v128.load(from);
    put(to, mul(v128.and(value, upper), weight), mul(i32x4.shl(value, 16), weight));
  }
}

/** The same for whole elements. A block's mean is removed as `mean` times `unit`, the transform of a row of ones. */
export function loadColumn(to: usize, from: usize, count: usize, taper: usize, mean: f32, unit: usize): void {
  const meanRe = mul(re(unit), f32x4.splat(mean));
  const meanIm = mul(im(unit), f32x4.splat(mean));
  for (const end = taper + 4 * count; taper < end; taper += 4, from += ELEMENT, to += ELEMENT) {
    const weight = v128.load32_splat(taper);
    put(to, mul(sub(re(from), meanRe), weight), mul(sub(im(from), meanIm), weight));
  }
}

/** Transforms the `height` elements in `work`, and writes their power from −`radius` to `radius`, or `adds` it. */
export function columnPower(plan: usize, work: usize, height: i32, radius: i32, power: usize, adds: bool): void {
  const length = lengthOf(plan);
  memory.fill(work + <usize>height * ELEMENT, 0, <usize>(length - height) * ELEMENT);
  transform(plan, work);
  storePower(power, work, orderOf(plan) + <usize>(length - radius) * 4, radius, adds);
  storePower(power + <usize>radius * 16, work, orderOf(plan), radius + 1, adds);
}

function storePower(power: usize, work: usize, order: usize, count: i32, adds: bool): void {
  for (const end = order + <usize>count * 4; order < end; order += 4, power += 16) {
    const element = work + load<u32>(order);
    const square = add(mul(re(element), re(element)), mul(im(element), im(element)));
    v128.store(power, adds ? add(v128.load(power), square) : square);
  }
}
