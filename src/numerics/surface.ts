/** A smooth surface through noisy heights: a tensor spline with a penalty on roughness. */
import { cholesky, dot, solveFactored } from "./linear.js";
import { NormalEquations } from "./normal-equations.js";
import { splineBasis } from "./spline.js";

/** x and y run from 0 to the surface's width and height. */
export interface Height {
  readonly x: number;
  readonly y: number;
  /** The value is the mean over an area with this standard deviation along each axis */
  readonly spread?: number;
  readonly value: number;
  readonly precision: number;
}

export type Surface = (x: number, y: number) => number;

/** Four points that have the mean, over such an area, of any cubic. */
export function pointsAround(x: number, y: number, spread: number): [x: number, y: number][] {
  return [-spread, spread].flatMap((down) =>
    [-spread, spread].map((across): [number, number] => [x + across, y + down]),
  );
}

const SEGMENTS = 5;
const SIDE = SEGMENTS + 3;
/** Relative to the total precision, from a slight bowl downwards. */
const STIFFNESSES = [2, 0.4, 8e-2, 1.6e-2, 3e-3, 6e-4, 1.2e-4, 2.5e-5];
const PLANE_STIFFNESS = 1e5;
/** Changes of curvature cost the most, so that a bowl runs on as a bowl beyond the outermost heights. */
const CURVATURE_SHARE = 0.02;
const DIFFERENCES = [[1], [-1, 1], [1, -2, 1], [-1, 3, -3, 1]];

/** Penalises all differences of this order, weighted so that the sum does not depend on direction. */
function addRoughness(equations: NormalEquations, order: number, stiffness: number, aspect: number): void {
  for (let downward = 0; downward <= order; downward++) {
    const [across, down] = [DIFFERENCES[order - downward], DIFFERENCES[downward]];
    const pattern = new Float64Array(downward * SIDE + across.length);
    for (const [row, factor] of down.entries())
      pattern.set(
        across.map((value) => value * factor),
        row * SIDE,
      );
    const weight = stiffness * Math.abs(DIFFERENCES[order][downward]) * aspect ** (2 * downward - order);
    for (let row = 0; row + down.length <= SIDE; row++) {
      for (let column = 0; column + across.length <= SIDE; column++)
        equations.addObservation(row * SIDE + column, pattern, weight, 0);
    }
  }
}

export interface SurfaceFit {
  readonly surface: Surface;
  /** How much better than a plane it predicts each height from the others, in χ² */
  readonly gain: number;
}

/** The surface whose stiffness best predicts each height from the others. */
export function fitSurface(heights: readonly Height[], width: number, height: number): SurfaceFit | undefined {
  const patternAt = (x: number, y: number): Float64Array => {
    const { firsts, weights } = splineBasis([(SEGMENTS * x) / width, (SEGMENTS * y) / height], SEGMENTS);
    const pattern = new Float64Array(SIDE * SIDE);
    for (let j = 0; j < 4; j++) {
      for (let i = 0; i < 4; i++) pattern[(firsts[1] + j) * SIDE + firsts[0] + i] = weights[i] * weights[4 + j];
    }
    return pattern;
  };
  const patterns = heights.map(({ x, y, spread = 0 }) => {
    const four = pointsAround(x, y, spread).map((point) => patternAt(...point));
    return four[0].map((_, at) => (four[0][at] + four[1][at] + four[2][at] + four[3][at]) / 4);
  });
  const observed = new NormalEquations(SIDE * SIDE);
  for (const [i, { value, precision }] of heights.entries()) observed.addObservation(0, patterns[i], precision, value);
  const totalPrecision = heights.reduce((sum, { precision }) => sum + precision, 0);

  const validate = (stiffness: number): { coefficients?: Float64Array; misfit: number } => {
    const equations = new NormalEquations(observed.size);
    equations.matrix.set(observed.matrix);
    addRoughness(equations, 3, stiffness * totalPrecision, width / height);
    addRoughness(equations, 2, CURVATURE_SHARE * stiffness * totalPrecision, width / height);
    const factor = cholesky(equations.matrix);
    if (!factor) return { misfit: Infinity };
    const coefficients = solveFactored(factor, observed.right);
    let misfit = 0;
    for (const [i, { value, precision }] of heights.entries()) {
      const leverage = precision * dot(patterns[i], solveFactored(factor, patterns[i]));
      misfit += precision * ((value - dot(patterns[i], coefficients)) / (1 - leverage)) ** 2;
    }
    return { coefficients, misfit };
  };
  const { coefficients, misfit } = STIFFNESSES.map(validate).reduce((best, next) =>
    next.misfit < best.misfit ? next : best,
  );
  if (!coefficients) return undefined;
  // Heights may scatter by more than their stated precision.
  const gain = (validate(PLANE_STIFFNESS).misfit - misfit) / Math.max(misfit / heights.length, 1);
  return { surface: (x, y) => dot(patternAt(x, y), coefficients), gain };
}
