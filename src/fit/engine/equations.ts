/** From an exact sweep's sums to the normal equations of a step. */
import type { NormalEquations } from "../../numerics/normal-equations.js";
import type { SplineBasis } from "../../numerics/spline.js";
import type { Shells } from "../cells/grid.js";
import type { ShellSums } from "./exact.js";
import { likelihoodWasm } from "./kernels.js";

/** The model's derivative by an unknown is a pattern, times a constant, times s² if `power` is 1. */
export interface Derivative {
  readonly pattern: number;
  readonly constant: number;
  readonly power: number;
}

/** What the shells are now, as opposed to when they were swept. */
export interface ShellState {
  readonly basis: SplineBasis;
  readonly amplitudes: Float64Array;
  /** By the spline's value */
  readonly slopes: Float64Array;
  /** Lower each shell's weight in a move of its rings that is alike in all directions */
  readonly roundWeights: Float64Array;
}

/**
 * Adds the likelihood to equations for a step in a spline's coefficients and then in further unknowns. Returns the
 * information on a turn of χ that is the same everywhere.
 */
export function addShells(
  { matrix, right, size }: NormalEquations,
  { centres, count }: Shells,
  swept: ShellSums,
  { basis, amplitudes, slopes, roundWeights }: ShellState,
  derivatives: readonly Derivative[],
): number {
  const wasm = likelihoodWasm();
  const terms = derivatives.flatMap(({ pattern, constant, power }) => [pattern, constant, power]);
  const rows = new Float64Array(5 * count);
  for (const [at, row] of [centres, swept.amplitudes, amplitudes, slopes, roundWeights].entries())
    rows.set(row, at * count);
  return wasm.scope(() => {
    const shells = [
      wasm.store(swept.products),
      wasm.store(rows),
      count,
      wasm.store(basis.firsts),
      wasm.store(basis.weights),
    ] as const;
    const [termsAt, matrixAt, rightAt] = [wasm.store(new Float64Array(terms)), wasm.store(matrix), wasm.store(right)];
    const turnInformation = wasm.kernels.addShells(...shells, termsAt, derivatives.length, matrixAt, rightAt, size);
    matrix.set(wasm.doubles(matrixAt, matrix.length));
    right.set(wasm.doubles(rightAt, size));
    return turnInformation;
  });
}
