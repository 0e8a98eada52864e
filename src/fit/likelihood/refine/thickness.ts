/**
 * The posterior of the specimen's thickness. The smooth envelope is integrated out at each trial, so that only the nodes
 * and the inverted rings beyond them count as evidence. Dose, blur and grey scale cannot mimic thickness.
 */
import { multiplied } from "../../../numerics/linear.js";
import { likelihoodWasm } from "../kernels.js";
import { type Model, phaseFactors, type Slab, thicknessFactors } from "../model/model.js";
import type { Limits } from "../model/prior.js";
import { HOLLOWS, logSlabPrior, SLAB_REACH } from "../model/slabs.js";
import type { Problem } from "../problem.js";
import type { Fit } from "./refine.js";
import { defocusScan, evidenceAtShiftedPhase, NO_ROTATION } from "./rotate.js";

export interface ThicknessFit {
  /** With the slabs that share the posterior, and the defocus and envelope that they have on average */
  readonly model: Model;
  /** The variance of the defocus from slab to slab, in Å² */
  readonly defocusVariance: number;
  /** The coarse trials that a closer look could still favour */
  readonly contenders: readonly Trial[];
}

interface Trial extends Omit<Slab, "weight"> {
  /** The span of log thickness that it stands for */
  readonly span: number;
  readonly logDensity: number;
  /** From the fit's defocus, in Å */
  readonly shift: number;
  readonly envelope: Float64Array;
}

/** In Å. The first trial stands for all that is thinner, since such a slab has no node short of 1.4 Å. */
const RANGE: Limits = { least: 100, most: 6000 };
const COARSE_TRIALS = 22;
/** While a trial has more than this share of the posterior, one is cut in three, so often at most. */
const COARSEST_SHARE = 0.25;
const MOST_CUTS = 8;
const NEGLIGIBLE_SHARE = 0.003;
/** A fit without thickness can sit on one face, which this many rings tell from the middle. */
const SCANNED_RINGS = 30;
/** In Å. It can also sit half a ring of water's band from a thin specimen, which is 350 Å at 300 kV, and pass for inverted rings. */
const LEAST_REACH = 450;

/** How far behind the best log density a coarse trial may be, and still have the peak beside it. */
function contendingMargin(best: number): number {
  return 12 + 0.01 * Math.abs(best);
}

function weightsOf(trials: readonly Trial[]): number[] {
  const best = Math.max(...trials.map(({ logDensity }) => logDensity));
  const weights = trials.map(({ logDensity, span }) => span * Math.exp(logDensity - best));
  const total = weights.reduce((sum, weight) => sum + weight);
  return weights.map((weight) => weight / total);
}

/** The heaviest trial, unless a wider one touches it: a sharp peak may lie just inside that one's span. */
function nextToCut(trials: readonly Trial[]): Trial | undefined {
  const weights = weightsOf(trials);
  const most = Math.max(...weights);
  if (!(most > COARSEST_SHARE)) return undefined;
  const heaviest = trials[weights.indexOf(most)];
  const touches = ({ thickness, hollow, span }: Trial): boolean =>
    hollow === heaviest.hollow && Math.abs(Math.log(thickness / heaviest.thickness)) < span / 2 + heaviest.span;
  return trials.find((trial) => trial.span > 2 * heaviest.span && touches(trial)) ?? heaviest;
}

/** A function that tries a slab, with the defocus and the envelope that suit it. */
function trialOf({ cells, envelopes }: Problem, { model, sums }: Fit, limits: Limits): (near: Trial) => Trial {
  const { terms, shells, band } = cells;
  const byPhase = phaseFactors(cells, model);
  const highest = Math.min(
    Math.sqrt((Math.PI * SCANNED_RINGS) / (terms.defocus * Math.abs(model.ctf.mean))),
    band.high,
  );
  const scan = defocusScan(cells, sums, SLAB_REACH * RANGE.most, highest);
  const sameHill = Math.PI / (4 * terms.defocus * highest ** 2);
  const unturned = evidenceAtShiftedPhase(cells, sums);
  const isAllowed = (shift: number): boolean =>
    model.ctf.mean + shift >= limits.least && model.ctf.mean + shift <= limits.most;
  let best = -Infinity;
  return (near) => {
    const factors = multiplied(byPhase, thicknessFactors(terms, [{ ...near, weight: 1 }], shells.centres));
    const amplitudes = multiplied(factors, envelopes.typicalAmplitudes);
    const { defocus } = scan(amplitudes, NO_ROTATION, Math.max(SLAB_REACH * near.thickness, LEAST_REACH));
    let shift = Math.abs(defocus) > sameHill && isAllowed(defocus) ? defocus : 0;
    const evidence = shift === 0 ? unturned : evidenceAtShiftedPhase(cells, sums, { ...NO_ROTATION, defocus: shift });
    const fitted = envelopes.fit(near.envelope, factors, evidence, best - 2 * contendingMargin(best));
    best = Math.max(best, fitted.gain - fitted.cost);
    let score = 0;
    let information = 1e-10;
    for (let shell = 0; shell < shells.count; shell++) {
      const slope = fitted.amplitudes[shell] * factors[shell] * terms.defocus * shells.centres[shell] ** 2;
      score += slope * evidence.turnScores[shell];
      information += 4 * slope * slope * evidence.informations[shell];
    }
    const step = isAllowed(shift + score / information) ? score / information : 0;
    shift += step;
    const logDensity = fitted.gain - fitted.cost + (step * score - Math.log(information)) / 2 + logSlabPrior(near);
    return {
      ...near,
      logDensity: logDensity > -Infinity ? logDensity : -Number.MAX_VALUE,
      shift,
      envelope: fitted.coefficients,
    };
  };
}

