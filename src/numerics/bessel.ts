/** Bessel functions of the first kind, for whole orders and x ≥ 0. */

const NEGLIGIBLE = 1e-14;
const RESCALE = 1e100;

export function besselJ(order: number, x: number): number {
  if (x < NEGLIGIBLE) return order === 0 ? 1 : 0;
  if (x < Math.max(20, order)) return byDownwardRecurrence(order, x);
  if (x > order * order) return byAsymptoticSeries(order, x);
  // Below x, the recurrence is stable upwards.
  let lower = byAsymptoticSeries(0, x);
  let value = byAsymptoticSeries(1, x);
  for (let n = 1; n < order; n++) {
    const higher = ((2 * n) / x) * value - lower;
    lower = value;
    value = higher;
  }
  return value;
}

/** Hankel's expansion. */
function byAsymptoticSeries(order: number, x: number): number {
  const mu = 4 * order * order;
  let even = 0;
  let odd = 0;
  for (let k = 1, term = 1; Math.abs(term) > NEGLIGIBLE; k += 2) {
    even += term;
    term *= (mu - (2 * k - 1) ** 2) / (8 * k * x);
    odd += term;
    term *= ((2 * k + 1) ** 2 - mu) / (8 * (k + 1) * x);
  }
  const phase = x - (order / 2 + 1 / 4) * Math.PI;
  return Math.sqrt(2 / (Math.PI * x)) * (even * Math.cos(phase) - odd * Math.sin(phase));
}

/** Miller's algorithm, scaled by J₀ + 2J₂ + 2J₄ + … = 1. */
function byDownwardRecurrence(order: number, x: number): number {
  let higher = 0;
  let value = 1;
  let wanted = 0;
  let sum = 0;
  for (let n = Math.ceil(Math.max(order, x) + 12 + 8 * Math.cbrt(x)); n > 0; n--) {
    if (n === order) wanted = value;
    if (n % 2 === 0) sum += 2 * value;
    const lower = ((2 * n) / x) * value - higher;
    higher = value;
    value = lower;
    if (Math.abs(value) > RESCALE) {
      higher /= RESCALE;
      value /= RESCALE;
      wanted /= RESCALE;
      sum /= RESCALE;
    }
  }
  return (order === 0 ? value : wanted) / (sum + value);
}

/** The positive zeros of J, up to `limit`. */
export function besselZeros(order: number, limit: number): number[] {
  const zeros: number[] = [];
  // None lies below the order, and they are more than 3 apart.
  for (let left = order; left < limit; left++) {
    const atLeft = besselJ(order, left);
    const atRight = besselJ(order, left + 1);
    if (atLeft > 0 === atRight > 0) continue;
    let zero = left + atLeft / (atLeft - atRight);
    for (let step = 0; step < 3; step++) {
      const value = besselJ(order, zero);
      zero -= value / ((order / zero) * value - besselJ(order + 1, zero));
    }
    if (zero <= limit) zeros.push(zero);
  }
  return zeros;
}
