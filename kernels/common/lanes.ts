export function add(a: v128, b: v128): v128 {
  return f32x4.add(a, b);
}

export function sub(a: v128, b: v128): v128 {
  return f32x4.sub(a, b);
}

export function mul(a: v128, b: v128): v128 {
  return f32x4.mul(a, b);
}

export function total(lanes: v128): f32 {
  const pairs = add(lanes, v128.shuffle<f32>(lanes, lanes, 2, 3, 0, 1));
  return f32x4.extract_lane(pairs, 0) + f32x4.extract_lane(pairs, 1);
}

/** The sign bits alone. */
export function signsOf(values: v128): v128 {
  return v128.and(values, i32x4.splat(0x80000000));
}

/** Of a number from 0 to 2²³. Adding 2²³ leaves it in the low bits, at a fraction of a checked conversion's cost. */
export function wholePart(value: f32): usize {
  return <usize>(reinterpret<u32>(floor(value) + 8388608) - 0x4b000000);
}

export function wholeParts(values: v128): v128 {
  return i32x4.sub(add(f32x4.floor(values), f32x4.splat(8388608)), i32x4.splat(0x4b000000));
}

/** Four entries of a table of floats. */
export function lookUp(table: usize, indices: v128): v128 {
  let lanes = v128.load32_splat(table + 4 * <usize>i32x4.extract_lane(indices, 0));
  lanes = v128.load32_lane(table + 4 * <usize>i32x4.extract_lane(indices, 1), lanes, 1);
  lanes = v128.load32_lane(table + 4 * <usize>i32x4.extract_lane(indices, 2), lanes, 2);
  return v128.load32_lane(table + 4 * <usize>i32x4.extract_lane(indices, 3), lanes, 3);
}

/** The fractional part of `place` of the way from one value to the other. */
export function between(from: v128, to: v128, place: v128): v128 {
  return add(from, mul(sub(to, from), sub(place, f32x4.floor(place))));
}

/** `turns` moved by whole turns into [−½, ½]. */
export function reduced(turns: v128): v128 {
  return sub(turns, f32x4.nearest(turns));
}

/** cos 2πt for |t| ≤ ½, as the sine of a quarter turn less |t|, to 1e-4. */
export function cosineOfTurns(turns: v128): v128 {
  const x = sub(f32x4.splat(0.25), f32x4.abs(turns));
  const square = mul(x, x);
  return mul(
    x,
    add(f32x4.splat(6.28128), mul(square, add(f32x4.splat(-41.095242), mul(square, f32x4.splat(73.58557))))),
  );
}

/** `to` += `weight` · `from`, over `count` values and on to the end of the last vector. */
export function addScaled(to: usize, from: usize, count: i32, weight: f32): void {
  const weights = f32x4.splat(weight);
  for (let at: usize = 0; at < 4 * <usize>count; at += 16) {
    v128.store(to + at, add(v128.load(to + at), mul(v128.load(from + at), weights)));
  }
}

/** The natural logarithm of positive numbers, to 1e-7, from the exponent's bits and the series of artanh. */
export function logarithm(values: v128): v128 {
  // The offset is the bit pattern of √½, so that the mantissa lies within a factor of √2 of 1.
  const exponent = i32x4.shr_s(i32x4.sub(values, i32x4.splat(0x3f3504f3)), 23);
  const mantissa = i32x4.sub(values, i32x4.shl(exponent, 23));
  const x = f32x4.div(sub(mantissa, f32x4.splat(1)), add(mantissa, f32x4.splat(1)));
  const square = mul(x, x);
  const tail = add(f32x4.splat(0.6666667), mul(square, add(f32x4.splat(0.39976), mul(square, f32x4.splat(0.2994)))));
  return add(
    mul(x, add(f32x4.splat(2), mul(square, tail))),
    mul(f32x4.convert_i32x4_s(exponent), f32x4.splat(<f32>Math.LN2)),
  );
}

/** The exponential of numbers up to 0, to 1e-4, as a power of two times a polynomial in the rest. */
export function exponential(values: v128): v128 {
  const twos = mul(f32x4.pmax(values, f32x4.splat(-80)), f32x4.splat(<f32>Math.LOG2E));
  // Adding 1.5 · 2²³ leaves the nearest whole number in the low bits.
  const shifted = add(twos, f32x4.splat(12582912));
  const x = sub(twos, sub(shifted, f32x4.splat(12582912)));
  const rest = add(f32x4.splat(0.693283), mul(x, add(f32x4.splat(0.242211), mul(x, f32x4.splat(0.055009)))));
  return i32x4.add(add(f32x4.splat(1), mul(x, rest)), i32x4.shl(shifted, 23));
}

/** Stores the transpose of a 4 × 4 matrix as four vectors, `step` bytes apart. */
export function storeTransposed(to: usize, step: usize, a: v128, b: v128, c: v128, d: v128): void {
  const abLow = v128.shuffle<f32>(a, b, 0, 4, 1, 5);
  const cdLow = v128.shuffle<f32>(c, d, 0, 4, 1, 5);
  const abHigh = v128.shuffle<f32>(a, b, 2, 6, 3, 7);
  const cdHigh = v128.shuffle<f32>(c, d, 2, 6, 3, 7);
  v128.store(to, v128.shuffle<f64>(abLow, cdLow, 0, 2));
  v128.store(to + step, v128.shuffle<f64>(abLow, cdLow, 1, 3));
  v128.store(to + 2 * step, v128.shuffle<f64>(abHigh, cdHigh, 0, 2));
  v128.store(to + 3 * step, v128.shuffle<f64>(abHigh, cdHigh, 1, 3));
}
