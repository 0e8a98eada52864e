/** The paper's correlation of |CTF| and a measured amplitude. It is uncentred, which makes it a cosine. */
import type { DefocusVector, PhaseTerms } from "../../ctf/model.js";
import { type Kernels, wasmBase64 } from "../../generated/correlation.js";
import { lazyWasm } from "../../numerics/wasm.js";

const load = lazyWasm<Kernels>(wasmBase64);
const LANES = 4;
const FIELDS = 5;
const TOTALS = 8;

export interface CosineValue {
  readonly score: number;
  /** Per Å */
  readonly gradient: DefocusVector;
}

export type Cosine = (ctf: DefocusVector) => CosineValue;

/** Measured amplitudes and their frequencies, laid out as kernels/correlation reads them. */
export class Samples {
  private readonly terms: PhaseTerms;
  private readonly packed: Float32Array;
  private count = 0;
  private power = 0;

  constructor(terms: PhaseTerms, capacity: number) {
    this.terms = terms;
    this.packed = new Float32Array(Math.ceil(capacity / LANES) * LANES * FIELDS);
  }

  /** The frequency is in 1/Å. */
  add(sx: number, sy: number, amplitude: number): void {
    const { packed, terms, count } = this;
    const at = (count - (count % LANES)) * FIELDS + (count % LANES);
    const squared = sx * sx + sy * sy;
    const perDefocus = terms.defocus / Math.PI;
    packed[at] = perDefocus * squared;
    packed[at + LANES] = perDefocus * (sx * sx - sy * sy);
    packed[at + 2 * LANES] = perDefocus * 2 * sx * sy;
    packed[at + 3 * LANES] = (terms.constant - terms.spherical * squared * squared) / Math.PI;
    packed[at + 4 * LANES] = amplitude;
    this.power += amplitude * amplitude;
    this.count++;
  }

  /**
   * Calls `work` with a function that gives the samples' cosine with any CTF. That is 0 if there is nothing to compare.
   */
  withCosine<T>(work: (cosine: Cosine) => T): T {
    const wasm = load();
    const groups = Math.ceil(this.count / LANES);
    return wasm.scope(() => {
      const samples = wasm.store(this.packed.subarray(0, groups * LANES * FIELDS));
      const totals = wasm.allocate(8 * TOTALS);
      return work(({ mean, cos, sin }) => {
        const sums = new Float64Array(wasm.bytes(totals, 0).buffer, totals, TOTALS).fill(0);
        wasm.kernels.correlate(samples, groups, mean, cos, sin, totals);
        const [overlap, , , , modelPower] = sums;
        const norm = Math.sqrt(modelPower * this.power);
        if (!(norm > 0)) return { score: 0, gradient: { mean: 0, cos: 0, sin: 0 } };
        const slope = (k: number): number => (Math.PI * (sums[1 + k] - (overlap * sums[5 + k]) / modelPower)) / norm;
        return { score: overlap / norm, gradient: { mean: slope(0), cos: slope(1), sin: slope(2) } };
      });
    });
  }
}
