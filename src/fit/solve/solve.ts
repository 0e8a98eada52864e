/** From the search's candidates to the most probable model, on cells that suit its rings. */
import { fitResolutionFor, SEARCH_RESOLUTION } from "../cells/grid.js";
import type { Source } from "../cells/source.js";
import { binCells } from "../engine/binning.js";
import type { Cells } from "../engine/cells.js";
import { type Noise, withMeanOf } from "../model/noise.js";
import { isFixed, type Prior, USUAL_DRIFT } from "../model/prior.js";
import { SLAB_REACH } from "../model/slabs.js";
import { type Candidate, chooseFit } from "../search/candidates.js";
import type { Checks, Rival } from "../verdict/observations.js";
import { missDistance } from "../verdict/thresholds.js";
import { findDrift, isDriftLikely } from "./drift.js";
import { matchNullModel, poseProblem } from "./null-model.js";
import { samplePosterior } from "./posterior.js";
import type { Problem } from "./problem.js";
import { type Fit, logOddsOf, refine } from "./refine.js";
import { type Constraints, type Start, withMeanVariance } from "./step.js";
import { fitThickness, type ThicknessFit } from "./thickness.js";

export interface Solution {
  readonly problem: Problem;
  readonly constraints: Constraints;
  readonly fit: Fit;
  readonly missProbability: Checks["missProbability"];
  readonly rival?: Rival;
}

/** The winner of the search, as plain data. Its models of the noise and the envelope hold for any cells of the same band. */
export interface Rough extends Start {
  /** The noise without rings */
  readonly nullNoise: Noise;
  /** Of its rings against none */
  readonly logOdds: number;
  readonly rival?: Rival;
}

/** Most of what the rings say of defocus lies below this frequency, in 1/Å. */
const INFORMATIVE_FREQUENCY = 0.3;
/** Rings that gain less log probability than this on the search's cells will not become significant on finer ones. */
const LEAST_GAIN = 3;
/** Above this gain the data fix the envelope, and the posterior is normal about its peak. */
const FAINT_GAIN = 80;
/** A thickness that gains this much has moved the defocus and the noise, which then show its nodes better. */
const THICKNESS_GAIN = 4;
const MOST_THICKNESS_ROUNDS = 3;
/** Where the astigmatism's variance is under this share of its prior's squared scale, that prior gives under a fifth of the precision. */
const PRIOR_SHARE = 0.12;
const POLISHING_STEPS = 5;

export function binForSearch(source: Source): Cells {
  return binCells(source, SEARCH_RESOLUTION);
}

const usualConstraints = (prior: Prior): Constraints => ({ ...prior, drift: USUAL_DRIFT });

/** There is at least one candidate. */
export function roughFit(candidates: readonly Candidate[], prior: Prior): Rough {
  const { problem, fit, rival } = chooseFit(candidates, usualConstraints(prior));
  const { model, noise } = fit;
  return { model, noise, nullNoise: problem.nullModel.noise, logOdds: logOddsOf({ problem, fit }), rival };
}

export function solve(source: Source, prior: Prior, rough: Rough): Solution {
  const { model, logOdds, rival } = rough;
  const usual = usualConstraints(prior);
  if (!(logOdds > LEAST_GAIN)) {
    const coarse = poseProblem(binForSearch(source), prior, rough.nullNoise);
    const fit = refine(coarse, rough, usual, 1);
    return { problem: matchNullModel(coarse, fit), constraints: usual, fit, missProbability: "not run", rival };
  }
  const resolution = fitResolutionFor(source.terms, model.ctf, Math.min(INFORMATIVE_FREQUENCY, source.band.high));
  const problem = poseProblem(binCells(source, resolution), prior, rough.nullNoise);
  const start = { model, noise: withMeanOf(problem.nullModel.noise, rough.noise) };
  const { fit: drifting, constraints } = findDrift(problem, start, usual, logOdds < FAINT_GAIN);
  const solution = withPosterior(problem, polish(problem, drifting, constraints), constraints);
  return { ...solution, rival: rival && !isWithinSlab(solution.fit, rival.defocus) ? rival : undefined };
}

/** The last stage of every solution. A faint fit's posterior is far from normal, so it is sampled. */
export function withPosterior(fitted: Problem, fit: Fit, constraints: Constraints): Solution {
  const problem = matchNullModel(fitted, fit);
  const { prior, nullModel } = problem;
  const isFaint = fit.logEvidence - nullModel.logLikelihood < FAINT_GAIN || leansOnPrior(fit, prior);
  if (!isFaint) return { problem, constraints, fit, missProbability: "not applied" };
  const posterior = samplePosterior(fitted, fit, constraints, missDistance(prior.optics));
  if (!posterior) return { problem, constraints, fit, missProbability: "not run" };
  const { ctf, covariance, missProbability } = posterior;
  // A drift leaves rings in a narrow range of directions. The sampler's sectors are too wide for that, and understate the error.
  if (isDriftLikely(fit) && covariance("mean", "mean") < fit.covariance("mean", "mean"))
    return { problem, constraints, fit, missProbability };
  return { problem, constraints, fit: { ...fit, covariance, model: { ...fit.model, ctf } }, missProbability };
}

/** If the astigmatism rests mostly on its prior, the curvature at the peak misses that prior's heavy tail. */
function leansOnPrior({ covariance }: Fit, { astigmatism }: Prior): boolean {
  return (
    !isFixed(astigmatism) && covariance("cos", "cos") + covariance("sin", "sin") > PRIOR_SHARE * astigmatism.scale ** 2
  );
}

/** Before thickness is fitted, the two surfaces of a thick specimen appear as two competing defoci. */
export function isWithinSlab({ model: { ctf, slabs } }: Fit, defocus: number): boolean {
  const thickness = slabs.reduce((sum, slab) => sum + slab.weight * slab.thickness, 0);
  return Math.abs(defocus - ctf.mean) < SLAB_REACH * thickness;
}

/** The last steps, with the thickness. */
export function polish(problem: Problem, start: Fit, free: Constraints): Fit {
  const constraints = { ...free, allowsForFormFactor: true };
  if (!problem.prior.fitsThickness) return refine(problem, start, constraints, POLISHING_STEPS);
  let fit = start;
  let slabs: ThicknessFit | undefined;
  for (let round = 0, gain = Infinity; round < MOST_THICKNESS_ROUNDS && gain > THICKNESS_GAIN; round++) {
    const before = fit.logEvidence;
    slabs = fitThickness(problem, fit, constraints.defocus, slabs);
    fit = refine(problem, { model: slabs.model, noise: fit.noise }, constraints, POLISHING_STEPS);
    gain = fit.logEvidence - before;
  }
  const between = slabs?.defocusVariance ?? 0;
  return {
    ...fit,
    covariance: withMeanVariance(fit.covariance, between),
    slabVariance: between,
    invertedRival: slabs?.rival,
  };
}
