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
