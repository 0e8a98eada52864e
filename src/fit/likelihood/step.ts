/** One Gauss–Newton step of Whittle's likelihood in the background and the CTF together. */
import { cholesky, dot, solveFactored } from "../../numerics/linear.js";
import { NormalEquations } from "../../numerics/spline.js";
import { clamp } from "../../numerics/statistics.js";
import { holdUnreached } from "./background.js";
import type { RingData } from "./data.js";
import type { Model } from "./model.js";
import { FLAT, type Moments, RINGS, SHIFT, SHIFT_COS, SHIFT_SIN } from "./moments.js";
import { beliefPrecision, isPhaseBounded, type Limits, type Prior } from "./prior.js";

/** The CTF's unknowns, which follow the background's coefficients. */
export const TERMS = ["mean", "cos", "sin", "phase", "extraCs"] as const;
export type Term = (typeof TERMS)[number];

export interface Constraints extends Prior {
  /** Frees the spherical aberration, to see whether the rings agree with the stated optics */
  readonly fitsCs?: boolean;
}

export interface Step {
  readonly model: Model;
  /** Of the CTF's unknowns */
  covariance(first: Term, second: Term): number;
  /** How far the CTF moved, in its standard errors */
  readonly length: number;
  /** How far the background moved, likewise */
  readonly backgroundLength: number;
  /** The longest such move for which the linear model holds */
  readonly longest: number;
}

const PATTERN_OF_TERM = [SHIFT, SHIFT_COS, SHIFT_SIN, SHIFT, SHIFT] as const;
/** The precision that holds an unknown still. */
/**
 * The share of the phase's variance that counts against coherence. All of it would feed on itself:
 * rings given up as incoherent widen the error, which gives up more, until the fine rings say nothing.
 */
const INCOHERENT_SHARE = 0.5;
const HELD = 1e16;
/** Beyond this change of 2χ, averaged over the rings that count, the linear model misleads. */
const LONGEST_TURN = 0.8;

/** The equations for the step, and the rings' own squared strength. */
function likelihoodEquations(
  data: RingData,
  model: Model,
  moments: Moments,
): { equations: NormalEquations; strength: number } {
  const basis = model.background.atShells;
  const equations = new NormalEquations(basis.size + TERMS.length);
  const { matrix, right, size } = equations;
  const slopes = new Float64Array(TERMS.length);
  let strength = 0;
  let totalWeight = 0;
  for (let shell = 0; shell < moments.count; shell++) {
    const trust = model.trust.radial[shell];
    const depth = moments.depths[shell];
    const withLevel = (pattern: number): number =>
      moments.product(shell, FLAT, pattern) - depth * moments.product(shell, RINGS, pattern);
    const levelScore = moments.residual(shell, FLAT) - depth * moments.residual(shell, RINGS);
    equations.addSplinePoint(basis, shell, trust * (withLevel(FLAT) - depth * withLevel(RINGS)), trust * levelScore);
    totalWeight += moments.product(shell, FLAT, FLAT);
    strength += depth * depth * moments.product(shell, SHIFT, SHIFT);

    const squared = data.shells.centres[shell] ** 2;
    const perPhase = 2 * depth * model.coherence[shell];
    slopes.fill(perPhase * data.terms.defocus * squared);
    slopes[3] = perPhase;
    slopes[4] = -perPhase * data.sphericalPerCs * squared * squared;
    for (let i = 0; i < TERMS.length; i++) {
      const row = basis.size + i;
      const pattern = PATTERN_OF_TERM[i];
      const root = Math.sqrt(pattern === SHIFT ? trust : model.trust.relative[shell]);
      slopes[i] *= root;
      right[row] += root * slopes[i] * moments.residual(shell, pattern);
      const coupling = Math.sqrt(trust) * slopes[i] * withLevel(pattern);
      for (let j = 0; j < 4; j++)
        matrix[row * size + basis.firsts[shell] + j] += coupling * basis.weights[4 * shell + j];
      for (let j = 0; j <= i; j++) {
        matrix[row * size + basis.size + j] +=
          slopes[i] * slopes[j] * moments.product(shell, pattern, PATTERN_OF_TERM[j]);
      }
    }
  }
  holdUnreached(equations, basis.size, totalWeight);
  return { equations, strength };
}

