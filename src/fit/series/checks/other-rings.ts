/**
 * Looks for a second layer in the beam. Its rings make the fitted ones swing in amplitude and in phase. The envelope and
 * the thickness can absorb the first, so only the second counts, and only as far as no defocus, phase shift or Cs explains it.
 */
import { pathFactor } from "../../../ctf/tilt-geometry.js";
import { multiplied } from "../../../numerics/linear.js";
import { opticsBends, projectOut } from "../../checks/optics-bends.js";
import { type SwingEvidence, swingEvidence } from "../../checks/swing.js";
import { DOUBLED, SUMS_PER_ANNULUS, Sum, sweep } from "../../engine/quick.js";
import type { OtherRings } from "../../verdict/observations.js";
import { THRESHOLDS } from "../../verdict/thresholds.js";
import type { Modelled } from "../reduced-tilt.js";

/** Heights of the other layer along the normal, in units of a miss. They reach twice as far as a film usually lies. */
const HEIGHTS = { least: 1, step: 0.2, count: 96 } as const;
/**
 * The other layer's power, as shares of the fitted one's. A trial gains once the true share exceeds half of its own, so
 * the least is twice the share from which a layer counts.
 */
const SHARES = [2, 4, 6].map((times) => times * THRESHOLDS.otherRingsShare);
/** Between two layers of like strength, about this share of the tilts settle on the other one. */
const SWAPPED = 0.2;

export interface Layered extends Modelled {
  /** The amplitudes that a thin layer of the same specimen would have */
  readonly thin: Float64Array;
}

/** `miss` is in Å. */
export function layerEvidence({ tilt, model, amplitudes, thin }: Layered, miss: number): SwingEvidence {
  const { annuli, terms } = tilt.cells;
  const { sums, sensitivity, sharpness } = sweep(tilt, model);
  const roots = sensitivity.informations.map(Math.sqrt);
  const [strengths, template] = [amplitudes, thin].map((each) => multiplied(multiplied(each, sharpness), roots));
  const quadrature = roots.map((root, annulus) => {
    const at = SUMS_PER_ANNULUS * annulus + Sum.sine;
    return (sensitivity.gains[annulus] * sums[at]) / root + strengths[annulus] * sums[at + DOUBLED] || 0;
  });
  const bends = opticsBends(strengths, annuli.centres);
  const turns = annuli.centres.map((s) => 2 * terms.defocus * s * s * HEIGHTS.step * miss * pathFactor(model.gradient));
  const evidence = { residual: projectOut(quadrature, bends), heights: template, bends };
  return swingEvidence(evidence, turns, HEIGHTS.least / HEIGHTS.step, HEIGHTS.count);
}

/** The likeliest layer that these tilts all show, with its height in Å. Its odds are averaged over all that were tried. */
export function likeliestLayer(
  evidence: readonly SwingEvidence[],
  miss: number,
): Omit<OtherRings, "defocus"> & { readonly height: number } {
  const trials = Array.from({ length: HEIGHTS.count }, (_, at) => at).flatMap((at) =>
    [1, -1].flatMap((side) =>
      SHARES.map((share) => {
        let logOdds = 0;
        for (const { scores, informations } of evidence) {
          const gain = side * share * scores[at];
          const [same, swapped] = [gain + Math.log(1 - SWAPPED), Math.log(SWAPPED) - gain];
          logOdds += Math.max(same, swapped) + Math.log1p(Math.exp(-Math.abs(same - swapped)));
          logOdds -= (share * share * informations[at]) / 2;
        }
        return { height: side * miss * (HEIGHTS.least + at * HEIGHTS.step), share, logOdds };
      }),
    ),
  );
  const { height, share, logOdds } = trials.reduce((best, trial) => (trial.logOdds > best.logOdds ? trial : best));
  const meanOdds = trials.reduce((sum, trial) => sum + Math.exp(trial.logOdds - logOdds), 0) / trials.length;
  return { height, share, significance: Math.sqrt(2 * Math.max(logOdds + Math.log(meanOdds), 0)) };
}
