/** A fit with a drift that the search has found competes with one that has at most an ordinary blur. */

import { type Drift, steadyLength } from "../model/drift.js";
import { defocusVariance, type Model } from "../model/model.js";
import { logPairPrior, USUAL_ASTIGMATISM, USUAL_DRIFT } from "../model/prior.js";
import { searchDrifts } from "../search/drifts.js";
import { searchWedge } from "../search/wedge.js";
import { THRESHOLDS } from "../verdict/thresholds.js";
import type { Problem } from "./problem.js";
import { type Fit, logOddsOf, refine } from "./refine.js";
import { type Constraints, type Start, varianceTowards } from "./step.js";

/** As if any drift up to about 10 Å were usual. */
const ANY_DRIFT = { ...USUAL_DRIFT, scale: 50 };
/**
 * Along a drift, the rings can hardly correct the astigmatism prior. It is widened, so that it alone cannot make a fit
 * `ok`.
 */
const ANY_ASTIGMATISM = { ...USUAL_ASTIGMATISM, scale: 3 * USUAL_ASTIGMATISM.scale };
/** Above this significance, the tail of the usual drift prior holds more of the posterior than its peak does. */
const LIKELY_SIGMAS = 3;
const STEPS = 4;

/**
 * What the search's best drift must gain in log likelihood. Its trials come to about forty independent ones, so noise reaches
 * this once in a thousand fits: 40 · P(z > √(2 · 8.2)).
 */
const LEAST_GAIN = 8.2;
/**
 * In log probability. A floor claims rings along the drift, whose defocus is then free to match noise, and a wedge is the
 * best of many. So the first must win by the likely three sigmas, and the second by twice as much.
 */
const COSTS = { floor: LIKELY_SIGMAS ** 2 / 2, wedge: LIKELY_SIGMAS ** 2 } as const;
/** In Å: how far off the defocus may be once the astigmatism has been reset. */
const RESET_SIGMA = 100;

/** Of the drift's two terms, along this direction among them. */
export function driftVarianceTowards({ covariance }: Fit, cos: number, sin: number): number {
  return varianceTowards(covariance, ["driftCos", "driftSin"], cos, sin);
}

/** A long drift leaves its length in more doubt than its direction, so its significance is that of the direction. */
export function driftSigmas(fit: Fit): number {
  const { cos, sin } = fit.model.drift;
  return (cos * cos + sin * sin) / Math.sqrt(driftVarianceTowards(fit, -sin, cos)) || 0;
}

export const isDriftLikely = (fit: Fit): boolean => driftSigmas(fit) > LIKELY_SIGMAS;

/**
 * The defocus along a drift rests on a ring or two, and may have gone astray by a whole one. So the usual astigmatism is a
 * start too, with the defocus across the drift as it was.
 */
function startsWith(drift: Drift, { cells, envelopes, prior }: Problem, { model }: Fit): Model[] {
  const drifted = { ...model, drift, envelope: envelopes.lifted(model.envelope) };
  const { cos, sin, scale } = prior.astigmatism;
  const [byCos, bySin] = [model.ctf.cos - cos, model.ctf.sin - sin];
  if (Math.hypot(byCos, bySin) < 2 * scale) return [drifted];
  const mean = model.ctf.mean - (byCos * drift.cos + bySin * drift.sin) / Math.hypot(drift.cos, drift.sin);
  const phaseVariance = defocusVariance(cells.terms, RESET_SIGMA);
  return [drifted, { ...drifted, ctf: { ...model.ctf, mean, cos, sin }, phaseVariance }];
}

/** A drift with a floor must beat the steady one that is most like it. */
function withSteady(drift: Drift): Drift[] {
  if (drift.floor === 0) return [drift];
  const length = Math.sqrt(Math.hypot(drift.cos, drift.sin));
  const share = (steadyLength(length, drift.floor) / length) ** 2;
  return [drift, { cos: share * drift.cos, sin: share * drift.sin, floor: 0 }];
}

/** The fit, and the constraints to go on with: those with the wide priors where a drift is likely. */
export function findDrift(
  problem: Problem,
  start: Start,
  usual: Constraints,
  isFaint: boolean,
): { fit: Fit; constraints: Constraints } {
  const astigmatism = problem.prior.isAstigmatismGiven ? usual.astigmatism : ANY_ASTIGMATISM;
  const wide = { ...usual, drift: ANY_DRIFT, astigmatism };
  const plain = refine(problem, start, { ...usual, drift: ANY_DRIFT }, STEPS);
  const entry = (fit: Fit, cost: number): { fit: Fit; odds: number } => {
    const { cos, sin } = fit.model.ctf;
    return { fit, odds: fit.logEvidence + logPairPrior(usual.astigmatism, cos, sin) - cost };
  };
  const refined = (model: Model): Fit => refine(problem, { model, noise: plain.noise }, wide, 2 * STEPS);
  const { drift: found, gain } = searchDrifts(problem, plain);
  const entries = (gain > LEAST_GAIN ? withSteady(found) : [])
    .flatMap((drift) => startsWith(drift, problem, plain))
    .map((model) => entry(refined(model), model.drift.floor > 0 ? COSTS.floor : 0));
  const wedge = isFaint && entries.length === 0 ? searchWedge(problem, plain) : undefined;
  if (wedge) entries.push(entry(refined(wedge), COSTS.wedge));
  const { fit } = entries.reduce((best, next) => (next.odds > best.odds ? next : best), entry(plain, 0));
  // Without sound rings, a drift would only be more freedom with which to match noise.
  const hasRings = logOddsOf({ problem, fit }) > THRESHOLDS.soundSignificance ** 2 / 2;
  return { fit, constraints: hasRings && isDriftLikely(fit) ? wide : usual };
}
