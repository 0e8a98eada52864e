/**
 * Looks for a weak layer close to the fitted one, such as a specimen on a strong film. At a distance d, it adds the
 * wave exp(2πiλds²) to the fitted rings. The envelope or a thickness can absorb its real part, and a form factor can
 * mimic that. Nothing in the model absorbs the imaginary part, which swings the rings' phase, so only that part is used.
 */
import { dot, multiplied } from "../../numerics/linear.js";
import { clamp } from "../../numerics/statistics.js";
import { phaseFactors } from "../model/model.js";
import { isWithinSlab, type Solution } from "../solve/solve.js";
import type { WeakLayer } from "../verdict/observations.js";
import { missDistance, THRESHOLDS } from "../verdict/thresholds.js";
import { opticsBends, projectOut } from "./optics-bends.js";
import { type PhaseEvidence, swingEvidence } from "./swing.js";

/** In Å. Half of this step turns the swing by 0.2 radians at 4 Å and 300 kV, which loses 2% of its significance. */
const DISTANCE_STEP = 50;
/**
 * As a share of the defocus. A layer a whole defocus away would be in focus, where any bend of the background matches
 * it, or at twice the defocus, where the rings' own second harmonic does.
 */
const FURTHEST_SHARE = 2 / 3;

interface Trial {
  readonly distance: number;
  /** The layer's amplitude, as a share of the fitted one's. It is negative if the layer is nearer to focus */
  readonly share: number;
  /** Twice what the layer gains in log likelihood */
  readonly gain: number;
}

function phaseEvidence({ problem: { cells, envelopes }, fit: { model, sums } }: Solution): PhaseEvidence {
  const { quadrature, ofQuadrature, ofBoth } = sums.waves;
  const roots = ofQuadrature.map((information) => Math.sqrt(information) || 0);
  const bends = opticsBends(multiplied(roots, sums.amplitudes), cells.shells.centres);
  const left = roots.map((root, shell) => root && (quadrature[shell] - sums.amplitudes[shell] * ofBoth[shell]) / root);
  // The other layer fades as the fitted one does, but it has none of that one's nodes.
  const heights = multiplied(multiplied(roots, envelopes.amplitudes(model.envelope)), phaseFactors(cells, model));
  return { residual: projectOut(left, bends), heights, bends };
}

/** `turns` holds what one step of distance adds to each shell's 2χ. */
function bestTrial(evidence: PhaseEvidence, turns: Float64Array, furthest: number): Trial | undefined {
  const { scores, informations } = swingEvidence(evidence, turns, 1, Math.floor(furthest / DISTANCE_STEP));
  let best: Trial | undefined;
  for (const [at, score] of scores.entries()) {
    // The fit has taken the stronger layer.
    const share = clamp(score / informations[at], -1, 1);
    const gain = share * (2 * score - share * informations[at]);
    if (gain > (best?.gain ?? 0)) best = { distance: (at + 1) * DISTANCE_STEP, share, gain };
  }
  return best;
}

/**
 * Real rings depart from the model in other ways too. This is the variance that the layer leaves unexplained, as a
 * multiple of the noise's, in the shells that bear on it (White's sandwich estimate).
 */
function overdispersion(
  { residual, heights, bends }: PhaseEvidence,
  turns: Float64Array,
  { distance, share }: Trial,
): number {
  const swing = projectOut(
    heights.map((height, shell) => height * Math.sin((turns[shell] * distance) / DISTANCE_STEP)),
    bends,
  );
  const weighted = swing.map((value, shell) => value * (residual[shell] - share * value));
  return Math.max(dot(weighted, weighted) / dot(swing, swing), 1);
}

/** The layer that best explains the swing. One within a miss, or within the fitted thickness, is part of the specimen. */
export function findWeakLayer(solution: Solution): WeakLayer | undefined {
  const { problem, fit } = solution;
  const { mean } = fit.model.ctf;
  const evidence = phaseEvidence(solution);
  const turns = problem.cells.shells.centres.map((s) => 2 * problem.cells.terms.defocus * DISTANCE_STEP * s * s);
  const best = bestTrial(evidence, turns, Math.min(THRESHOLDS.nearbyLayer, FURTHEST_SHARE * Math.abs(mean)));
  if (!best || best.distance <= missDistance(problem.prior.optics)) return undefined;
  const defocus = mean + Math.sign(best.share) * best.distance;
  if (isWithinSlab(fit, defocus)) return undefined;
  return { defocus, significance: Math.sqrt(best.gain / overdispersion(evidence, turns, best)) };
}
