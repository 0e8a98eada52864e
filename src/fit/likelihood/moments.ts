/** Sweeps the spectra with a model, and returns each shell's weighted sums of products. */
import { type Turns, turnsInPixels } from "../../ctf/model.js";
import { backgroundLevels } from "./background.js";
import type { RingData } from "./data.js";
import { type Model, patchOffset, ringDepths, shellDepths } from "./model.js";
import { likelihoodWasm } from "./rings.js";

/** The patterns that the model's derivatives are made of: 1, T cos 2χ, and T sin 2χ times 1, cos 2α and sin 2α. */
export const FLAT = 0;
export const RINGS = 1;
export const SHIFT = 2;
export const SHIFT_COS = 3;
export const SHIFT_SIN = 4;
export const PATTERNS = 5;

/** A shell's sums: the patterns' products as a lower triangle, each pattern times the residual, then the rings' pattern times the residual by direction. */
const SUMS = 22;
const ROW_STARTS = [0, 1, 3, 6, 10];
const RESIDUALS = 15;
const DIRECTED = 20;

/** Sums are divided by the noise's variance, so a product is a Fisher information and a residual a score. */
export class Moments {
  /** The number of shells that were swept */
  readonly count: number;
  /** The signed ring depth in each shell, from which the residuals are taken */
  readonly depths: Float64Array;
  private readonly sums: Float64Array;

  constructor(count: number, depths: Float64Array, sums: Float64Array = new Float64Array(count * SUMS)) {
    this.count = count;
    this.depths = depths;
    this.sums = sums;
  }

  product(shell: number, first: number, second: number): number {
    return this.sums[shell * SUMS + (first > second ? ROW_STARTS[first] + second : ROW_STARTS[second] + first)];
  }

  residual(shell: number, pattern: number): number {
    return this.sums[shell * SUMS + RESIDUALS + pattern];
  }

  /** The residual's product with T cos 2χ times cos 2α, and times sin 2α. */
  directed(shell: number): [cos: number, sin: number] {
    return [this.sums[shell * SUMS + DIRECTED], this.sums[shell * SUMS + DIRECTED + 1]];
  }

  /** The score for there being rings at all: its mean is their depth times `product(shell, RINGS, RINGS)`. */
  ringScore(shell: number): number {
    return this.depths[shell] * this.product(shell, RINGS, RINGS) - this.residual(shell, RINGS);
  }

  add(swept: Float32Array, weight: number): void {
    for (let i = 0; i < this.sums.length; i++) this.sums[i] += weight * swept[i];
  }

  /** The sums as they would be with other depths; the model is linear in them. */
  withDepths(depths: Float64Array): Moments {
    const sums = this.sums.slice();
    for (let shell = 0; shell < this.count; shell++) {
      const change = depths[shell] - this.depths[shell];
      for (let p = 0; p < PATTERNS; p++) sums[shell * SUMS + RESIDUALS + p] += change * this.product(shell, RINGS, p);
    }
    return new Moments(this.count, depths, sums);
  }
}

export function turnsOf({ terms, grid, sphericalPerCs }: RingData, { ctf, extraCs }: Model): Turns {
  return turnsInPixels({ ...terms, spherical: terms.spherical + extraCs * sphericalPerCs }, ctf, grid.step);
}

export interface Sweep {
  /** Of all patches together */
  readonly moments: Moments;
  /** For each patch and shell: the residual's product with the SHIFT pattern, and that pattern's with itself */
  readonly shifts: Float32Array;
}

/** Sweeps the first `shellCount` shells of every patch. */
export function sweep(data: RingData, model: Model, shellCount: number): Sweep {
  const wasm = likelihoodWasm();
  const { grid, shells, patches } = data;
  const { places, starts, responseTable } = grid;
  const levels = backgroundLevels(model.background);
  const depths = ringDepths(data, model);
  const ringModels = new Float32Array(2 * levels.length);
  for (let ring = 0; ring < levels.length; ring++) {
    ringModels[2 * ring] = 1 / levels[ring];
    ringModels[2 * ring + 1] = depths[ring];
  }
  const moments = new Moments(shellCount, shellDepths(data, model));
  const shifts = new Float32Array(2 * shellCount * patches.length);
  const { perDefocus, mean, cos, sin, spherical, constant } = turnsOf(data, model);
  const perDrift = (Math.PI * grid.step) / Math.sqrt(3);
  wasm.scope(() => {
    const [edges, models, out] = [
      wasm.store(shells.edges),
      wasm.store(ringModels),
      wasm.allocate(4 * SUMS * shellCount),
    ];
    const swept = wasm.floats(out, SUMS * shellCount);
    let at = 0;
    for (const [index, { values, scale, weight }] of patches.entries()) {
      const own = mean + perDefocus * patchOffset(data, model, index);
      wasm.kernels.sumMoments(
        values,
        places,
        starts,
        edges,
        shellCount,
        models,
        responseTable,
        scale,
        own,
        cos,
        sin,
        spherical,
        constant,
        perDrift * model.drift.x,
        perDrift * model.drift.y,
        out,
      );
      const precision = weight / data.dispersion;
      moments.add(swept, precision);
      for (let shell = 0; shell < shellCount; shell++) {
        shifts[at++] = precision * swept[shell * SUMS + RESIDUALS + SHIFT];
        shifts[at++] = precision * swept[shell * SUMS + ROW_STARTS[SHIFT] + SHIFT];
      }
    }
  });
  return { moments, shifts };
}
