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

/** Updates four doubles: the least value, the largest, the sum and the sum of squares. */
export function summarise(values: usize, count: u32, summary: usize): void {
  let least = load<f64>(summary);
  let most = load<f64>(summary, 8);
  let sum = load<f64>(summary, 16);
  let squares = load<f64>(summary, 24);
  for (let i: u32 = 0; i < count; i++) {
    const value = <f64>load<f32>(values + i * 4);
    if (value < least) least = value;
    if (value > most) most = value;
    sum += value;
    squares += value * value;
  }
  store<f64>(summary, least);
  store<f64>(summary, most, 8);
  store<f64>(summary, sum, 16);
  store<f64>(summary, squares, 24);
}
