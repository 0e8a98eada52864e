import { add, mul } from "./butterflies";

/** `to` += `weight` · `from`, over `count` values and on to the end of the last vector. */
export function addScaled(to: usize, from: usize, count: i32, weight: f32): void {
  const weights = f32x4.splat(weight);
  for (let at: usize = 0; at < 4 * <usize>count; at += 16) {
    v128.store(to + at, add(v128.load(to + at), mul(v128.load(from + at), weights)));
  }
}

/**
 * Smooths a half-plane spectrum with the separable kernel `taps`, of 2 · `reach` + 1 values, and keeps every
 * `step`-th frequency. Rows run from −radius to radius. Beyond that radius, the nearest measured value stands in.
 */
export function smoothAndThin(
  from: usize,
  fromRadius: i32,
  fromStride: i32,
  taps: usize,
  reach: i32,
  step: i32,
  to: usize,
  toRadius: i32,
  toStride: i32,
  work: usize,
): void {
  const lineValues = <usize>(fromStride + 2 * reach + 4);
  for (let row = 0; row <= toRadius; row++) {
    // Rows ky and −ky go together, because each one's mirror image continues the other to negative kx.
    memory.fill(work, 0, 8 * lineValues);
    const upper = work + 4 * <usize>reach;
    const lower = upper + 4 * lineValues;
    for (let tap = -reach; tap <= reach; tap++) {
      const ky = min(row * step + tap, fromRadius);
      const weight = load<f32>(taps + 4 * <usize>(tap + reach));
      addScaled(upper, from + 4 * <usize>((fromRadius + ky) * fromStride), fromStride, weight);
      addScaled(lower, from + 4 * <usize>((fromRadius - ky) * fromStride), fromStride, weight);
    }
    extend(upper, lower, fromRadius, reach);
    extend(lower, upper, fromRadius, reach);
    convolve(to + 4 * <usize>((toRadius + row) * toStride), toRadius + 1, upper, taps, reach, step);
    convolve(to + 4 * <usize>((toRadius - row) * toStride), toRadius + 1, lower, taps, reach, step);
  }
}

function extend(line: usize, mirror: usize, radius: i32, reach: i32): void {
  const last = line + 4 * <usize>radius;
  for (let k: usize = 1; k <= <usize>reach; k++) {
    store<f32>(line - 4 * k, load<f32>(mirror + 4 * k));
    store<f32>(last + 4 * k, load<f32>(last));
  }
}

function convolve(to: usize, count: i32, line: usize, taps: usize, reach: i32, step: i32): void {
  let from = line - 4 * <usize>reach;
  for (let i: usize = 0; i < <usize>count; i++, from += 4 * <usize>step) {
    // The taps end in zeros up to a whole vector.
    let sum = f32x4.splat(0);
    for (let at: usize = 0; at <= 8 * <usize>reach; at += 16)
      sum = add(sum, mul(v128.load(from + at), v128.load(taps + at)));
    sum = add(sum, v128.shuffle<f32>(sum, sum, 2, 3, 0, 1));
    store<f32>(to + 4 * i, f32x4.extract_lane(sum, 0) + f32x4.extract_lane(sum, 1));
  }
}
