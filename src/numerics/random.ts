/** Seeded random numbers, the same on every machine. Not for secrets. */

const LAYERS = 128;
/** Marsaglia and Tsang's constants for 128 layers: where the tail starts, and each layer's area. */
const TAIL = 3.442619855899;
const LAYER_AREA = 9.91256303526217e-3;
/** From this mean on, a rounded normal has Poisson's mean and variance, and lacks only its slight skew. */
const NEARLY_NORMAL = 20;

const bell = (x: number): number => Math.exp(-0.5 * x * x);

/** The half-widths of the ziggurat's layers of equal area, from the base up. */
function layerWidths(): Float64Array {
  const widths = new Float64Array(LAYERS + 1);
  widths[0] = LAYER_AREA / bell(TAIL);
  widths[1] = TAIL;
  for (let i = 2; i < LAYERS; i++)
    widths[i] = Math.sqrt(-2 * Math.log(LAYER_AREA / widths[i - 1] + bell(widths[i - 1])));
  return widths;
}

const WIDTHS: Float64Array = layerWidths();

/** Doty-Humphrey's small fast counting generator, sfc32. */
export class Random {
  private readonly state: Int32Array;

  /** Each `stream` of a seed is an independent sequence, so that one user's draws never shift another's. */
  constructor(seed: number, stream: number = 0) {
    this.state = Int32Array.of(seed / 2 ** 32, seed, stream, 1);
    for (let i = 0; i < 20; i++) this.bits();
  }

  /** In [0, 1). */
  uniform(): number {
    return (this.bits() >>> 0) / 2 ** 32;
  }

  between(least: number, most: number): number {
    return least + (most - least) * this.uniform();
  }

  /** A whole number from 0 to `count` − 1. */
  index(count: number): number {
    return Math.floor(count * this.uniform());
  }

  /** Mean 0 and variance 1, by the ziggurat method: 97 draws in 100 cost one multiplication. */
  normal(): number {
    const bits = this.bits();
    const layer = bits & (LAYERS - 1);
    const x = (((bits >> 7) + 0.5) / 2 ** 24) * WIDTHS[layer];
    return Math.abs(x) < WIDTHS[layer + 1] ? x : this.normalAtEdge(layer, x);
  }

  poisson(mean: number): number {
    // Rounding adds a variance of 1/12.
    if (mean >= NEARLY_NORMAL) return Math.max(0, Math.floor(mean + 0.5 + Math.sqrt(mean - 1 / 12) * this.normal()));
    let count = 0;
    let probability = Math.exp(-mean);
    for (let left = this.uniform() - probability; left > 0; left -= probability) probability *= mean / ++count;
    return count;
  }

  private normalAtEdge(layer: number, x: number): number {
    if (layer === 0) return Math.sign(x) * this.normalTail();
    return this.between(bell(WIDTHS[layer]), bell(WIDTHS[layer + 1])) < bell(x) ? x : this.normal();
  }

  private normalTail(): number {
    const beyond = -Math.log(1 - this.uniform()) / TAIL;
    return this.uniform() < bell(beyond) ? TAIL + beyond : this.normalTail();
  }

  private bits(): number {
    const state = this.state;
    const b = state[1];
    const c = state[2];
    const result = (state[0] + b + state[3]++) | 0;
    state[0] = b ^ (b >>> 9);
    state[1] = c + (c << 3);
    state[2] = ((c << 21) | (c >>> 11)) + result;
    return result;
  }
}
