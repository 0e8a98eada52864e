/** Sweeps the cells with a model, and returns each shell's sums of products of the whitened residual and derivatives. */
import { turnsInPixels } from "../../../ctf/model.js";
import { multiplied } from "../../../numerics/linear.js";
import { interpolate } from "../../../numerics/statistics.js";
import { type Cells, GEOMETRY_ROWS, responseAt } from "../cells/cells.js";
import { lagAt } from "../cells/grid.js";
import { likelihoodWasm } from "../kernels.js";
import { GAINS_PER_CELL, type NoiseFilter, TERM_BYTES } from "../model/filter.js";
import { amplitudeFactors, type Model, patchOffset } from "../model/model.js";
import type { Noise } from "../model/noise.js";
import type { Problem } from "../problem.js";

/** The model's derivatives: by the amplitude, and for an amplitude of 1, by χ and by the terms that it and the blur are linear in. */
export const Pattern = {
  amplitude: 0,
  phase: 1,
  mean: 2,
  cos: 3,
  sin: 4,
  blurCos: 5,
  blurSin: 6,
  slopeX: 7,
  slopeY: 8,
} as const;

/** A steady drift of length L blurs by (π L · s)² / 3, and the square of a cosine is half of 1 + cos 2α. */
export const BLUR_PER_DRIFT = Math.PI ** 2 / 6;

const startOf = (pattern: number): number => (pattern * (pattern + 3)) / 2;

/** Each shell's rings as a wave: the scores of its two parts where there are no rings, and their information. */
export type ShellWaves = Readonly<
  Record<"inPhase" | "quadrature" | "ofInPhase" | "ofQuadrature" | "ofBoth", Float64Array>
>;

/** Sums are divided by the noise's variance, so a product is a Fisher information, and a score is the likelihood's slope. */
export class ShellSums {
  /** Each shell's signed amplitude in the model that was swept */
  readonly amplitudes: Float64Array;
  readonly waves: ShellWaves;
  private readonly sums: Float64Array;
  private readonly stride: number;

  constructor(amplitudes: Float64Array, sums: Float64Array) {
    this.amplitudes = amplitudes;
    this.sums = sums;
    this.stride = sums.length / amplitudes.length;
    const [inPhase, quadrature, ofInPhase, ofQuadrature, ofBoth] = [0, 1, 2, 3, 4].map(
      () => new Float64Array(amplitudes.length),
    );
    const [amplitude, phase] = [startOf(Pattern.amplitude), startOf(Pattern.phase)];
    for (let shell = 0, at = 0; shell < amplitudes.length; shell++, at += this.stride) {
      ofInPhase[shell] = sums[at + amplitude + 1];
      ofBoth[shell] = sums[at + phase + 1] / 2;
      ofQuadrature[shell] = sums[at + phase + 2] / 4;
      inPhase[shell] = sums[at + amplitude] + amplitudes[shell] * ofInPhase[shell];
      quadrature[shell] = sums[at + phase] / 2 + amplitudes[shell] * ofBoth[shell];
    }
    this.waves = { inPhase, quadrature, ofInPhase, ofQuadrature, ofBoth };
  }

  product(shell: number, first: number, second: number): number {
    return this.sums[shell * this.stride + 1 + (first > second ? startOf(first) + second : startOf(second) + first)];
  }

  /** A pattern's product with the residual that the shell would have at this amplitude; the model is nearly linear in it. */
  score(shell: number, pattern: number, amplitude: number): number {
    const swept = this.sums[shell * this.stride + startOf(pattern)];
    return swept + (this.amplitudes[shell] - amplitude) * this.product(shell, Pattern.amplitude, pattern);
  }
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
  const { terms, sphericalPerCs, patches } = cells;
  const withCs = { ...terms, spherical: terms.spherical + model.extraCs * sphericalPerCs };
  const { mean, cos, sin, spherical, constant, perDefocus } = turnsInPixels(withCs, model.ctf, 1);
  const drift = Math.hypot(model.drift.cos, model.drift.sin);
  const blur = [BLUR_PER_DRIFT * drift, model.drift.cos / drift || 0, model.drift.sin / drift || 0];
  const offsets = patches.flatMap(({ x, y }, patch) => [x, y, perDefocus * patchOffset(cells, model, patch)]);
  return likelihoodWasm().store(Float32Array.from([mean, cos, sin, spherical, constant, ...blur, ...offsets]));
}

/** Works out each cell's contrast for this model's rings. It changes little while they are refined. */
export function writeContrast({ cells, contrastInputs }: Problem, model: Model): void {
  const wasm = likelihoodWasm();
  const { geometry, annuli, sectors, step } = cells;
  wasm.scope(() =>
    wasm.kernels.writeContrast(geometry, annuli.count, sectors, storeTerms(cells, model), ...contrastInputs, step),
  );
}

/** Puts the cells less the model into the filter's residual. */
export function writeResidual({ cells, filter, envelopes }: Problem, model: Model): StoredModel {
  const { places } = cells.shells;
  // The filter remembers earlier rings, so the patterns that it whitens must not fall steeply. The factors make up for that.
  const [fitted, envelope] = [model.envelope, envelopes.lifted(model.envelope)].map((spline) =>
    envelopes.amplitudes(spline),
  );
  const factors = amplitudeFactors(cells, model);
  for (let shell = 0; shell < factors.length; shell++) factors[shell] *= fitted[shell] / envelope[shell];
  const amplitudes = new Float32Array(2 * places.length);
  for (let annulus = 0; annulus < places.length; annulus++) {
    amplitudes[2 * annulus] = interpolate(envelope, places[annulus]);
    amplitudes[2 * annulus + 1] = interpolate(factors, places[annulus]);
  }
  const [terms, annulusAmplitudes] = [storeTerms(cells, model), likelihoodWasm().store(amplitudes)];
  subtract(filter, cells, terms, annulusAmplitudes);
  return { model, terms, annulusAmplitudes, envelope, factors };
}

