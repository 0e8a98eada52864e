// Arrays of doubles.

export function get(values: usize, index: i32): f64 {
  return load<f64>(values + 8 * <usize>index);
}

export function set(values: usize, index: i32, value: f64): void {
  store<f64>(values + 8 * <usize>index, value);
}

export function addTo(values: usize, index: i32, value: f64): void {
  inline.always(set(values, index, inline.always(get(values, index)) + value));
}

export function dot(first: usize, second: usize, count: i32): f64 {
  const paired = <usize>(count & ~1) * 8;
  let sums = f64x2.splat(0);
  for (let at: usize = 0; at < paired; at += 16)
    sums = f64x2.add(sums, f64x2.mul(v128.load(first + at), v128.load(second + at)));
  const last: f64 = count & 1 ? load<f64>(first + paired) * load<f64>(second + paired) : 0;
  return f64x2.extract_lane(sums, 0) + f64x2.extract_lane(sums, 1) + last;
}
