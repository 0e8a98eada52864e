/** From the search's peaks to the most probable fit. */
import type { CtfParameters } from "../../ctf/model.js";
import { STILL } from "../model/drift.js";
import { defocusVariance, type Model, THIN } from "../model/model.js";
import { logDefocusPrior, logPairPrior, USUAL_DRIFT } from "../model/prior.js";
import type { Problem } from "../solve/problem.js";
import { type Fit, refine } from "../solve/refine.js";
import type { Constraints, Start } from "../solve/step.js";
import { fitThickness } from "../solve/thickness.js";
import type { Rival } from "../verdict/observations.js";
import type { Peak } from "./octave.js";

export interface Candidate extends Start {
  /** The cells that it was found on */
  readonly problem: Problem;
  /** The search's z² / 2 plus the log prior, or 0 if no search has scored it */
  readonly score: number;
}

const MOST_CANDIDATES = 5;
/** A peak is a candidate if it is within this log probability of the best, or has this share of its score. */
const CANDIDATE_MARGIN = 7;
const CANDIDATE_SHARE = 0.4;
const FIRST_STEPS = 4;
const FURTHER_STEPS = 5;
/** After the first steps, a fit this far behind in log probability, and by this share of the best, is pruned. */
const PRUNING_MARGIN = 12;
const PRUNING_SHARE = 0.4;
/** Rings with lower log odds than this cannot show a node. */
const THICKNESS_LOG_ODDS = 8;
/** Two fits closer than this many standard errors have converged on the same peak. */
const SAME_HILL = 2.5;

/** The best peaks, best first, without near duplicates. */
export function leadingPeaks<Found extends Peak>(peaks: readonly Found[]): Found[] {
  const ranked = peaks.filter((peak) => Number.isFinite(peak.score)).sort((a, b) => b.score - a.score);
  const leading: Found[] = [];
  for (const peak of ranked) {
    const best = ranked[0].score;
    if (leading.length === MOST_CANDIDATES || peak.score < Math.min(best - CANDIDATE_MARGIN, CANDIDATE_SHARE * best))
      break;
    const isApart = (other: Peak): boolean =>
      Math.abs(other.defocus - peak.defocus) > peak.period || Math.abs(Math.sin(other.phase - peak.phase)) > 0.5;
    if (leading.every(isApart)) leading.push(peak);
  }
  return leading;
}

/** `sigma` is how far off the defocus may be, in Å. */
export function startingModel({ cells, envelopes }: Problem, ctf: CtfParameters, sigma: number): Model {
  const phaseVariance = defocusVariance(cells.terms, sigma);
  return {
    ctf,
    extraCs: 0,
    slabs: THIN,
    drift: STILL,
    envelope: envelopes.typical,
    isEnvelopeFitted: false,
    phaseVariance,
  };
}

export function startFrom(problem: Problem, ctf: CtfParameters, sigma: number): Candidate {
  return { problem, model: startingModel(problem, ctf, sigma), noise: problem.nullModel.noise, score: 0 };
}

/** The log odds of a fit's rings against none, up to a constant. */
export function logPosterior({ prior, nullModel }: Problem, { model: { ctf, drift }, logEvidence }: Fit): number {
  const logPrior =
    logDefocusPrior(ctf.mean) +
    logPairPrior(prior.astigmatism, ctf.cos, ctf.sin) +
    logPairPrior(USUAL_DRIFT, drift.cos, drift.sin);
  const odds = logEvidence - nullModel.logLikelihood + logPrior;
  return Number.isNaN(odds) ? -Infinity : odds;
}

interface Ranked {
  readonly problem: Problem;
  readonly fit: Fit;
  readonly odds: number;
}

function ranked(fits: readonly Omit<Ranked, "odds">[]): Ranked[] {
  const scored = fits.map(({ problem, fit }) => ({ problem, fit, odds: logPosterior(problem, fit) }));
  return scored.sort((a, b) => b.odds - a.odds || 0);
}

/** Refines the candidates, of which there is at least one, until one has won. */
export function chooseFit(candidates: readonly Candidate[], constraints: Constraints): Ranked & { rival?: Rival } {
  const first = ranked(
    candidates.map((start) => ({ ...start, fit: refine(start.problem, start, constraints, FIRST_STEPS) })),
  );
  const kept = first.filter(
    ({ odds }) => odds >= first[0].odds - Math.max(PRUNING_MARGIN, PRUNING_SHARE * first[0].odds),
  );
  if (kept.length <= 1) return first[0];

  const [best, ...others] = ranked(
    kept.map(({ problem, fit, odds }) => {
      // A thick specimen divides its evidence between its two faces, until thickness is fitted.
      const mayBeThick = problem.prior.fitsThickness && odds > THICKNESS_LOG_ODDS;
      const { model } = mayBeThick ? fitThickness(problem, fit, constraints.defocus) : fit;
      return { problem, fit: refine(problem, { model, noise: fit.noise }, constraints, FURTHER_STEPS) };
    }),
  );
  const apart = SAME_HILL * Math.sqrt(best.fit.covariance("mean", "mean"));
  const second = others.find(({ fit }) => Math.abs(fit.model.ctf.mean - best.fit.model.ctf.mean) > apart);
  return { ...best, rival: second && { defocus: second.fit.model.ctf.mean, logOddsAgainst: best.odds - second.odds } };
}
