/** Drift fades the rings along its own direction, and ever more with frequency. */
import { toDegrees, toRadians, wrapAxis } from "../../ctf/model.js";
import type { RingData } from "./data.js";
import { ringEvidence } from "./evidence.js";
import { RINGS } from "./moments.js";
import type { Prior } from "./prior.js";
import { type Fit, refine } from "./refine.js";

export interface Drift {
  /** Of a steady drift that blurs as much, in Å; 0 where none shows */
  readonly length: number;
  /** Degrees, measured like the astigmatism's angle */
  readonly angle: number;
}

const SHORTEST = 0.5;
const LENGTH_RATIO = 1.15;
/** Noise alone reaches this in about one fit of 300. */
const NOISE_SIGNIFICANCE = 3.7;
/** A fit without drift bends its astigmatism to hide some, so from this on a fit with drift gets a trial. */
const HINT_SIGNIFICANCE = 2;
const LENGTHS = 28;
/** A shorter drift, in Å, takes too little from the rings to matter to the fit. */
export const HARMLESS_DRIFT = 3;
/** Directions with no rings left cannot show how much more drift there is, so the residual's figure is on the short side. */
const STRETCHES = [1, 1.4, 2];

/** How far the depth swings with cos 2α: 2 I₁(x) / I₀(x) for a Gaussian blur of the same variance, to within 8%. */
function swingOf(length: number, s: number): number {
  const x = (Math.PI * length * s) ** 2 / 6;
  return x / Math.sqrt(1 + (x * x) / 4);
}

/** The drift that the residual shows, of a fit without any. */
function measureDrift({ shells }: RingData, { model, moments }: Fit): Drift & { significance: number } {
  const directed = Array.from({ length: moments.count }, (_, shell) => moments.directed(shell));
  let best = { length: 0, angle: 0, significance: 0 };
  for (let i = 0, length = SHORTEST; i < LENGTHS; i++, length *= LENGTH_RATIO) {
    let [cos, sin, information] = [0, 0, 0];
    for (let shell = 0; shell < moments.count; shell++) {
      const swing = moments.depths[shell] * swingOf(length, shells.centres[shell]);
      cos += model.trust.relative[shell] * swing * directed[shell][0];
      sin += model.trust.relative[shell] * swing * directed[shell][1];
      information += (model.trust.relative[shell] * swing * swing * moments.product(shell, RINGS, RINGS)) / 2;
    }
    const significance = Math.sqrt(2 * Math.hypot(cos, sin) - information);
    if (significance > best.significance)
      best = { length, angle: wrapAxis(toDegrees(Math.atan2(sin, cos)) / 2), significance };
  }
  return best;
}

/** Puts a harmful drift into the model. Otherwise directions without rings would seem to tell their defocus. */
export function allowForDrift(data: RingData, still: Fit, prior: Prior): { fit: Fit; drift: Drift } {
  const { significance, ...drift } = measureDrift(data, still);
  const isClear = significance >= NOISE_SIGNIFICANCE;
  const unmodelled = { fit: still, drift: isClear ? drift : { ...drift, length: 0 } };
  if (drift.length < HARMLESS_DRIFT || significance < HINT_SIGNIFICANCE) return unmodelled;
  const angle = toRadians(drift.angle);
  const drifted = STRETCHES.map((stretch) => {
    const length = stretch * drift.length;
    const model = { ...still.model, drift: { x: length * Math.cos(angle), y: length * Math.sin(angle) } };
    const fit = refine(data, model, prior, { steps: 5, weighsTrust: true });
    return { fit, drift: { ...drift, length }, evidence: ringEvidence(data, fit) };
  }).reduce((best, next) => (next.evidence > best.evidence + 0.5 ? next : best));
  const gain = drifted.evidence - ringEvidence(data, still);
  return isClear || gain > NOISE_SIGNIFICANCE ** 2 / 2 ? drifted : unmodelled;
}
