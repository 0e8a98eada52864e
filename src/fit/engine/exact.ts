/** The exact evaluator. It sweeps the cells of one patch with a model, and returns each shell's sums of products of the whitened residual and derivatives. */
import { turnsInPixels } from "../../ctf/model.js";
import { multiplied } from "../../numerics/linear.js";
import { lagsAt } from "../cells/grid.js";
import { contrastTable, shotNoisesAt } from "../cells/response.js";
import { BLUR_PER_DRIFT } from "../model/drift.js";
import { amplitudeFactors, type Model } from "../model/model.js";
import type { Noise } from "../model/noise.js";
import type { Problem } from "../solve/problem.js";
import type { Cells } from "./cells.js";
import type { NoiseFilter } from "./filter.js";
import { likelihoodWasm } from "./kernels.js";
import { Rows } from "./rows.js";
import { atAnnuli, type ShellWaves, WAVE_ROWS } from "./shells.js";

/** The model's derivatives: by the amplitude, and for an amplitude of 1, by χ and by the terms that it and the blur are linear in. */
export const Pattern = {
  amplitude: 0,
  phase: 1,
  mean: 2,
  cos: 3,
  sin: 4,
  blurCos: 5,
  blurSin: 6,
} as const;
const PATTERN_COUNT = Object.keys(Pattern).length;

/** Each pattern has its product with the residual, and then those with each pattern up to itself. */
const SUMS_PER_SHELL = (PATTERN_COUNT * (PATTERN_COUNT + 3)) / 2;

/** Sums are divided by the noise's variance, so a product is a Fisher information, and a score is the likelihood's slope. */
export interface ShellSums {
  /** Each shell's signed amplitude in the model that was swept */
  readonly amplitudes: Float64Array;
  readonly waves: ShellWaves;
  readonly products: Float64Array;
}

/** The model as the kernels take it. Its addresses last as long as the caller's scope. */
export interface StoredModel {
  readonly model: Model;
  readonly terms: number;
  readonly annulusAmplitudes: number;
  /** At each shell */
  readonly envelope: Float64Array;
  readonly factors: Float64Array;
}

function storeTerms(cells: Cells, model: Model): number {
  const { terms, sphericalPerCs } = cells;
  const withCs = { ...terms, spherical: terms.spherical + model.extraCs * sphericalPerCs };
  const { mean, cos, sin, spherical, constant } = turnsInPixels(withCs, model.ctf, 1);
  const drift = Math.hypot(model.drift.cos, model.drift.sin);
  const blur = [BLUR_PER_DRIFT * drift, model.drift.cos / drift || 0, model.drift.sin / drift || 0, model.drift.floor];
  return likelihoodWasm().store(Float32Array.from([mean, cos, sin, spherical, constant, ...blur]));
}

/** Works out each cell's contrast for this model's rings. It changes little while they are refined. */
export function writeContrast({ cells }: Problem, model: Model): void {
  const wasm = likelihoodWasm();
  const { geometry, annuli, sectors, step } = cells;
  const widths = new Float32Array(annuli.count).map((_, annulus) => annuli.edges[annulus + 1] - annuli.edges[annulus]);
  const directions = new Float32Array(2 * sectors).map((_, i) =>
    (i % 2 ? Math.sin : Math.cos)(Math.PI * (((i >> 1) + 0.5) / sectors - 0.5)),
  );
  wasm.scope(() => {
    const tables = [wasm.store(widths), wasm.store(directions), wasm.store(contrastTable(cells))] as const;
    wasm.kernels.writeContrast(geometry.address, annuli.count, sectors, storeTerms(cells, model), ...tables, step);
  });
}

/** Puts the cells less the model into the filter's residual. */
export function writeResidual({ cells, filter, envelopes }: Problem, model: Model): StoredModel {
  // The filter remembers earlier rings, so the patterns that it whitens must not fall steeply. The factors make up for that.
  const [fitted, envelope] = [model.envelope, envelopes.lifted(model.envelope)].map((spline) =>
    envelopes.amplitudes(spline),
  );
  const factors = amplitudeFactors(cells, model);
  for (let shell = 0; shell < factors.length; shell++) factors[shell] *= fitted[shell] / envelope[shell];
  const [envelopeAt, factorAt] = [atAnnuli(cells.shells, envelope), atAnnuli(cells.shells, factors)];
  const amplitudes = new Float32Array(2 * envelopeAt.length);
  for (let annulus = 0; annulus < envelopeAt.length; annulus++) {
    amplitudes[2 * annulus] = envelopeAt[annulus];
    amplitudes[2 * annulus + 1] = factorAt[annulus];
  }
  const [terms, annulusAmplitudes] = [storeTerms(cells, model), likelihoodWasm().store(amplitudes)];
  const { values, weights, geometry, annuli, sectors, rowLength } = cells;
  const rows = [values.address, weights.address, geometry.address, annuli.count, sectors, 4 * rowLength] as const;
  likelihoodWasm().kernels.writeResidual(...rows, terms, annulusAmplitudes, filter.residual.address);
  return { model, terms, annulusAmplitudes, envelope, factors };
}

