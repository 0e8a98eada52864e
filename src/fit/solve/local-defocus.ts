/** Defocus beyond the plane: a smooth surface through the patches' own estimates. */
import type { LocalDefocus } from "../../ctf/result.js";
import { solveSymmetric } from "../../numerics/linear.js";
import { NormalEquations } from "../../numerics/normal-equations.js";
import { fitSurface, type Height, type Surface } from "../../numerics/surface.js";
import type { Extent } from "../../spectrum/windows/blocks.js";
import { sweepEachSector } from "../engine/exact.js";
import { patchOffset, THIN } from "../model/model.js";
import type { Problem } from "./problem.js";
import { type Fit, refine } from "./refine.js";
import { polish } from "./solve.js";
import type { Constraints, Start } from "./step.js";

/** Points along each side of the stored grid. */
const GRID_SIDE = 13;
/**
 * In 1/Å, the highest frequency that places the patches, round by round. Coarse rings go first, because they still tell
 * which way to go where the local defocus is a whole fine ring high.
 */
const HIGHEST = [1 / 12, 1 / 9, 1 / 6.5, 1 / 4.5, Infinity, Infinity];
/** The gain in cross-validated χ² that a bend must bring. The flat scenes of `npm run bench:accuracy` bring under half of it. */
const CLEAR_GAIN = 12.5;
/** By Akaike's criterion, the log likelihood must gain this much for the three terms of a bowl. */
const BOWL_TERMS = 3;

interface Task {
  readonly problem: Problem;
  readonly constraints: Constraints;
  /** Of the image, in Å */
  readonly extent: Extent;
}

interface Bend extends Start {
  /** Of positions in Å from the image's centre */
  readonly localDefocus: Surface;
  readonly gain: number;
}

function slopeOf(heights: readonly Height[], surface: Surface): { x: number; y: number } | undefined {
  const equations = new NormalEquations(3);
  for (const { x, y, precision } of heights) equations.addObservation(0, [1, x, y], precision, surface(x, y));
  const plane = solveSymmetric(equations.matrix, equations.right);
  return plane && { x: plane[1], y: plane[2] };
}

/** Each patch's defocus from the centre's, by one Newton step from the model on the rings below `highest`. */
function patchHeights({ problem, extent }: Task, { model, noise }: Start, highest: number): Height[] {
  const { cells } = problem;
  const { shells, sectors, terms } = cells;
  const swept = sweepEachSector(problem, model, noise, 1);
  return cells.patches.map(({ x, y }, patch): Height => {
    let [score, precision] = [0, 0];
    for (const [shell, { amplitude, quadrature, informations }] of swept.entries()) {
      if (shells.centres[shell] > highest) break;
      const slope = 2 * amplitude * terms.defocus * shells.centres[shell] ** 2;
      for (let at = sectors * patch; at < sectors * (patch + 1); at++) {
        score += slope * quadrature[at];
        precision += slope * slope * informations[at];
      }
    }
    const value = patchOffset(cells, model, patch) + (score / precision || 0);
    return { x: x + extent.width / 2, y: y + extent.height / 2, value, precision };
  });
}

/** Fits a surface to each patch's own estimate, and divides it into the centre's defocus, a plane, and local defocus. */
function bendOnce(task: Task, start: Start, highest: number): Bend | undefined {
  const { problem, constraints, extent } = task;
  const { width, height } = extent;
  // Local defocus that is not yet fitted fades the rings, and the patches' steps are right only with the amplitude that it leaves.
  const { model, noise } = refine(problem, start, constraints, 2);
  const heights = patchHeights(task, { model, noise }, highest);
  const found = fitSurface(heights, width, height);
  if (!found) return undefined;
  const { surface, gain } = found;
  const gradient = (constraints.fitsPlane && slopeOf(heights, surface)) || model.gradient;
  const centre = surface(width / 2, height / 2);
  const localDefocus: Surface = (x, y) =>
    surface(x + width / 2, y + height / 2) - centre - gradient.x * x - gradient.y * y;
  const ctf = { ...model.ctf, mean: model.ctf.mean + centre };
  const offsets = Float64Array.from(problem.cells.patches, ({ x, y }) => localDefocus(x, y));
  return { model: { ...model, ctf, gradient, localDefocus: offsets }, noise, localDefocus, gain };
}

/** A fit with local defocus, or nothing where a plane does about as well. */
export function fitLocalDefocus(task: Task, planar: Fit): { fit: Fit; localDefocus: Surface } | undefined {
  // Local defocus that is not fitted spreads the defocus, so it may have been mistaken for thickness.
  const start = { ...planar, model: { ...planar.model, slabs: THIN } };
  let bend: Bend | undefined;
  for (const highest of HIGHEST) bend = bendOnce(task, bend ?? start, highest) ?? bend;
  if (!bend || bend.gain < CLEAR_GAIN) return undefined;
  const fit = polish(task.problem, refine(task.problem, bend, task.constraints, 4), task.constraints);
  // The patches' estimates are linear about the last surface, so they also agree with one that has gone astray.
  return fit.logEvidence - planar.logEvidence > BOWL_TERMS ? { fit, localDefocus: bend.localDefocus } : undefined;
}

export function toLocalDefocus({ width, height }: Extent, localDefocus?: Surface): LocalDefocus {
  const offsets = Array.from({ length: GRID_SIDE ** 2 }, (_, i) => {
    const [across, down] = [i % GRID_SIDE, Math.floor(i / GRID_SIDE)].map((index) => index / (GRID_SIDE - 1) - 0.5);
    return Math.round(localDefocus?.(across * width, down * height) ?? 0) || 0;
  });
  return { columns: GRID_SIDE, rows: GRID_SIDE, offsets };
}
