import type { Optics } from "../../ctf/model.js";
import { missDistance, THRESHOLDS } from "../verdict/thresholds.js";

/** What a series' verdict needs beyond a micrograph's thresholds. docs/tomography.md repeats them. */
export const SERIES_THRESHOLDS = {
  /** A tilt fitted alone anchors the series from these log odds, which noise reaches in one tilt of 400. */
  anchorLogOdds: 6,
  /** A tilt's plane, astigmatism or blur strays from the series' at this χ², which noise reaches once in 100,000 tilts: exp(−23 / 2). */
  strayMisfit: 23,
  /** The share of the planes that may stray. Angles in the wrong order make most stray, and ruined images only a few. */
  toleratedStrayShare: 0.25,
  /**
   * A stated axis is wrong from this many degrees and standard errors. So large an error makes a sixth of the gradient
   * look like a pitch, while calibration errors are a few degrees.
   */
  toleratedAxisDegrees: 10,
  axisSigmas: 4,
  /**
   * The optics are wrong if the gradients are this many times too steep, or too shallow, which puts every defocus a third
   * off. A calibrated pixel size errs by a few percent, and a bent specimen has made them 12% too shallow.
   */
  toleratedGradientScale: 1.15,
  /**
   * The specimen's own spectrum, and an amplitude contrast that is off by 0.1, each pass for about this much phase shift.
   * All tilts share it, so no number of them averages it away.
   */
  systematicPhaseDegrees: 6,
  /** A miss must lie this many expected errors away, which leaves one in 370 of the faintest `ok` tilts beyond it. */
  missSigmas: 3,
  /** A thickness is reported from odds of 20 to 1 against a specimen too thin to show one. */
  thicknessLogOdds: 3,
  /** A series is suspect if fewer than this share of its tilts are `ok`. */
  leastOkShare: 0.5,
} as const;

/** One tilt's few electrons show detail to about 7 Å, where twice a micrograph's miss turns the phase as far. */
export function tiltMissDistance(optics: Optics): number {
  return Math.max(2 * THRESHOLDS.miss, missDistance(optics));
}