function wholeResidual(problem: Problem, model: Model): { rows: Rows; stored: StoredModel } {
  const { annuli, rowLength, values } = problem.cells;
  writeContrast(problem, model);
  const stored = writeResidual(problem, model);
  const rows = Rows.blank(values.length);
  likelihoodWasm().kernels.joinMeans(problem.filter.residual.address, annuli.count, 4 * rowLength, rows.address);
  return { rows, stored };
}

/** The cells less the model, laid out as their values are. The filter's residual then holds the same. */
export function residualRows(problem: Problem, model: Model): Rows {
  return wholeResidual(problem, model).rows;
}

/** Puts the cells themselves into the filter's residual. They may have any number of patches. */
export function writeNullResidual({ residual }: NoiseFilter, { values, weights, annuli, rowLength }: Cells): void {
  likelihoodWasm().kernels.separateMeans(
    values.address,
    weights.address,
    annuli.count,
    4 * rowLength,
    residual.address,
  );
}

/**
 * The filter takes shot noise as white, and as strong as at no lag. At the rings' own lag it is weaker, since fewer pairs
 * of pixels are that far apart. This is the factor on each shell's weight that makes up for it.
 */
function lagWeights({ cells, filter }: Problem, { ctf }: Model, noise: Noise): Float64Array {
  const lags = lagsAt(cells.terms, ctf.mean, cells.shells.centres);
  const [weights, shotNoises] = [filter.excesses(noise, "shells", lags), shotNoisesAt(cells, lags)];
  for (let shell = 0; shell < weights.length; shell++)
    weights[shell] = weights[shell] / (weights[shell] - 1 + shotNoises[shell]) || 1;
  return weights;
}

/** The first arguments of the kernels in kernels/likelihood/sweep.ts. They whiten with the gains of the filter's last run. */
function storeSweep(
  problem: Problem,
  stored: StoredModel,
  noise: Noise,
  amplitudes: Float64Array,
): [number, number, number, number] {
  const wasm = likelihoodWasm();
  const { cells, filter } = problem;
  const { shells, weights, geometry, sectors, rowLength } = cells;
  let widest = 0;
  for (let shell = 0; shell < shells.count; shell++)
    widest = Math.max(widest, shells.firsts[shell + 1] - shells.firsts[shell]);
  const patternBytes = 4 * rowLength * widest;
  const description = Uint32Array.of(
    shells.count,
    wasm.store(shells.firsts),
    sectors,
    weights.address,
    geometry.address,
    stored.terms,
    stored.annulusAmplitudes,
    filter.terms.address,
    filter.gains.address,
    filter.innovations.address,
    patternBytes,
    wasm.allocate(PATTERN_COUNT * patternBytes),
    wasm.zeros(2 * PATTERN_COUNT * rowLength),
  );
  return [
    wasm.store(description),
    wasm.store(lagWeights(problem, stored.model, noise)),
    wasm.store(stored.envelope),
    wasm.store(amplitudes),
  ];
}

/** The filter must have run on this model's residual, with this noise. */
export function sumShells(problem: Problem, stored: StoredModel, noise: Noise): ShellSums {
  const wasm = likelihoodWasm();
  const { count } = problem.cells.shells;
  const amplitudes = multiplied(stored.envelope, stored.factors);
  return wasm.scope(() => {
    const [sums, wavesAt] = [wasm.allocate(8 * count * SUMS_PER_SHELL), wasm.allocate(8 * count * WAVE_ROWS.length)];
    wasm.kernels.sumShells(...storeSweep(problem, stored, noise, amplitudes), sums, wavesAt);
    const packed = wasm.doubles(wavesAt, count * WAVE_ROWS.length).slice();
    const rows = WAVE_ROWS.map((name, row) => [name, packed.subarray(row * count, (row + 1) * count)]);
    const waves = { ...Object.fromEntries(rows), packed };
    return { amplitudes, waves, products: wasm.doubles(sums, count * SUMS_PER_SHELL).slice() };
  });
}

/** One shell's rings, sector by sector. All are for an amplitude of 1, and the scores count from no rings at all. */
export interface SectorEvidence {
  /** In the model that was swept */
  readonly amplitude: number;
  readonly inPhase: Float32Array;
  readonly quadrature: Float32Array;
  readonly informations: Float32Array;
}

/** A sector's own walks count `sharing` times in the noise. */
export function sweepEachSector(problem: Problem, model: Model, noise: Noise, sharing: number): SectorEvidence[] {
  const wasm = likelihoodWasm();
  const { rowLength, sectors, shells } = problem.cells;
  return wasm.scope(() => {
    const { rows, stored } = wholeResidual(problem, model);
    problem.filter.runWhole(rows, noise, sharing);
    const [amplitudes, sums] = [multiplied(stored.envelope, stored.factors), Rows.zeros(3 * rowLength * shells.count)];
    wasm.kernels.sumShellSectors(...storeSweep(problem, stored, noise, amplitudes), sums.address);
    const swept = sums.copy();
    const rowAt = (row: number): Float32Array => swept.subarray(row * rowLength, row * rowLength + sectors);
    return Array.from(amplitudes, (amplitude, shell) => ({
      amplitude,
      inPhase: rowAt(3 * shell),
      quadrature: rowAt(3 * shell + 1),
      informations: rowAt(3 * shell + 2),
    }));
  });
}