function coherenceOf({ shells, terms, sphericalPerCs }: RingData, covariance: Step["covariance"]): Float64Array {
  const defocus = covariance("mean", "mean") + (covariance("cos", "cos") + covariance("sin", "sin")) / 2;
  const [phase, withPhase] = [covariance("phase", "phase"), covariance("mean", "phase")];
  const [cs, withCs] = [covariance("extraCs", "extraCs"), covariance("mean", "extraCs")];
  return shells.centres.map((s) => {
    const perDefocus = terms.defocus * s * s;
    const perCs = -sphericalPerCs * s ** 4;
    const variance =
      perDefocus * (perDefocus * defocus + 2 * withPhase + 2 * perCs * withCs) + phase + perCs * perCs * cs;
    return Math.exp(-2 * INCOHERENT_SHARE * variance);
  });
}

export function takeStep(data: RingData, model: Model, moments: Moments, constraints: Constraints): Step {
  const { equations, strength } = likelihoodEquations(data, model, moments);
  const first = model.background.coefficients.length;
  const indexOf = (term: Term): number => first + TERMS.indexOf(term);
  const information = equations.matrix.slice();
  const scores = equations.right.slice().fill(0, first);
  const pull = (term: Term, precision: number, by: number): void =>
    equations.addObservation(indexOf(term), [1], precision, by);

  const { ctf } = model;
  const belief = constraints.astigmatism;
  const precision = beliefPrecision(belief, ctf.cos, ctf.sin);
  pull("cos", precision, belief.cos - ctf.cos);
  pull("sin", precision, belief.sin - ctf.sin);
  // These faint pulls keep the equations solvable where there are no rings.
  pull("mean", 1e-10, 0);
  pull("phase", constraints.phase.least === constraints.phase.most ? HELD : 0.1, 0);
  pull("extraCs", constraints.fitsCs ? 1e-4 : HELD, 0);

  const factor = cholesky(equations.matrix);
  if (!factor) return { model, covariance: () => Infinity, length: 0, backgroundLength: 0, longest: 0 };
  let change = solveFactored(factor, equations.right);
  const keepWithin = (term: "mean" | "phase", { least, most }: Limits): void => {
    const wanted = ctf[term] + change[indexOf(term)];
    if (least === most && term === "phase") return;
    if (wanted >= least && wanted <= most) return;
    pull(term, HELD, clamp(wanted, least, most) - ctf[term]);
    change = solveFactored(cholesky(equations.matrix) ?? factor, equations.right);
  };
  keepWithin("mean", constraints.defocus);
  if (isPhaseBounded(constraints.phase)) keepWithin("phase", constraints.phase);

  let squaredLength = 0;
  for (let i = first; i < equations.size; i++) {
    for (let j = first; j <= i; j++)
      squaredLength += (i === j ? 1 : 2) * information[i * equations.size + j] * change[i] * change[j];
  }
  const length = Math.sqrt(Math.max(squaredLength, 0));
  const longest = LONGEST_TURN * Math.sqrt(strength);
  const share = Math.min(longest / length, 1) || 0;
  const columns = TERMS.map((term) =>
    solveFactored(factor, new Float64Array(equations.size).fill(1, indexOf(term), indexOf(term) + 1)),
  );
  const covariance: Step["covariance"] = (a, b) => columns[TERMS.indexOf(a)][indexOf(b)];
  const moved = (term: Term, value: number): number => value + share * change[indexOf(term)];
  return {
    model: {
      ...model,
      ctf: {
        mean: moved("mean", ctf.mean),
        cos: moved("cos", ctf.cos),
        sin: moved("sin", ctf.sin),
        phase: moved("phase", ctf.phase),
      },
      extraCs: constraints.fitsCs ? moved("extraCs", model.extraCs) : model.extraCs,
      coherence: coherenceOf(data, covariance),
      background: {
        ...model.background,
        coefficients: model.background.coefficients.map((value, i) => value + clamp(change[i], -1, 1)),
      },
    },
    covariance,
    length,
    backgroundLength: Math.sqrt(Math.max(dot(change, scores), 0)),
    longest,
  };
}
