/** Prepares cells for fitting: drops their outliers, and fits the model without rings. */

import type { Cells } from "../engine/cells.js";
import { writeNullResidual, writeResidual } from "../engine/exact.js";
import { NoiseFilter, type NoiseFit } from "../engine/filter.js";
import { withCells } from "../engine/rows.js";
import { Envelopes } from "../model/envelope.js";
import { type Noise, restarted } from "../model/noise.js";
import type { Prior } from "../model/prior.js";
import type { Problem } from "./problem.js";
import type { Fit } from "./refine.js";

const NOISE_STEPS = 16;
/** A gain in log likelihood that is ten times what a longer fit of the noise has been seen to take away. */
const BEYOND_DOUBT = 150;
/** A strong spot hides weaker ones, since it first counts as noise. */
const MOST_OUTLIER_ROUNDS = 5;
/** So few outliers have hardly moved the noise. */
const FEW_OUTLIERS = 3;

/** Any outliers are left out of the cells. `start` is a noise model from another binning. */
export function poseProblem(cells: Cells, prior: Prior, start?: Noise): Problem {
  const filter = new NoiseFilter(cells);
  return {
    cells,
    prior,
    filter,
    envelopes: new Envelopes(cells),
    nullModel: fitNullModel(filter, cells, start),
  };
}

/**
 * Refits the model without rings, for a fair comparison. The fit with rings has had more iterations on the noise, even
 * where there are no rings, and that gain is no evidence for rings. So both models continue from its noise for equally
 * many steps.
 */
export function matchNullModel(problem: Problem, { model, noise, logEvidence }: Fit): Problem {
  const { filter, cells } = problem;
  if (logEvidence - problem.nullModel.logLikelihood > BEYOND_DOUBT) return problem;
  const start = restarted(noise);
  withCells(() => writeResidual(problem, model));
  const convergence = -filter.run(start) + filter.fit(start, NOISE_STEPS).logLikelihood;
  writeNullResidual(filter, cells);
  const nullModel = filter.fit(start, NOISE_STEPS);
  const logLikelihood = nullModel.logLikelihood - convergence;
  return logLikelihood > problem.nullModel.logLikelihood
    ? { ...problem, nullModel: { ...nullModel, logLikelihood } }
    : problem;
}

/** Outliers are dropped here, once, so that all models are judged on the same cells. */
function fitNullModel(filter: NoiseFilter, cells: Cells, start?: Noise): NoiseFit {
  const fitFrom = (noise: Noise, steps: number): NoiseFit => {
    writeNullResidual(filter, cells);
    return filter.fit(noise, steps);
  };
  let fitted = fitFrom(start ? restarted(start) : filter.model.quietest(), NOISE_STEPS);
  for (let round = 0; round < MOST_OUTLIER_ROUNDS; round++) {
    const dropped = filter.dropOutliers();
    if (dropped > 0) fitted = fitFrom(fitted.noise, dropped > FEW_OUTLIERS ? NOISE_STEPS / 2 : 0);
    if (dropped <= FEW_OUTLIERS) break;
  }
  return fitted;
}
