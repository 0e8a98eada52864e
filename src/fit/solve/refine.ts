/** Climbs the likelihood from a starting model, and measures the noise of its residual on the way. */

import { type ShellSums, sumShells, writeContrast, writeResidual } from "../engine/exact.js";
import type { NoiseFit } from "../engine/filter.js";
import { withCells } from "../engine/rows.js";
import { amplitudeFactors, type Model } from "../model/model.js";
import type { Rival } from "../verdict/observations.js";
import type { Problem } from "./problem.js";
import { evidenceAtShiftedPhase } from "./rotate.js";
import { type Constraints, type Covariance, halfwayBack, type Start, takeStep } from "./step.js";

/**
 * Its sums and likelihood come from the last sweep of the cells. The model has taken one more small step since then.
 */
export interface Fit extends Start {
  readonly covariance: Covariance;
  readonly sums: ShellSums;
  /** The log likelihood, with the envelope integrated out */
  readonly logEvidence: number;
  /** What that integration has cost in log probability */
  readonly envelopeCost: number;
  /** In Å²: the part of the mean defocus's variance that the doubt about the thickness gives */
  readonly slabVariance?: number;
  /** The defocus that goes with another thickness, at which the rings of water's band are inverted */
  readonly invertedRival?: Rival;
}

/** In standard errors. The step after one this short would be shorter still. */
const SETTLED = 0.4;
/** And the fit has settled when its log likelihood gains less than this, and this share of all that it has gained. */
const SETTLED_GAIN = 1;
const SETTLED_SHARE = 0.004;
/** The residual changes little from one step to the next, and the noise goes on from where it was. */
const NOISE_STEPS = 2;
/** A step that loses this many times the gain that counts as settled has left the range of the linear model. */
const OVERSHOT = 5;

interface Sweep extends NoiseFit {
  readonly model: Model;
  readonly sums: ShellSums;
}

function sweep(problem: Problem, { model, noise }: Start): Sweep {
  return withCells(() => {
    const stored = writeResidual(problem, model);
    // Until the envelope has been fitted, the residual still holds the rings, and the noise model would absorb them.
    const measured = problem.filter.fit(noise, model.isEnvelopeFitted ? NOISE_STEPS : 0);
    return { ...measured, model, sums: sumShells(problem, stored, measured.noise) };
  });
}

/** The fit one step on from a sweep, and that step's length in standard errors. */
function stepFrom(problem: Problem, swept: Sweep, constraints: Constraints): { fit: Fit; length: number } {
  const { cells, envelopes } = problem;
  const { model, noise, sums, logLikelihood } = swept;
  const [factors, evidence] = [amplitudeFactors(cells, model), evidenceAtShiftedPhase(cells, sums)];
  const starts = model.isEnvelopeFitted ? [model.envelope] : [model.envelope, envelopes.shortLived];
  const fitted = starts
    .map((envelope) => envelopes.fit(envelope, factors, evidence))
    .reduce((best, next) => (next.gain - next.cost > best.gain - best.cost ? next : best));
  const { length, ...step } = takeStep(
    problem,
    { model: { ...model, envelope: fitted.coefficients, isEnvelopeFitted: true }, noise },
    sums,
    constraints,
  );
  return { fit: { ...step, noise, sums, logEvidence: logLikelihood - fitted.cost, envelopeCost: fitted.cost }, length };
}

export function refine(problem: Problem, start: Start, constraints: Constraints, mostSteps: number): Fit {
  writeContrast(problem, start.model);
  let swept = sweep(problem, start);
  let { fit } = stepFrom(problem, swept, constraints);
  for (let taken = 1; taken < mostSteps; taken++) {
    const next = sweep(problem, fit);
    const gain = next.logLikelihood - swept.logLikelihood;
    const tolerance = SETTLED_GAIN + SETTLED_SHARE * Math.abs(next.logLikelihood - problem.nullModel.logLikelihood);
    if (gain < -OVERSHOT * tolerance) {
      fit = { ...fit, model: halfwayBack(fit.model, swept.model) };
      continue;
    }
    swept = next;
    const step = stepFrom(problem, swept, constraints);
    ({ fit } = step);
    if (step.length < SETTLED && Math.abs(gain) < tolerance) break;
  }
  return fit;
}

/** Of a fit's rings against none, where each hypothesis has its own best noise model. */
export function logOddsOf({ problem: { cells, nullModel }, fit }: { problem: Problem; fit: Fit }): number {
  return fit.logEvidence - nullModel.logLikelihood - (cells.straightening?.logCost ?? 0);
}