export function fitThickness(problem: Problem, fit: Fit, limits: Limits, earlier?: ThicknessFit): ThicknessFit {
  return likelihoodWasm().scope(() => {
    const tryLike = trialOf(problem, fit, limits);
    const span = Math.log(RANGE.most / RANGE.least) / (COARSE_TRIALS - 1);
    const coarse =
      earlier?.contenders ??
      HOLLOWS.flatMap(({ hollow }) =>
        Array.from({ length: COARSE_TRIALS }, (_, i) => ({
          thickness: (RANGE.least * Math.exp(span * i)) / (1 + hollow),
          hollow,
          span,
        })),
      );
    const envelope = problem.envelopes.lifted(fit.model.envelope);
    const found = coarse.map((slab) => tryLike({ ...slab, logDensity: 0, shift: 0, envelope }));
    const best = Math.max(...found.map(({ logDensity }) => logDensity));
    const contenders = found.filter(({ logDensity }) => logDensity >= best - contendingMargin(best));
    const cut = (trial: Trial): void => {
      const third = { ...trial, span: trial.span / 3 };
      const sides = [-1, 1].map((side) =>
        tryLike({ ...third, thickness: trial.thickness * Math.exp(side * third.span) }),
      );
      found.splice(found.indexOf(trial), 1, third, ...sides);
    };
    // A sharp peak may lie between two coarse trials, so each shape gets a closer look before they are compared.
    for (const { hollow } of HOLLOWS) {
      const [leader] = contenders
        .filter((trial) => trial.hollow === hollow)
        .sort((a, b) => b.logDensity - a.logDensity);
      if (leader) cut(leader);
    }
    for (let cuts = 0; cuts < MOST_CUTS; cuts++) {
      const next = nextToCut(found);
      if (!next) break;
      cut(next);
    }
    return { ...averaged(fit.model, found, Math.sqrt(fit.covariance("mean", "mean"))), contenders };
  });
}

/**
 * Slabs whose defocus is on another likelihood peak than the best one's add to the defocus's variance, but not to its
 * mean.
 */
function averaged(
  model: Model,
  trials: readonly Trial[],
  sigma: number,
): Pick<ThicknessFit, "model" | "defocusVariance"> {
  const shares = weightsOf(trials);
  const weighted = trials.map((trial, i) => ({ ...trial, weight: shares[i] }));
  const best = weighted[shares.indexOf(Math.max(...shares))];
  const kept = weighted.filter(
    ({ weight, shift }) => weight > NEGLIGIBLE_SHARE && Math.abs(shift - best.shift) <= 3 * sigma,
  );
  const total = kept.reduce((sum, { weight }) => sum + weight, 0);
  if (!(total > 0)) return { model, defocusVariance: 0 };
  const meanOf = (value: (trial: Trial) => number): number =>
    kept.reduce((sum, trial) => sum + (trial.weight * value(trial)) / total, 0);
  const shift = meanOf((trial) => trial.shift);
  return {
    model: {
      ...model,
      ctf: { ...model.ctf, mean: model.ctf.mean + shift },
      envelope: model.envelope.map((_, i) => meanOf(({ envelope }) => envelope[i])),
      slabs: kept.map(({ thickness, hollow, weight }) => ({ thickness, hollow, weight: weight / total })),
    },
    defocusVariance: weighted.reduce((sum, trial) => sum + trial.weight * (trial.shift - shift) ** 2, 0),
  };
}
