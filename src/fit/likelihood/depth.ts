/**
 * The rings' depth A / B: a spline in log depth against log frequency. Its prior, that depth falls like a power of
 * frequency, keeps a faint fit from trusting noise at high frequency, and yields wherever rings are really there.
 */
import { cholesky, logDeterminant, solveFactored } from "../../numerics/linear.js";
import { evaluateSpline, NormalEquations, type SplineBasis, splineBasis } from "../../numerics/spline.js";
import type { RingData } from "./data.js";

export interface Depth {
  readonly atRings: SplineBasis;
  readonly atShells: SplineBasis;
  /** The knots' spacing in log frequency */
  readonly spacing: number;
  /** The prior's centre */
  readonly typical: Float64Array;
  readonly coefficients: Float64Array;
}

/** For each shell: the depth that it shows by itself, that value's precision, and the known factor on the spline. */
export interface DepthEvidence {
  readonly observed: Float64Array;
  readonly precision: Float64Array;
  readonly factor: Float64Array;
}

const KNOT_SPACING = 0.14;
const TYPICAL_SLOPE = -1.35;
/** Of the envelope, in Å². */
const TYPICAL_B_FACTOR = 10;
/** Amorphous water makes rings of its own around 3.7 Å. In real spectra they add from nothing to half to the depth. */
const WATER_BAND = { centre: 1 / 3.7, width: 0.04 };
const WATER_RISE = 0.3;
const TYPICAL_FIRST_DEPTH = 0.1;
/** The prior's standard deviations: of the first log depth, and, over one e-fold of frequency, of the slope's mean and change. */
const LEVEL_SIGMA = 2;
const SLOPE_SIGMA = 1.3;
const BEND_SIGMA = 1.5;
const [LEVEL, SLOPE, BEND] = [[1], [-1, 1], [1, -2, 1]];
const MOST_STEPS = 12;
/** In log depth. */
const LONGEST_STEP = 1.5;

export function typicalDepth({ grid, shells, band }: RingData): Depth {
  const span = Math.log(band.high / band.low);
  const segments = Math.max(Math.round(span / KNOT_SPACING), 2);
  const spacing = span / segments;
  const basisAt = (frequencies: Float64Array): SplineBasis =>
    splineBasis(
      frequencies.map((s) => Math.log(s / band.low) / spacing),
      segments,
    );
  const typical = new Float64Array(segments + 3).map((_, i) => {
    const s = band.low * Math.exp(spacing * (i - 1));
    const water = WATER_RISE * Math.exp(-(((s - WATER_BAND.centre) / WATER_BAND.width) ** 2));
    return Math.log(TYPICAL_FIRST_DEPTH) + TYPICAL_SLOPE * spacing * (i - 1) - (TYPICAL_B_FACTOR / 2) * s * s + water;
  });
  const atRings = basisAt(new Float64Array(grid.radius + 1).map((_, ring) => ring * grid.step));
  return { atRings, atShells: basisAt(shells.centres), spacing, typical, coefficients: typical };
}

export function depthValues(basis: SplineBasis, coefficients: Float64Array): Float64Array {
  return evaluateSpline(basis, coefficients).map(Math.exp);
}

/** The Gauss–Newton equations for a step from `coefficients`, and twice the negative log posterior there. */
function linearise(
  depth: Depth,
  coefficients: Float64Array,
  evidence: DepthEvidence,
): { equations: NormalEquations; cost: number } {
  const equations = new NormalEquations(coefficients.length);
  const values = evaluateSpline(depth.atShells, coefficients);
  let cost = 0;
  for (let shell = 0; shell < values.length; shell++) {
    const precision = evidence.precision[shell];
    if (precision === 0) continue;
    const model = Math.exp(values[shell]) * evidence.factor[shell];
    const residual = evidence.observed[shell] - model;
    cost += precision * residual * residual;
    // Where the rings are inverted, the true curvature is larger than Gauss–Newton's, which would overshoot.
    const curvature = model * model + Math.max(-model * residual, 0);
    equations.addSplinePoint(depth.atShells, shell, precision * curvature, precision * model * residual);
  }
  const { spacing, typical } = depth;
  const expectTypical = (first: number, pattern: readonly number[], variance: number): void => {
    let residual = 0;
    for (let j = 0; j < pattern.length; j++) residual += pattern[j] * (typical[first + j] - coefficients[first + j]);
    equations.addObservation(first, pattern, 1 / variance, residual);
    cost += (residual * residual) / variance;
  };
  expectTypical(1, LEVEL, LEVEL_SIGMA ** 2);
  for (let i = 0; i < coefficients.length - 1; i++) {
    expectTypical(i, SLOPE, SLOPE_SIGMA ** 2 * spacing);
    if (i > 0) expectTypical(i - 1, BEND, BEND_SIGMA ** 2 * spacing ** 3);
  }
  return { equations, cost };
}

/** The most probable depth, and the log probability of the evidence under any depth, by Laplace's approximation. */
export function fitDepth(start: Depth, evidence: DepthEvidence): { depth: Depth; logEvidence: number } {
  let { coefficients } = start;
  let current = linearise(start, coefficients, evidence);
  let factor = cholesky(current.equations.matrix);
  let share = 1;
  for (let iteration = 0; factor && iteration < MOST_STEPS; iteration++) {
    const step = solveFactored(factor, current.equations.right);
    const length = share * Math.min(LONGEST_STEP / step.reduce((most, value) => Math.max(most, Math.abs(value)), 0), 1);
    const tried = coefficients.map((value, i) => value + length * step[i]);
    const next = linearise(start, tried, evidence);
    const gain = current.cost - next.cost;
    if (gain > 0) [coefficients, current, factor] = [tried, next, cholesky(next.equations.matrix)];
    if (Math.abs(gain) < 0.1) break;
    share = gain > 0 ? 1 : share / 3;
  }
  const logEvidence = -(current.cost + (factor ? logDeterminant(factor) : 0)) / 2;
  return { depth: { ...start, coefficients }, logEvidence };
}