/** The address of rows that hold the cells less the model, not split into means and deviations. */
export function wholeResidual(problem: Problem, model: Model): { rows: number; stored: StoredModel } {
  const wasm = likelihoodWasm();
  const { annuli, rowBytes } = problem.cells;
  writeContrast(problem, model);
  const stored = writeResidual(problem, model);
  const rows = wasm.allocate(annuli.count * rowBytes);
  wasm.kernels.joinMeans(problem.filter.residual, annuli.count, rowBytes, rows);
  return { rows, stored };
}

export function writeNullResidual(filter: NoiseFilter, cells: Cells): void {
  const wasm = likelihoodWasm();
  const { annuli, patches } = cells;
  wasm.scope(() => subtract(filter, cells, wasm.zeros(8 + 3 * patches.length), wasm.zeros(2 * annuli.count)));
}

function subtract({ residual }: NoiseFilter, cells: Cells, terms: number, annulusAmplitudes: number): void {
  const { values, weights, geometry, annuli, sectors, rowBytes } = cells;
  const { kernels } = likelihoodWasm();
  kernels.writeResidual(values, weights, geometry, annuli.count, sectors, rowBytes, terms, annulusAmplitudes, residual);
}

/**
 * The filter takes shot noise as white, and as strong as at no lag. At the rings' own lag it is weaker, since fewer pairs
 * of pixels are that far apart. This is the factor on each shell's weight that makes up for it.
 */
export function lagWeights({ cells, filter }: Problem, { ctf }: Model, noise: Noise): Float64Array {
  const excess = filter.model.excess(noise);
  return cells.shells.centres.map((s) => {
    const lag = lagAt(cells.terms, ctf.mean, s);
    const assumed = excess(s, lag);
    return assumed / (assumed - 1 + responseAt(cells, lag).noise) || 1;
  });
}

/** Addresses of one shell's rows, whitened. */
export interface WhitenedShell {
  readonly patterns: number;
  readonly patternBytes: number;
  readonly residual: number;
  readonly annuli: number;
}

/** Whitens the first `count` patterns shell by shell, with the gains of the filter's last run, which was on whole or on split rows. */
export function forEachShell(
  { cells, filter }: Problem,
  { terms, annulusAmplitudes }: StoredModel,
  { count, areWhole }: { count: number; areWhole: boolean },
  use: (shell: number, whitened: WhitenedShell) => void,
): void {
  const wasm = likelihoodWasm();
  const { writePatterns, joinMeans, whiten } = wasm.kernels;
  const { shells, weights, geometry, sectors, rowBytes } = cells;
  const patternBytes =
    rowBytes * shells.firsts.reduce((most, first, i) => Math.max(most, first - (shells.firsts[i - 1] ?? 0)), 0);
  wasm.scope(() => {
    const patterns = wasm.allocate(Math.max(count, Pattern.slopeX) * patternBytes);
    const states = wasm.zeros((count * rowBytes) / 2);
    for (let shell = 0; shell < shells.count; shell++) {
      const first = shells.firsts[shell];
      const annuli = shells.firsts[shell + 1] - first;
      const row = first * rowBytes;
      const geometryAt = geometry + 4 * GEOMETRY_ROWS * sectors * first;
      writePatterns(
        weights + row,
        geometryAt,
        annuli,
        sectors,
        rowBytes,
        terms,
        annulusAmplitudes + 8 * first,
        patterns,
        patternBytes,
        count,
      );
      for (let pattern = 0, at = patterns; pattern < count; pattern++, at += patternBytes) {
        if (areWhole) joinMeans(at, annuli, rowBytes, at);
        whiten(
          at,
          annuli,
          rowBytes,
          filter.terms + TERM_BYTES * first,
          filter.gains + GAINS_PER_CELL * row,
          states + 2 * pattern * rowBytes,
        );
      }
      use(shell, { patterns, patternBytes, residual: filter.innovations + row, annuli });
    }
  });
}

/** The filter must have run on this model's residual, with this noise. */
export function sumShells(problem: Problem, stored: StoredModel, noise: Noise): ShellSums {
  const wasm = likelihoodWasm();
  const { shells, rowBytes, patches } = problem.cells;
  const { envelope, factors } = stored;
  const count = patches.length > 1 ? Pattern.slopeY + 1 : Pattern.slopeX;
  const stride = startOf(count);
  const byLag = lagWeights(problem, stored.model, noise);
  const sums = new Float64Array(shells.count * stride);
  wasm.scope(() => {
    const out = wasm.zeros(stride);
    forEachShell(problem, stored, { count, areWhole: false }, (shell, { patterns, patternBytes, residual, annuli }) => {
      wasm.kernels.sumProducts(patterns, patternBytes, count, residual, annuli * rowBytes, out);
      const swept = wasm.floats(out, stride);
      // The kernel's patterns carry the envelope, so that they are whitened with their true shape.
      const perScore = byLag[shell] / envelope[shell];
      for (let i = 0; i < stride; i++) sums[shell * stride + i] = (swept[i] * perScore) / envelope[shell];
      for (let pattern = 0; pattern < count; pattern++) sums[shell * stride + startOf(pattern)] *= envelope[shell];
    });
  });
  return new ShellSums(multiplied(envelope, factors), sums);
}
