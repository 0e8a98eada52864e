/**
 * Looks for a second layer in the beam. Its rings make the fitted ones swing in amplitude and in phase. The envelope and
 * the thickness can absorb the first, so only the second counts, and only as far as no defocus, phase shift or Cs explains it.
 */
import { pathFactor } from "../../../ctf/tilt-geometry.js";
import { dot, multiplied } from "../../../numerics/linear.js";
import { opticsBends, projectOut } from "../../checks/optics-bends.js";
import { DOUBLED, SUMS_PER_ANNULUS, Sum, sweep } from "../../engine/quick.js";
import type { OtherRings } from "../../verdict/observations.js";
import { THRESHOLDS } from "../../verdict/thresholds.js";
import type { Modelled } from "../reduced-tilt.js";
import { addWave } from "../scan.js";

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

/** At each height, the log likelihood of a layer with a share ρ of the power is ρ · score − ρ² · information / 2. */
export interface LayerEvidence {
  readonly scores: Float64Array;
  readonly informations: Float64Array;
}

/** `miss` is in Å. */
export function layerEvidence({ tilt, model, amplitudes, thin }: Layered, miss: number): LayerEvidence {
  const { annuli, terms } = tilt.cells;
  const { sums, sensitivity, sharpness } = sweep(tilt, model);
  const roots = sensitivity.informations.map(Math.sqrt);
  const [strengths, template] = [amplitudes, thin].map((each) => multiplied(multiplied(each, sharpness), roots));
  const quadrature = roots.map((root, annulus) => {
    const at = SUMS_PER_ANNULUS * annulus + Sum.sine;
    return (sensitivity.gains[annulus] * sums[at]) / root + strengths[annulus] * sums[at + DOUBLED] || 0;
  });
  const basis = opticsBends(strengths, annuli.centres);
  const turns = annuli.centres.map((s) => 2 * terms.defocus * s * s * miss * pathFactor(model.gradient));
  /** At each height, the sum over the annuli of `weights` times the sine, or the cosine of twice, what it adds to 2χ. */
  const curveOf = (weights: Float64Array, wave: "sine" | "double cosine"): Float64Array => {
    const curve = new Float64Array(HEIGHTS.count);
    for (const [annulus, turn] of turns.entries()) {
      if (wave === "sine") addWave(curve, 0, -weights[annulus], HEIGHTS.least * turn, HEIGHTS.step * turn);
      else addWave(curve, weights[annulus], 0, 2 * HEIGHTS.least * turn, 2 * HEIGHTS.step * turn);
    }
    return curve;
  };
  const absorbed = basis.map((unit) => curveOf(multiplied(template, unit), "sine"));
  const power = dot(template, template);
  return {
    scores: curveOf(multiplied(template, projectOut(quadrature, basis)), "sine"),
    informations: curveOf(multiplied(template, template), "double cosine").map(
      (cosines, at) => (power - cosines) / 2 - absorbed.reduce((sum, curve) => sum + curve[at] ** 2, 0),
    ),
  };
}

/** The likeliest layer that these tilts all show, with its height in Å. Its odds are averaged over all that were tried. */
export function likeliestLayer(
  evidence: readonly LayerEvidence[],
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
