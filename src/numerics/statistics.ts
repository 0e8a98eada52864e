export function clamp(value: number, least: number, most: number): number {
  return Math.min(Math.max(value, least), most);
}

export function mean(values: ArrayLike<number>): number {
  let sum = 0;
  for (let i = 0; i < values.length; i++) sum += values[i];
  return sum / values.length;
}

/** With n − 1 degrees of freedom. */
export function standardDeviation(values: ArrayLike<number>): number {
  const centre = mean(values);
  let sum = 0;
  for (let i = 0; i < values.length; i++) sum += (values[i] - centre) ** 2;
  return Math.sqrt(sum / (values.length - 1));
}

/** The value at a fractional index, by linear interpolation; beyond either end, that end's value. */
export function interpolate(values: ArrayLike<number>, index: number): number {
  const last = values.length - 1;
  if (!(index > 0)) return values[0];
  if (index >= last) return values[last];
  const whole = Math.floor(index);
  return whole === index ? values[whole] : values[whole] + (values[whole + 1] - values[whole]) * (index - whole);
}

/** The value that `share` of the values lie below, interpolated as NumPy does. NaN where there are none. */
export function quantile(values: ArrayLike<number>, share: number): number {
  if (values.length === 0) return Number.NaN;
  return interpolate(new Float64Array(values).sort(), share * (values.length - 1));
}

export function median(values: ArrayLike<number>): number {
  return quantile(values, 0.5);
}

/** Pearson's coefficient; 0 where either side is constant. */
export function correlation(first: ArrayLike<number>, second: ArrayLike<number>): number {
  const firstMean = mean(first);
  const secondMean = mean(second);
  let product = 0;
  let firstSquares = 0;
  let secondSquares = 0;
  for (let i = 0; i < first.length; i++) {
    product += (first[i] - firstMean) * (second[i] - secondMean);
    firstSquares += (first[i] - firstMean) ** 2;
    secondSquares += (second[i] - secondMean) ** 2;
  }
  return product / Math.sqrt(firstSquares * secondSquares) || 0;
}
