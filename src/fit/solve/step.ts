/** One Gauss–Newton step in the CTF, the drift and the envelope together. */

import { multiplied } from "../../numerics/linear.js";
import { NormalEquations } from "../../numerics/normal-equations.js";
import { clamp } from "../../numerics/statistics.js";
import type { Cells } from "../engine/cells.js";
import { addShells, type Derivative } from "../engine/equations.js";
import { Pattern, type ShellSums } from "../engine/exact.js";
import { BLUR_PER_DRIFT } from "../model/drift.js";
import { formFactorWeights } from "../model/form-factor.js";
import { amplitudeFactors, type Model } from "../model/model.js";
import type { Noise } from "../model/noise.js";
import { PARAMETERS, phasePerUnit } from "../model/parameters.js";
import { isPhaseBounded, type Limits, type PairPrior, type Prior, pairPrecision } from "../model/prior.js";
import type { Problem } from "./problem.js";

/** The unknowns, which follow the envelope's coefficients: those that move the rings, and the drift that blurs them. */
export const TERMS = ["mean", "cos", "sin", "phase", "extraCs", "driftCos", "driftSin"] as const;
export type Term = (typeof TERMS)[number];
export type Covariance = (first: Term, second: Term) => number;

export function withMeanVariance(covariance: Covariance, variance: number): Covariance {
  return (first, second) => covariance(first, second) + (first === "mean" && second === "mean" ? variance : 0);
}

/** The variance of a pair of terms, such as the astigmatism's, along the direction (cos, sin) among them. */
export function varianceTowards(
  covariance: Covariance,
  [a, b]: readonly [Term, Term],
  cos: number,
  sin: number,
): number {
  return cos * cos * covariance(a, a) + 2 * cos * sin * covariance(a, b) + sin * sin * covariance(b, b);
}

/** What a fit may move, and within what. */
export interface Constraints extends Pick<Prior, "defocus" | "phase" | "astigmatism"> {
  /** The drift stays as it is without this */
  readonly drift?: PairPrior;
  /** Frees the spherical aberration, to see whether the rings agree with the stated optics */
  readonly fitsCs?: boolean;
  /** For the last steps, which give the result and its error bars */
  readonly allowsForFormFactor?: boolean;
}

export interface Start {
  readonly model: Model;
  readonly noise: Noise;
}

export interface Step {
  readonly model: Model;
  /** Of the unknowns, with the envelope integrated out; 0 for one that is held */
  readonly covariance: Covariance;
  /** How far they moved, in their standard errors */
  readonly length: number;
}

/** The kernel's patterns already hold one power of s², but for that of the phase shift. */
const PATTERN_OF = {
  round: Pattern.mean,
  cos: Pattern.cos,
  sin: Pattern.sin,
} as const;
/** The precision that holds an unknown still. */
const HELD = 1e16;
/** These faint pulls keep the equations solvable where there are no rings: standard deviations of 10 µm, 3 rad and 100 mm. */
const WEAK_PRECISIONS = { mean: 1e-10, phase: 0.1, extraCs: 1e-4 } as const;
/** Beyond this change of χ, averaged over the rings that count, the linear model misleads. */
const LONGEST_TURN = 0.4;
/** In Å². The blur saturates, so one step may change a drift by this much, or by its own size. */
const LONGEST_DRIFT_STEP = 30;
/** In log odds. */
const LONGEST_ENVELOPE_STEP = 0.5;

function derivativeBy(cells: Cells, term: Term): Derivative {
  if (term === "driftCos") return { pattern: Pattern.blurCos, constant: BLUR_PER_DRIFT, power: 0 };
  if (term === "driftSin") return { pattern: Pattern.blurSin, constant: BLUR_PER_DRIFT, power: 0 };
  const { pattern, power } = PARAMETERS[term];
  const constant = phasePerUnit(cells, PARAMETERS[term]);
  return power === 0
    ? { pattern: Pattern.phase, constant, power }
    : { pattern: PATTERN_OF[pattern], constant, power: power - 1 };
}

function freeTerms({ phase, drift, fitsCs }: Constraints): Term[] {
  const isFree: Partial<Record<Term, boolean | undefined>> = {
    phase: phase.least !== phase.most,
    extraCs: fitsCs === true,
    driftCos: drift !== undefined,
    driftSin: drift !== undefined,
  };
  return TERMS.filter((term) => isFree[term] ?? true);
}

function valuesOf({ ctf, extraCs, drift }: Model): Record<Term, number> {
  return { ...ctf, extraCs, driftCos: drift.cos, driftSin: drift.sin };
}

export function withValues(model: Model, changed: Partial<Record<Term, number>>): Model {
  const { mean, cos, sin, phase, extraCs, driftCos, driftSin } = { ...valuesOf(model), ...changed };
  return { ...model, ctf: { mean, cos, sin, phase }, extraCs, drift: { ...model.drift, cos: driftCos, sin: driftSin } };
}

/** The model halfway from one that a step has reached back to the one that it started from. */
export function halfwayBack(reached: Model, start: Model): Model {
  const [to, from] = [valuesOf(reached), valuesOf(start)];
  return {
    ...withValues(reached, Object.fromEntries(TERMS.map((term) => [term, (to[term] + from[term]) / 2]))),
    envelope: reached.envelope.map((value, i) => (value + start.envelope[i]) / 2),
  };
}

