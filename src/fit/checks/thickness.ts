/** The thickness, where the rings show it, and otherwise a limit on it. */

import type { PhaseTerms } from "../../ctf/model.js";
import type { Cells } from "../engine/cells.js";
import { thicknessFactors } from "../engine/envelopes.js";
import type { AmplitudeEvidence, Envelopes } from "../model/envelope.js";
import { HOLLOW_SIGMA, HOLLOWS, type Shape, type Slab } from "../model/slabs.js";
import { evidenceAtShiftedPhase } from "../solve/rotate.js";
import type { Solution } from "../solve/solve.js";
import { THRESHOLDS } from "../verdict/thresholds.js";
import { significanceOf } from "./resolution.js";

function meanOver(slabs: readonly Slab[], value: (slab: Slab) => number): number {
  return slabs.reduce((sum, slab) => sum + slab.weight * value(slab), 0) / probabilityOf(slabs);
}

const probabilityOf = (slabs: readonly Slab[]): number => slabs.reduce((sum, { weight }) => sum + weight, 0);

function mostProbableShape(slabs: readonly Slab[]): Slab[] {
  const shapes = HOLLOWS.map(({ hollow }) => slabs.filter((slab) => slab.hollow === hollow));
  return shapes.reduce((best, shape) => (probabilityOf(shape) > probabilityOf(best) ? shape : best));
}

/**
 * How plainly the rings are inverted where a slab inverts them, in standard deviations. Up to its first node a slab only
 * fades the rings, as damage and motion do, so nothing else shows a thickness. The match is to a typical envelope, since the
 * fitted one has followed the noise. Each view is through the slab along its own `path`, as a multiple of the thickness.
 */
export function invertedSigmas(
  { typicalAmplitudes }: Envelopes,
  { terms, shells }: Pick<Cells, "terms" | "shells">,
  { thickness, hollow }: Shape,
  views: readonly (AmplitudeEvidence & { readonly path: number })[],
): number {
  let [score, variance] = [0, 0];
  for (const { scores, informations, path } of views) {
    const factors = thicknessFactors(terms, [{ thickness: thickness * path, hollow, weight: 1 }], shells.centres);
    for (const [shell, factor] of factors.entries()) {
      const amplitude = typicalAmplitudes[shell] * Math.min(factor, 0);
      score += amplitude * scores[shell];
      variance += amplitude * amplitude * informations[shell];
    }
  }
  return score / Math.sqrt(variance) || 0;
}

/** In Å: a thicker specimen would have inverted some of the rings that are seen upright, which reach to this spacing. */
export function thicknessLimit(terms: PhaseTerms, upright: number): number {
  return (Math.PI * upright ** 2) / terms.defocus;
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
  const shape = mostProbableShape(slabs);
  const thickness = meanOver(shape, (slab) => slab.thickness);
  // The first node fixes only thickness · (1 + hollow), so uncertainty in the hollow share passes to the thickness.
  const byNode = (slab: Slab): number => slab.thickness * (1 + slab.hollow);
  const varianceOf = ({ thickness: own, hollow }: Slab): number =>
    (own - thickness) ** 2 + (hollow > 0 ? ((own * HOLLOW_SIGMA) / (1 + hollow)) ** 2 : 0);
  const node = meanOver(slabs, byNode);
  const nodeSigma = Math.sqrt(meanOver(slabs, (slab) => (byNode(slab) - node) ** 2));
  const inverted = invertedSigmas(problem.envelopes, cells, { thickness, hollow: shape[0].hollow }, [
    { ...evidenceAtShiftedPhase(cells, fit.sums), path: 1 },
  ]);
  const isTold = nodeSigma < THRESHOLDS.thicknessShare * node && inverted > THRESHOLDS.invertedSigmas;
  return isTold ? { thickness, thicknessSigma: Math.sqrt(meanOver(slabs, varianceOf)) } : undefined;
}

/** In Å: how far apart they are, where the rings come from two thin layers with nothing between them. */
export function layerDistance(solution: Solution): number | undefined {
  const isTwoLayers = ({ hollow }: Slab): boolean => hollow === HOLLOWS.at(-1)?.hollow;
  return probabilityOf(solution.fit.model.slabs.filter(isTwoLayers)) > 0.5
    ? measuredThickness(solution)?.thickness
    : undefined;
}
