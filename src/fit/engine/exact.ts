/** The exact evaluator. It sweeps the cells of one patch with a model, and returns each shell's sums of products of the whitened residual and derivatives. */
import { turnsInPixels } from "../../ctf/model.js";
import { multiplied } from "../../numerics/linear.js";
import { interpolate } from "../../numerics/statistics.js";
import { lagAt } from "../cells/grid.js";
import { contrastTable, responseAt } from "../cells/response.js";
import { amplitudeFactors, type Model } from "../model/model.js";
import type { Noise } from "../model/noise.js";
import type { Problem } from "../solve/problem.js";
import { type Cells, GEOMETRY_ROWS } from "./cells.js";
import { GAINS_PER_CELL, type NoiseFilter, TERM_BYTES } from "./filter.js";
import { likelihoodWasm } from "./kernels.js";
import { Rows } from "./rows.js";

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
  const { terms, sphericalPerCs } = cells;
  const withCs = { ...terms, spherical: terms.spherical + model.extraCs * sphericalPerCs };
  const { mean, cos, sin, spherical, constant } = turnsInPixels(withCs, model.ctf, 1);
  const drift = Math.hypot(model.drift.cos, model.drift.sin);
  const blur = [BLUR_PER_DRIFT * drift, model.drift.cos / drift || 0, model.drift.sin / drift || 0];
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
  const excess = filter.model.excess(noise);
  return cells.shells.centres.map((s) => {
    const lag = lagAt(cells.terms, ctf.mean, s);
    const assumed = excess(s, lag);
    return assumed / (assumed - 1 + responseAt(cells, lag).noise) || 1;
  });
}

/** Addresses of one shell's rows, whitened. */
interface WhitenedShell {
  readonly patterns: number;
  readonly patternBytes: number;
  readonly residual: number;
  readonly annuli: number;
}

/** Whitens the first `count` patterns shell by shell, with the gains of the filter's last run, which was on whole or on split rows. */
function forEachShell(
  { cells, filter }: Problem,
  { terms, annulusAmplitudes }: StoredModel,
  { count, areWhole }: { count: number; areWhole: boolean },
  use: (shell: number, whitened: WhitenedShell) => void,
): void {
  const wasm = likelihoodWasm();
  const { writePatterns, joinMeans, whiten } = wasm.kernels;
  const { shells, weights, geometry, sectors, rowLength } = cells;
  const rowBytes = 4 * rowLength;
  const patternBytes =
    rowBytes * shells.firsts.reduce((most, first, i) => Math.max(most, first - (shells.firsts[i - 1] ?? 0)), 0);
  wasm.scope(() => {
    const patterns = wasm.allocate(PATTERN_COUNT * patternBytes);
    const states = wasm.zeros((count * rowBytes) / 2);
    for (let shell = 0; shell < shells.count; shell++) {
      const first = shells.firsts[shell];
      const annuli = shells.firsts[shell + 1] - first;
      const row = first * rowBytes;
      const geometryAt = geometry.address + 4 * GEOMETRY_ROWS * sectors * first;
      writePatterns(
        weights.address + row,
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
          filter.terms.address + TERM_BYTES * first,
          filter.gains.address + GAINS_PER_CELL * row,
          states + 2 * pattern * rowBytes,
        );
      }
      use(shell, { patterns, patternBytes, residual: filter.innovations.address + row, annuli });
    }
  });
}

/** The filter must have run on this model's residual, with this noise. */
export function sumShells(problem: Problem, stored: StoredModel, noise: Noise): ShellSums {
  const wasm = likelihoodWasm();
  const { shells, rowLength } = problem.cells;
  const { envelope, factors } = stored;
  const count = PATTERN_COUNT;
  const stride = startOf(count);
  const byLag = lagWeights(problem, stored.model, noise);
  const sums = new Float64Array(shells.count * stride);
  wasm.scope(() => {
    const out = wasm.zeros(stride);
    forEachShell(problem, stored, { count, areWhole: false }, (shell, { patterns, patternBytes, residual, annuli }) => {
      wasm.kernels.sumProducts(patterns, patternBytes, count, residual, 4 * annuli * rowLength, out);
      const swept = wasm.floats(out, stride);
      // The kernel's patterns carry the envelope, so that they are whitened with their true shape.
      const perScore = byLag[shell] / envelope[shell];
      for (let i = 0; i < stride; i++) sums[shell * stride + i] = (swept[i] * perScore) / envelope[shell];
      for (let pattern = 0; pattern < count; pattern++) sums[shell * stride + startOf(pattern)] *= envelope[shell];
    });
  });
  return new ShellSums(multiplied(envelope, factors), sums);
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
  const { rowLength } = problem.cells;
  const byLag = lagWeights(problem, model, noise);
  const shells: SectorEvidence[] = [];
  wasm.scope(() => {
    const { rows, stored } = wholeResidual(problem, model);
    problem.filter.runWhole(rows, noise, sharing);
    const sums = Rows.blank(3 * rowLength);
    forEachShell(problem, stored, { count: 2, areWhole: true }, (shell, whitened) => {
      const { patterns: byAmplitude, residual, annuli } = whitened;
      const byPhase = byAmplitude + whitened.patternBytes;
      const [envelope, amplitude] = [stored.envelope[shell], stored.envelope[shell] * stored.factors[shell]];
      const add = (row: number, first: number, second: number, weight: number): void => {
        const to = sums.address + 4 * row * rowLength;
        wasm.kernels.addProducts(first, second, annuli, 4 * rowLength, (weight * byLag[shell]) / envelope, to);
      };
      sums.view().fill(0);
      // The model's own rings, which the residual lacks, are put back with the information that they have on their phase.
      add(0, byAmplitude, residual, 1);
      add(0, byPhase, byPhase, amplitude / (4 * envelope));
      add(1, byPhase, residual, 1 / 2);
      add(2, byPhase, byPhase, 1 / (4 * envelope));
      const swept = sums.copy();
      const [inPhase, quadrature, informations] = [0, 1, 2].map((row) => swept.subarray(row * rowLength));
      shells.push({ amplitude, inPhase, quadrature, informations });
    });
  });
  return shells;
}

/**
 * The cells less each annulus's background, summed along lines of equal phase. Each of `count` bins, `step` 1/Å apart,
 * gets a sum and a weight.
 */
export function sumEquiphase(
  cells: Cells,
  model: Model,
  backgrounds: Float64Array,
  step: number,
  count: number,
): Float32Array {
  const wasm = likelihoodWasm();
  const { values, weights, geometry, annuli, sectors, rowLength } = cells;
  const { mean, cos, sin, spherical } = turnsInPixels(cells.terms, model.ctf, 1);
  return wasm.scope(() => {
    const [levels, bins] = [wasm.store(Float32Array.from(backgrounds)), Rows.zeros(2 * count)];
    const rows = [values.address, weights.address, geometry.address, annuli.count, sectors, 4 * rowLength] as const;
    wasm.kernels.sumEquiphase(...rows, levels, mean, cos, sin, spherical, step, count, bins.address);
    return bins.copy();
  });
}
