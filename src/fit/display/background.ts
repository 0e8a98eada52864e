/**
 * Curves and pictures have a spline subtracted as their background. It is as flexible as it can be without following the rings.
 * The fit's own background adapts to whatever the model leaves, and so would hide a wrong fit from the eye.
 */
import type { PhaseTerms } from "../../ctf/model.js";
import { solveSymmetric } from "../../numerics/linear.js";
import { NormalEquations } from "../../numerics/normal-equations.js";
import { evaluateSpline, splineBasis } from "../../numerics/spline.js";
import { clamp } from "../../numerics/statistics.js";
import { lagAt } from "../cells/grid.js";

/** A cubic spline cannot follow a wave shorter than two knot spacings. */
const SPACING_PER_RING = 1.2;
/** Bounds on the knot spacing, as fractions of the highest frequency. The finest is still wider than an ice ring. */
const FINEST_SPACING = 1 / 24;
const WIDEST_SPACING = 1 / 8;
/** This penalty steadies coefficients that have little data. It is relative to one annulus's weight. */
const STIFFNESS = 1e-4;

/** The smooth part of `logs` at each of `frequencies`, for rings of this defocus. A log that is NaN does not count. */
export function smoothBackground(
  frequencies: Float64Array,
  logs: Float64Array,
  terms: PhaseTerms,
  defocus: number,
): Float64Array {
  const highest = frequencies[frequencies.length - 1];
  const positions = new Float64Array(frequencies.length);
  for (let i = 1; i < frequencies.length; i++) {
    const s = frequencies[i];
    const spacing = Math.min(SPACING_PER_RING / lagAt(terms, defocus, s), s);
    positions[i] =
      positions[i - 1] + (s - frequencies[i - 1]) / clamp(spacing, FINEST_SPACING * highest, WIDEST_SPACING * highest);
  }
  const last = positions[positions.length - 1];
  const segments = Math.max(Math.round(last), 1);
  const basis = splineBasis(
    positions.map((position) => (position * segments) / last),
    segments,
  );
  const equations = new NormalEquations(basis.size);
  for (const [i, log] of logs.entries()) if (Number.isFinite(log)) equations.addSplinePoint(basis, i, 1, log);
  for (let i = 0; i < basis.size - 1; i++) equations.addObservation(i, [1, -1], STIFFNESS, 0);
  return evaluateSpline(basis, solveSymmetric(equations.matrix, equations.right) ?? new Float64Array(basis.size));
}

/** Values at rising `frequencies`, interpolated at `count` even steps from 0. Beyond either end they are `outside`. */
export function atEvenSteps(
  frequencies: Float64Array,
  values: Float64Array,
  step: number,
  count: number,
  outside: number,
): Float32Array {
  const even = new Float32Array(count).fill(outside);
  for (let i = 0; i < frequencies.length - 1; i++) {
    const slope = (values[i + 1] - values[i]) / (frequencies[i + 1] - frequencies[i]);
    for (let bin = Math.ceil(frequencies[i] / step); bin < count && bin * step <= frequencies[i + 1]; bin++) {
      const value = values[i] + slope * (bin * step - frequencies[i]);
      if (Number.isFinite(value)) even[bin] = value;
    }
  }
  return even;
}
