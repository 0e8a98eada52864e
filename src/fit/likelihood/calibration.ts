import { clamp } from "../../numerics/statistics.js";
import type { RingData } from "./data.js";
import { RINGS } from "./moments.js";
import { type AstigmatismBelief, beliefPrecision, logBelief } from "./prior.js";
import type { Fit } from "./refine.js";
import type { Term } from "./step.js";

/** The fit bends itself to the noise in about this many ways, and each makes the rings look one χ² stronger than they are. */
const FITTED_FREEDOM = 3;
const WIDEST_WIDENING = 1.2;
/** The astigmatism's posterior is summed on a grid of this many points to either side, at these many to a standard error. */
const GRID_REACH = 24;
const POINTS_PER_SIGMA = 2;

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

/**
 * Where the rings leave the astigmatism to the belief, the curvature at the peak knows nothing of the belief's heavy tail.
 * This sums the posterior itself, and hands its spread on to all that is correlated with the astigmatism.
 */
export function withHeavyTail(fit: Fit, belief: AstigmatismBelief): Fit {
  const { cos, sin } = fit.model.ctf;
  const [cosCos, cosSin, sinSin] = [
    fit.covariance("cos", "cos"),
    fit.covariance("cos", "sin"),
    fit.covariance("sin", "sin"),
  ];
  if (!(cosCos * sinSin > cosSin * cosSin)) return fit;
  // In the coordinates u and v, the peak is a normal distribution of unit variance.
  const slant = cosSin / Math.sqrt(cosCos);
  const [cosPerU, sinPerV] = [Math.sqrt(cosCos), Math.sqrt(sinSin - slant * slant)];
  const pull = beliefPrecision(belief, cos, sin);
  const atPeak = logBelief(belief, cos, sin);
  let [total, uu, uv, vv] = [0, 0, 0, 0];
  for (let i = -GRID_REACH; i <= GRID_REACH; i++) {
    for (let j = -GRID_REACH; j <= GRID_REACH; j++) {
      const [u, v] = [i / POINTS_PER_SIGMA, j / POINTS_PER_SIGMA];
      const [x, y] = [cosPerU * u, slant * u + sinPerV * v];
      const asNormal = -pull * (x * (cos - belief.cos + x / 2) + y * (sin - belief.sin + y / 2));
      const weight = Math.exp(logBelief(belief, cos + x, sin + y) - atPeak - asNormal - (u * u + v * v) / 2);
      [total, uu, uv, vv] = [total + weight, uu + weight * u * u, uv + weight * u * v, vv + weight * v * v];
    }
  }
  if (!Number.isFinite(total)) return fit;
  const slopesOf = (term: Term): [perU: number, perV: number] => {
    const perU = fit.covariance(term, "cos") / cosPerU;
    return [perU, (fit.covariance(term, "sin") - slant * perU) / sinPerV];
  };
  const covariance = (first: Term, second: Term): number => {
    const [[a, b], [c, d]] = [slopesOf(first), slopesOf(second)];
    return fit.covariance(first, second) - a * c - b * d + (a * c * uu + (a * d + b * c) * uv + b * d * vv) / total;
  };
  return { ...fit, covariance };
}