/**
 * The likelihood's equations for a step, and the information on a turn of χ that is the same everywhere.
 * `roundWeights` lower each shell's weight in a move of its rings that is alike in all directions.
 */
export function likelihoodEquations(
  { cells, envelopes }: Problem,
  model: Model,
  sums: ShellSums,
  terms: readonly Term[],
  roundWeights?: Float64Array,
): { equations: NormalEquations; turnInformation: number } {
  const { basis } = envelopes;
  const equations = new NormalEquations(basis.size + terms.length);
  const [envelope, factors] = [envelopes.amplitudes(model.envelope), amplitudeFactors(cells, model)];
  const state = {
    basis,
    amplitudes: multiplied(envelope, factors),
    slopes: multiplied(envelopes.slopes(envelope), factors),
    roundWeights: roundWeights ?? new Float64Array(envelope.length).fill(1),
  };
  const derivatives = terms.map((term) => derivativeBy(cells, term));
  return { equations, turnInformation: addShells(equations, cells.shells, sums, state, derivatives) };
}

type Pull = (term: Term, precision: number, towards: number) => void;

function addPriors(pull: Pull, values: Record<Term, number>, { astigmatism, drift }: Constraints): void {
  const pullPair = (prior: PairPrior, cos: Term, sin: Term): void => {
    const precision = pairPrecision(prior, values[cos], values[sin]);
    pull(cos, precision, prior.cos);
    pull(sin, precision, prior.sin);
  };
  pullPair(astigmatism, "cos", "sin");
  if (drift) pullPair(drift, "driftCos", "driftSin");
  for (const term of ["mean", "phase", "extraCs"] as const) pull(term, WEAK_PRECISIONS[term], values[term]);
}

/** The variance of χ, averaged over directions, as a polynomial in s². */
function phaseVarianceOf({ cells }: Problem, covariance: Covariance): number[] {
  const { terms, sphericalPerCs: perCs } = cells;
  const defocus = covariance("mean", "mean") + (covariance("cos", "cos") + covariance("sin", "sin")) / 2;
  return [
    covariance("phase", "phase"),
    2 * terms.defocus * covariance("mean", "phase"),
    terms.defocus ** 2 * defocus - 2 * perCs * covariance("phase", "extraCs"),
    -2 * terms.defocus * perCs * covariance("mean", "extraCs"),
    perCs ** 2 * covariance("extraCs", "extraCs"),
  ];
}

export function takeStep(problem: Problem, { model, noise }: Start, sums: ShellSums, constraints: Constraints): Step {
  const terms = freeTerms(constraints);
  const roundWeights = constraints.allowsForFormFactor ? formFactorWeights(problem, model, noise) : undefined;
  const { equations, turnInformation } = likelihoodEquations(problem, model, sums, terms, roundWeights);
  const { size } = equations;
  const first = model.envelope.length;
  const information = equations.matrix.slice();
  const values = valuesOf(model);
  const indexOf = (term: Term): number => first + terms.indexOf(term);
  const pull: Pull = (term, precision, towards) => {
    if (terms.includes(term)) equations.addObservation(indexOf(term), [1], precision, towards - values[term]);
  };
  problem.envelopes.addPrior(equations, model.envelope);
  addPriors(pull, values, constraints);

  const solved = equations.solved();
  if (!solved) return { model, covariance: () => Infinity, length: 0 };
  let change = solved.step;
  const keepWithin = (term: Term, { least, most }: Limits): void => {
    const wanted = values[term] + change[indexOf(term)];
    if (!terms.includes(term) || (wanted >= least && wanted <= most)) return;
    pull(term, HELD, clamp(wanted, least, most));
    change = equations.solved()?.step ?? change;
  };
  keepWithin("mean", constraints.defocus);
  if (isPhaseBounded(constraints.phase)) keepWithin("phase", constraints.phase);

  const lengthIn = (indices: readonly number[]): number => {
    let sum = 0;
    for (const i of indices)
      for (const j of indices) sum += information[Math.max(i, j) * size + Math.min(i, j)] * change[i] * change[j];
    return Math.sqrt(Math.max(sum, 0));
  };
  const isDrift = (term: Term): boolean => term.startsWith("drift");
  const turn = lengthIn(terms.filter((term) => !isDrift(term)).map(indexOf));
  const share = Math.min((LONGEST_TURN * Math.sqrt(turnInformation)) / turn, 1) || 0;
  const driftStep = Math.hypot(...terms.filter(isDrift).map((term) => change[indexOf(term)]));
  const longestDrift = Math.max(LONGEST_DRIFT_STEP, Math.hypot(values.driftCos, values.driftSin));
  const driftShare = Math.min(longestDrift / driftStep, share);
  const moved = terms.map((term) => [
    term,
    values[term] + (isDrift(term) ? driftShare : share) * change[indexOf(term)],
  ]);
  const envelope = model.envelope.map(
    (value, i) => value + clamp(driftShare * change[i], -LONGEST_ENVELOPE_STEP, LONGEST_ENVELOPE_STEP),
  );

  const covariance: Covariance = (a, b) =>
    terms.includes(a) && terms.includes(b) ? solved.covariance(indexOf(a), indexOf(b)) : 0;
  return {
    model: {
      ...withValues(model, Object.fromEntries(moved)),
      envelope,
      phaseVariance: phaseVarianceOf(problem, covariance),
    },
    covariance,
    length: lengthIn(terms.map(indexOf)),
  };
}
