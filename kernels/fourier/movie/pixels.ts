// Element-wise arithmetic on `count` pixels.
import { add, mul, total } from "../../common/lanes";

export function addFloats(sum: usize, terms: usize, count: u32): void {
  const bytes = count * 4;
  let i: u32 = 0;
  for (; i + 16 <= bytes; i += 16) v128.store(sum + i, add(v128.load(sum + i), v128.load(terms + i)));
  for (; i < bytes; i += 4) store<f32>(sum + i, load<f32>(sum + i) + load<f32>(terms + i));
}

/** A sum stops at 255. */
export function addBytes(sum: usize, terms: usize, count: u32): void {
  let i: u32 = 0;
  for (; i + 16 <= count; i += 16) v128.store(sum + i, i8x16.add_sat_u(v128.load(sum + i), v128.load(terms + i)));
  for (; i < count; i++) store<u8>(sum + i, min<u32>(<u32>load<u8>(sum + i) + load<u8>(terms + i), 255));
}

/** Goes on to the end of the last vector. */
export function multiply(product: usize, factors: usize, count: u32): void {
  for (let i: u32 = 0; i < count * 4; i += 16) {
    v128.store(product + i, mul(v128.load(product + i), v128.load(factors + i)));
  }
}

/** Turns all but finite, positive factors into NaN. Writes the number and the sum of the others, as two floats. */
export function markUnusable(factors: usize, count: u32, totals: usize): void {
  const zeros = f32x4.splat(0);
  const infinities = f32x4.splat(Infinity);
  const marks = f32x4.splat(NaN);
  let usable = i32x4.splat(0);
  let sum = zeros;
  for (const end = factors + count * 4; factors < end; factors += 16) {
    const values = v128.load(factors);
    const isUsable = v128.and(f32x4.gt(values, zeros), f32x4.lt(values, infinities));
    v128.store(factors, v128.bitselect(values, marks, isUsable));
    usable = i32x4.sub(usable, isUsable);
    sum = add(sum, v128.and(values, isUsable));
  }
  store<f32>(totals, total(f32x4.convert_i32x4_s(usable)));
  store<f32>(totals, total(sum), 4);
}

/** Four bytes, as floats. */
export function loadBytes(at: usize): v128 {
  return f32x4.convert_i32x4_s(i32x4.extend_low_i16x8_u(v128.load8x8_u(at)));
}

/** Goes on to the next multiple of 8. */
export function widenBytes(bytes: usize, count: u32, floats: usize): void {
  for (const end = bytes + count; bytes < end; bytes += 8, floats += 32) {
    v128.store(floats, inline.always(loadBytes(bytes)));
    v128.store(floats, inline.always(loadBytes(bytes + 4)), 16);
  }
}

/** Adds `least` + `step` · each byte. Goes on to the next multiple of 4. */
export function addKeptRow(sum: usize, bytes: usize, count: u32, step: f32, least: f32): void {
  for (const end = bytes + count; bytes < end; bytes += 4, sum += 16) {
    const values = f32x4.add(f32x4.mul(inline.always(loadBytes(bytes)), f32x4.splat(step)), f32x4.splat(least));
    v128.store(sum, f32x4.add(v128.load(sum), values));
  }
}
