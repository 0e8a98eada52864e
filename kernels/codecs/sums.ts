/** Element-wise arithmetic on `count` floats. */

export function add(sum: usize, terms: usize, count: u32): void {
  const bytes = count * 4;
  let i: u32 = 0;
  for (; i + 16 <= bytes; i += 16) v128.store(sum + i, f32x4.add(v128.load(sum + i), v128.load(terms + i)));
  for (; i < bytes; i += 4) store<f32>(sum + i, load<f32>(sum + i) + load<f32>(terms + i));
}

export function multiply(product: usize, factors: usize, count: u32): void {
  const bytes = count * 4;
  let i: u32 = 0;
  for (; i + 16 <= bytes; i += 16) v128.store(product + i, f32x4.mul(v128.load(product + i), v128.load(factors + i)));
  for (; i < bytes; i += 4) store<f32>(product + i, load<f32>(product + i) * load<f32>(factors + i));
}
