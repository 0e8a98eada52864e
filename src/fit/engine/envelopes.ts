/** The kernels that work on the rings' amplitudes, shell by shell: the envelope's spline, slabs, and averages over both. */
import type { PhaseTerms } from "../../ctf/model.js";
import { dot } from "../../numerics/linear.js";
import type { NormalEquations } from "../../numerics/normal-equations.js";
import type { SplineBasis } from "../../numerics/spline.js";
import type { Slab } from "../model/slabs.js";
import { likelihoodWasm } from "./kernels.js";

/** A spline in the log odds of an amplitude, and its prior: a normal one, about a centre that a blur may lower. */
export interface SplinePrior {
  readonly basis: SplineBasis;
  readonly centre: Float64Array;
  readonly precision: Float64Array;
  /** The change that 1 Å² of blur makes, and the median blur */
  readonly blur: Float64Array;
  readonly blurScale: number;
  /** The greatest amplitude, and the least log odds */
  readonly deepest: number;
  readonly leastLogOdds: number;
}

/** The values at the start of each of the kernel's trials. */
const TRIAL_HEADER = 3;

export class EnvelopeKernel {
  /** Laid out as kernels/likelihood/envelope.ts takes it */
  private readonly description: Float64Array;

  constructor({ basis: { size, firsts, weights }, centre, precision, blur, ...limits }: SplinePrior) {
    const towardsBlur = blur.map((_, i) => dot(precision.subarray(i * size, (i + 1) * size), blur));
    const header = [size, firsts.length, limits.deepest, limits.leastLogOdds, limits.blurScale, dot(blur, towardsBlur)];
    this.description = new Float64Array(header.length + size * (size + 2) + 5 * firsts.length);
    let at = 0;
    for (const part of [header, centre, towardsBlur, precision]) {
      this.description.set(part, at);
      at += part.length;
    }
    for (let shell = 0; shell < firsts.length; shell++) {
      this.description[at++] = firsts[shell];
      for (let j = 0; j < 4; j++) this.description[at++] = weights[4 * shell + j];
    }
  }

  /** Adds the prior to equations for a step from `coefficients`, which come first in them, and returns its cost there. */
  addPrior({ matrix, right, stride }: NormalEquations, coefficients: Float64Array): number {
    const wasm = likelihoodWasm();
    return wasm.scope(() => {
      const [spline, start] = [wasm.store(this.description), wasm.store(coefficients)];
      const [matrixAt, rightAt, work] = [wasm.store(matrix), wasm.store(right), wasm.allocate(coefficients.byteLength)];
      const cost = wasm.kernels.addEnvelopePrior(spline, start, matrixAt, stride, rightAt, work);
      matrix.set(wasm.doubles(matrixAt, matrix.length));
      right.set(wasm.doubles(rightAt, right.length));
      return cost;
    });
  }

  /** The cost leaves out the determinant of the prior. */
  fit(
    start: Float64Array,
    [factors, scores, informations]: readonly [Float64Array, Float64Array, Float64Array],
    wanted: number,
  ): { coefficients: Float64Array; amplitudes: Float64Array; gain: number; cost: number } {
    const wasm = likelihoodWasm();
    const [size, shells] = [start.length, factors.length];
    const results = TRIAL_HEADER + size + shells;
    const trialBytes = 8 * (results + size * (size + 1));
    return wasm.scope(() => {
      const [spline, evidence] = [wasm.store(this.description), wasm.allocate(24 * shells)];
      const [trials, work] = [wasm.allocate(2 * trialBytes), wasm.allocate(8 * size)];
      const rows = wasm.doubles(evidence, 3 * shells);
      rows.set(factors);
      rows.set(scores, shells);
      rows.set(informations, 2 * shells);
      wasm.doubles(trials, results).set(start, TRIAL_HEADER);
      const best = wasm.kernels.fitEnvelope(spline, evidence, wanted, trials, trials + trialBytes, work);
      const found = wasm.doubles(best, results).slice();
      return {
        coefficients: found.subarray(TRIAL_HEADER, TRIAL_HEADER + size),
        amplitudes: found.subarray(TRIAL_HEADER + size),
        gain: found[0],
        cost: found[1],
      };
    });
  }
}

/** The posterior mean of `slabFactor` at each of the `frequencies`. */
export function thicknessFactors(
  terms: PhaseTerms,
  slabs: readonly Slab[],
  frequencies: ArrayLike<number>,
): Float64Array {
  const wasm = likelihoodWasm();
  const { length } = frequencies;
  return wasm.scope(() => {
    const [from, sums] = [wasm.allocate(4 * length), wasm.zeros(length)];
    wasm.floats(from, length).set(frequencies);
    for (const { thickness, hollow, weight } of slabs)
      wasm.kernels.addSlabFactors(from, length, (terms.defocus * thickness) / (2 * Math.PI), 1 - hollow, weight, sums);
    return new Float64Array(wasm.floats(sums, length));
  });
}

/** A fit's rings as one wave for each shell and each of 16 sectors, and the envelopes that they are matched with. */
export interface EnvelopeTrials {
  /** For each shell: its sectors' strengths, and then their phases in turns */
  readonly waves: Float32Array;
  /** Each shell's mean of s² */
  readonly squares: Float32Array;
  /** The sectors' cos 2α, and then their sin 2α */
  readonly directions: Float32Array;
  /** For each shell, its weight in each envelope. They number a multiple of 16 */
  readonly envelopes: Float32Array;
}

/**
 * For each change of the CTF, the logarithm of the sum of exp(z² / 2) over the envelopes. A change is four terms of 2χ
 * in turns: by s², by s² cos 2α, by s² sin 2α, and constant.
 */
export function averageOverEnvelopes(
  changes: Float32Array,
  { waves, squares, directions, envelopes }: EnvelopeTrials,
): Float64Array {
  const wasm = likelihoodWasm();
  const [count, envelopeCount] = [changes.length / 4, envelopes.length / squares.length];
  return wasm.scope(() => {
    const logs = wasm.allocate(4 * count);
    wasm.kernels.averageOverEnvelopes(
      wasm.store(changes),
      count,
      wasm.store(waves),
      wasm.store(squares),
      squares.length,
      wasm.store(directions),
      wasm.store(envelopes),
      envelopeCount,
      logs,
      wasm.allocate(4 * (envelopeCount + squares.length)),
    );
    return new Float64Array(wasm.floats(logs, count));
  });
}
