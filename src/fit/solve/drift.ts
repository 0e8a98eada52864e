/** Lets a fit find a drift that its prior would hold at 0. */
import { USUAL_ASTIGMATISM, USUAL_DRIFT } from "../model/prior.js";
import { searchDriftDirection } from "../search/drift-direction.js";
import type { Problem } from "./problem.js";
import { type Fit, refine } from "./refine.js";
import type { Constraints, Start } from "./step.js";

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

/** A long drift leaves its length in more doubt than its direction, so its significance is that of the direction. */
export function driftSigmas({ model, covariance }: Fit): number {
  const { cos, sin } = model.drift;
  const across =
    sin * sin * covariance("driftCos", "driftCos") -
    2 * sin * cos * covariance("driftCos", "driftSin") +
    cos * cos * covariance("driftSin", "driftSin");
  return (cos * cos + sin * sin) / Math.sqrt(across) || 0;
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
  const fit = refine(problem, start, { ...usual, drift: ANY_DRIFT }, STEPS);
  if (driftSigmas(fit) > LIKELY_SIGMAS) return { fit, constraints: wide };
  const drifted = isFaint ? searchDriftDirection(problem, fit) : undefined;
  const refined = drifted && refine(problem, { model: drifted, noise: fit.noise }, wide, 2 * STEPS);
  // The direction was the best of many, so it must gain twice as much.
  const hasGained = refined && refined.logEvidence - fit.logEvidence > LIKELY_SIGMAS ** 2;
  return hasGained ? { fit: refined, constraints: wide } : { fit, constraints: usual };
}
