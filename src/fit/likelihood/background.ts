/** The background B(s): a spline in its logarithm, as supple as it can be without following the rings. */
import { solveSymmetric } from "../../numerics/linear.js";
import { evaluateSpline, NormalEquations, type SplineBasis, splineBasis } from "../../numerics/spline.js";
import { interpolate } from "../../numerics/statistics.js";
import { lagAt, type RingData } from "./data.js";

export interface Background {
  /** The spline's basis at each ring of the grid, and at each shell */
  readonly atRings: SplineBasis;
  readonly atShells: SplineBasis;
  readonly coefficients: Float64Array;
}

/** A cubic spline cannot follow a wave shorter than two knot spacings. */
const SPACING_PER_RING = 1.2;
/** As shares of the highest frequency: fine enough for the water band, and a bound for when the rings are very wide. */
const FINEST_SPACING = 1 / 18;
const WIDEST_SPACING = 1 / 6;
/** As a share of the frequency itself, for the steep fall at the centre. */
const WIDEST_SHARE = 1;
/** Steadies coefficients that little data reaches, relative to the weight of all the data. */
const STIFFNESS = 1e-7;
const HOLD = 1e-3;

/** The background for rings of this defocus, as the smooth mean of the spectrum. */
export function fitBackground(data: RingData, defocus: number): Background {
  const { grid, shells, band, terms, pooled } = data;
  const [first, end] = [shells.edges[0], shells.edges[shells.count]];
  const positions = new Float64Array(grid.radius + 1);
  for (let ring = first + 1; ring <= grid.radius; ring++) {
    const s = ring * grid.step;
    const spacing = SPACING_PER_RING / lagAt(terms, defocus, s);
    const widest = Math.min(WIDEST_SPACING * band.high, WIDEST_SHARE * s);
    positions[ring] = positions[ring - 1] + grid.step / Math.max(Math.min(spacing, widest), FINEST_SPACING * band.high);
  }
  const segments = Math.max(Math.round(positions[end - 1]), 1);
  const stretch = segments / positions[end - 1];
  const stretched = positions.map((position) => position * stretch);
  const atRings = splineBasis(stretched, segments);
  const atShells = splineBasis(
    shells.centres.map((s) => interpolate(stretched, s / grid.step)),
    segments,
  );

  const equations = new NormalEquations(atRings.size);
  for (let ring = first; ring < end; ring++) {
    if (pooled.means[ring] > 0) equations.addSplinePoint(atRings, ring, 1, Math.log(pooled.means[ring]));
  }
  for (let i = 0; i < atRings.size - 1; i++) equations.addObservation(i, [1, -1], STIFFNESS * (end - first), 0);
  const coefficients = solveSymmetric(equations.matrix, equations.right) ?? new Float64Array(atRings.size);
  return { atRings, atShells, coefficients };
}

/** In equations for a change of the first `count` unknowns, holds still those that the swept shells hardly reach. */
export function holdUnreached(equations: NormalEquations, count: number, totalWeight: number): void {
  for (let i = 0; i < count; i++) equations.matrix[i * (equations.size + 1)] += (HOLD * totalWeight) / count ** 2;
}

/** B at each ring; beyond the band it keeps its last value. */
export function backgroundLevels({ atRings, coefficients }: Background): Float64Array {
  return evaluateSpline(atRings, coefficients).map(Math.exp);
}
