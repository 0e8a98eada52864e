/** The thickness and the drift, where the data can tell them. */
import { toDegrees, wrapAxis } from "../../ctf/model.js";
import { thicknessFactors } from "../engine/envelopes.js";
import { HOLLOW_SIGMA, HOLLOWS, type Slab } from "../model/slabs.js";
import { driftSigmas } from "../solve/drift.js";
import type { Solution } from "../solve/solve.js";
import type { MeasuredDrift } from "../verdict/observations.js";
import { THRESHOLDS } from "../verdict/thresholds.js";
import { fitResolution, significanceOf } from "./resolution.js";

function meanOver(slabs: readonly Slab[], value: (slab: Slab) => number): number {
  return slabs.reduce((sum, slab) => sum + slab.weight * value(slab), 0) / probabilityOf(slabs);
}

const probabilityOf = (slabs: readonly Slab[]): number => slabs.reduce((sum, { weight }) => sum + weight, 0);

function mostProbableShape(slabs: readonly Slab[]): Slab[] {
  const shapes = HOLLOWS.map(({ hollow }) => slabs.filter((slab) => slab.hollow === hollow));
  return shapes.reduce((best, shape) => (probabilityOf(shape) > probabilityOf(best) ? shape : best));
}

/**
 * In Å: the posterior's mean for the most probable shape, and the root mean square error of that over all shapes.
 * A mean over shapes would be right for none of them.
 */
export function measuredThickness({
  problem,
  fit,
}: Solution): { thickness: number; thicknessSigma: number } | undefined {
  if (significanceOf({ problem, fit }) < THRESHOLDS.thicknessSignificance) return undefined;
  const { cells } = problem;
  const { slabs } = fit.model;
  const thickness = meanOver(mostProbableShape(slabs), (slab) => slab.thickness);
  // The first node fixes only thickness · (1 + hollow), so uncertainty in the hollow share passes to the thickness.
  const byNode = (slab: Slab): number => slab.thickness * (1 + slab.hollow);
  const varianceOf = ({ thickness: own, hollow }: Slab): number =>
    (own - thickness) ** 2 + (hollow > 0 ? ((own * HOLLOW_SIGMA) / (1 + hollow)) ** 2 : 0);
  const node = meanOver(slabs, byNode);
  const nodeSigma = Math.sqrt(meanOver(slabs, (slab) => (byNode(slab) - node) ** 2));
  // The rings of two faces come back to their full amplitude between nodes, so the last rings alone cannot tell.
  const end = 1 / fitResolution(cells, fit);
  const fading = Math.min(
    ...thicknessFactors(cells.terms, slabs, [...cells.shells.centres.filter((s) => s < end), end]),
  );
  const isTold = nodeSigma < THRESHOLDS.thicknessShare * node && fading < THRESHOLDS.thicknessFading;
  return isTold ? { thickness, thicknessSigma: Math.sqrt(meanOver(slabs, varianceOf)) } : undefined;
}

/** In Å: how far apart they are, where the rings come from two thin layers with nothing between them. */
export function layerDistance(solution: Solution): number | undefined {
  const isTwoLayers = ({ hollow }: Slab): boolean => hollow === HOLLOWS.at(-1)?.hollow;
  return probabilityOf(solution.fit.model.slabs.filter(isTwoLayers)) > 0.5
    ? measuredThickness(solution)?.thickness
    : undefined;
}

export function measuredDrift({ fit }: Solution): MeasuredDrift | undefined {
  if (driftSigmas(fit) < THRESHOLDS.driftSigmas) return undefined;
  const { cos, sin } = fit.model.drift;
  return { length: Math.sqrt(Math.hypot(cos, sin)), angle: wrapAxis(toDegrees(Math.atan2(sin, cos)) / 2) };
}
