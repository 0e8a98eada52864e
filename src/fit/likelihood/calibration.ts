import { clamp } from "../../numerics/statistics.js";
import type { RingData } from "./data.js";
import { RINGS } from "./moments.js";
import type { Fit } from "./refine.js";

/** The fit bends itself to the noise in about this many ways, and each makes the rings look one χ² stronger than they are. */
const FITTED_FREEDOM = 3;
const WIDEST_WIDENING = 1.2;

/**
 * The Fisher information takes the fitted depth for the true one. The rings' observed strength, where it bears on defocus,
 * may be less than that smooth curve, and is flattered by the fit itself: the error bars widen by the shortfall.
 */
export function calibrated({ shells }: RingData, fit: Fit): Fit {
  const { model, moments } = fit;
  let [expected, observed, leverage] = [0, 0, 0];
  for (let shell = 0; shell < moments.count; shell++) {
    const lever = shells.centres[shell] ** 4;
    const weighted = model.trust.radial[shell] * model.coherence[shell] * moments.depths[shell] * lever;
    const information =
      weighted * model.coherence[shell] * moments.depths[shell] * moments.product(shell, RINGS, RINGS);
    expected += information;
    observed += weighted * moments.ringScore(shell);
    leverage += information * lever;
  }
  const widening = clamp(
    expected / Math.max(observed - (FITTED_FREEDOM * leverage) / expected, 0) || 1,
    1,
    WIDEST_WIDENING,
  );
  return { ...fit, covariance: (first, second) => widening ** 2 * fit.covariance(first, second) };
}
