/** A smooth surface through noisy heights: a tensor spline with a thin plate's bending energy. */
import { cholesky, dot, solveFactored } from "./linear.js";
import { NormalEquations, splineBasis } from "./spline.js";

/** x and y run from 0 to the surface's width and height. */
export interface Height {
  readonly x: number;
  readonly y: number;
  readonly value: number;
  readonly precision: number;
}

export type Surface = (x: number, y: number) => number;

const SEGMENTS = 5;
const SIDE = SEGMENTS + 3;
/** Relative to the total precision, from nearly a plane downwards. */
const STIFFNESSES = [1, 0.2, 4e-2, 8e-3, 1.6e-3, 3e-4, 6e-5, 1.2e-5];
const PLANE_STIFFNESS = 1e4;
/** The gain in cross-validated χ² that a bend must bring over the plane. Noise alone seldom brings half of it. */
const LEAST_GAIN = 8;

function addBending(equations: NormalEquations, stiffness: number, aspect: number): void {
  const down = new Float64Array(2 * SIDE + 1);
  [down[0], down[SIDE], down[2 * SIDE]] = [1, -2, 1];
  const twist = new Float64Array(SIDE + 2);
  [twist[0], twist[1], twist[SIDE], twist[SIDE + 1]] = [1, -1, -1, 1];
  for (let row = 0; row < SIDE; row++) {
    for (let column = 0; column < SIDE; column++) {
      const first = row * SIDE + column;
      if (column < SIDE - 2) equations.addObservation(first, [1, -2, 1], stiffness / aspect ** 2, 0);
      if (row < SIDE - 2) equations.addObservation(first, down, stiffness * aspect ** 2, 0);
      if (row < SIDE - 1 && column < SIDE - 1) equations.addObservation(first, twist, 2 * stiffness, 0);
    }
  }
}

/** The surface whose stiffness best predicts each height from the others, or nothing where a plane does about as well. */
export function fitSurface(heights: readonly Height[], width: number, height: number): Surface | undefined {
  const patternAt = (x: number, y: number): Float64Array => {
    const { firsts, weights } = splineBasis([(SEGMENTS * x) / width, (SEGMENTS * y) / height], SEGMENTS);
    const pattern = new Float64Array(SIDE * SIDE);
    for (let j = 0; j < 4; j++) {
      for (let i = 0; i < 4; i++) pattern[(firsts[1] + j) * SIDE + firsts[0] + i] = weights[i] * weights[4 + j];
    }
    return pattern;
  };
  const patterns = heights.map(({ x, y }) => patternAt(x, y));
  const observed = new NormalEquations(SIDE * SIDE);
  for (const [i, { value, precision }] of heights.entries()) observed.addObservation(0, patterns[i], precision, value);
  const totalPrecision = heights.reduce((sum, { precision }) => sum + precision, 0);

  const validate = (stiffness: number): { coefficients?: Float64Array; misfit: number } => {
    const equations = new NormalEquations(observed.size);
    equations.matrix.set(observed.matrix);
    addBending(equations, stiffness * totalPrecision, width / height);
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
  if (!coefficients || !(misfit < validate(PLANE_STIFFNESS).misfit - LEAST_GAIN)) return undefined;
  return (x, y) => dot(patternAt(x, y), coefficients);
}
