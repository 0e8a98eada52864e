// What a specimen's thickness does to its rings. This is `slabFactor` of src/fit/model/slabs.ts, to 1e-3.
import { add, cosineOfTurns, mul, reduced, sub } from "../common/lanes";

/**
 * Adds one slab's factor, times `weight`, to `sums` at each of `count` frequencies. Across the slab, χ changes by
 * `turns` · s², and `filled` is the share of the slab that is not hollow.
 */
export function addSlabFactors(
  frequencies: usize,
  count: i32,
  turns: f32,
  filled: f32,
  weight: f32,
  sums: usize,
): void {
  for (let at: usize = 0; at < <usize>count * 4; at += 16) {
    const s = v128.load(frequencies + at);
    const whole = mul(mul(s, s), f32x4.splat(turns));
    const face = mul(whole, f32x4.splat(filled / 2));
    const sine = inline.always(cosineOfTurns(reduced(sub(face, f32x4.splat(0.25)))));
    const isThin = f32x4.lt(face, f32x4.splat(0.003));
    const sinc = v128.bitselect(f32x4.splat(1), f32x4.div(sine, mul(face, f32x4.splat(2 * Mathf.PI))), isThin);
    const factor = mul(inline.always(cosineOfTurns(reduced(sub(whole, face)))), sinc);
    v128.store(sums + at, add(v128.load(sums + at), mul(factor, f32x4.splat(weight))));
  }
}
