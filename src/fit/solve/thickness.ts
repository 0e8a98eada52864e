/**
 * The posterior of the specimen's thickness. The smooth envelope is integrated out at each trial, so that only the nodes
 * and the inverted rings beyond them count as evidence. Dose, blur and grey scale cannot mimic thickness.
 */
import { multiplied } from "../../numerics/linear.js";
import { thicknessFactors } from "../engine/envelopes.js";
import { WATER_BAND } from "../model/envelope.js";
import { type Model, phaseFactors } from "../model/model.js";
import type { Limits } from "../model/prior.js";
import { HOLLOWS, logSlabPrior, SLAB_REACH, type Slab, slabFactor } from "../model/slabs.js";
import type { Rival } from "../verdict/observations.js";
import type { Problem } from "./problem.js";
import type { Fit } from "./refine.js";
import { defocusScan, evidenceAtShiftedPhase, NO_ROTATION } from "./rotate.js";

export interface ThicknessFit {
  /** With the slabs that share the posterior, and the defocus and envelope that they have on average */
  readonly model: Model;
  /** The variance of the defocus from slab to slab, in Å² */
  readonly defocusVariance: number;
  /** Where the rings rest on water's band: the defocus of another thickness, which inverts them */
  readonly rival?: Rival;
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
/**
 * The envelope's prior expects no band from water, so a thin slab pays for one. A slab that inverts the band has a node on
 * either side of it, and gets its shape for nothing. This takes back that lead in log probability. It is about what
 * the odds between the two move on simulated bare ice when the prior on the band's height is widened from 1.2 to 3.
 */
const INVERTED_BAND_LEAD = 2;
/** In half rings of that band. A slab whose node lies within the band can sit between the two peaks, and is no rival. */
const RIVAL_DISTANCE = 0.75;

const totalOf = (values: Iterable<number>): number => [...values].reduce((sum, value) => sum + value, 0);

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

/**
 * Whether water's band holds most of what the rings say. So narrow a band cannot tell its rings from the inverted rings of
 * a thicker specimen, half a ring away.
 */
function restsOnWater({ cells }: Problem, { sums: { amplitudes, waves } }: Fit): boolean {
  const powers = amplitudes.map((amplitude, shell) => amplitude ** 2 * waves.ofInPhase[shell]);
  const isInBand = (s: number): boolean => Math.abs(s - WATER_BAND.frequency) < WATER_BAND.width;
  const inBand = powers.filter((_, shell) => isInBand(cells.shells.centres[shell]));
  return totalOf(inBand) > totalOf(powers) / 2;
}

/** A function that finds how far from the fit's defocus a slab with these factors matches best, or 0 if on the same peak. */
function peakFinder(
  { cells, envelopes }: Problem,
  fit: Fit,
  isWatery: boolean,
): (factors: Float64Array, thickness: number) => number {
  const { terms, band } = cells;
  const [envelope, scanned] = isWatery
    ? [envelopes.wateryAmplitudes, WATER_BAND.frequency + WATER_BAND.width]
    : [
        envelopes.typicalAmplitudes,
        Math.sqrt((Math.PI * SCANNED_RINGS) / (terms.defocus * Math.abs(fit.model.ctf.mean))),
      ];
  const highest = Math.min(scanned, band.high);
  const scan = defocusScan(cells, fit.sums, SLAB_REACH * RANGE.most, highest);
  const sameHill = Math.PI / (4 * terms.defocus * highest ** 2);
  return (factors, thickness) => {
    const { defocus } = scan(multiplied(factors, envelope), NO_ROTATION, Math.max(SLAB_REACH * thickness, LEAST_REACH));
    return Math.abs(defocus) > sameHill ? defocus : 0;
  };
}

/** A function that tries a slab, with the defocus and the envelope that suit it. */
function trialOf(problem: Problem, fit: Fit, limits: Limits, isWatery: boolean): (near: Trial) => Trial {
  const [{ cells, envelopes }, { model, sums }] = [problem, fit];
  const { terms, shells } = cells;
  const byPhase = phaseFactors(cells, model);
  const findPeak = peakFinder(problem, fit, isWatery);
  const unturned = evidenceAtShiftedPhase(cells, sums);
  const isAllowed = (shift: number): boolean =>
    model.ctf.mean + shift >= limits.least && model.ctf.mean + shift <= limits.most;
  let best = -Infinity;
  return (near) => {
    const factors = multiplied(byPhase, thicknessFactors(terms, [{ ...near, weight: 1 }], shells.centres));
    const peak = findPeak(factors, near.thickness);
    let shift = isAllowed(peak) ? peak : 0;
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
    const lead = isWatery && slabFactor(terms, near, WATER_BAND.frequency) < 0 ? INVERTED_BAND_LEAD : 0;
    const logDensity =
      fitted.gain - fitted.cost + (step * score - Math.log(information)) / 2 + logSlabPrior(near) - lead;
    return {
      ...near,
      logDensity: logDensity > -Infinity ? logDensity : -Number.MAX_VALUE,
      shift,
      envelope: fitted.coefficients,
    };
  };
}

export function fitThickness(problem: Problem, fit: Fit, limits: Limits, earlier?: ThicknessFit): ThicknessFit {
  const isWatery = restsOnWater(problem, fit);
  const tryLike = trialOf(problem, fit, limits, isWatery);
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
    const [leader] = contenders.filter((trial) => trial.hollow === hollow).sort((a, b) => b.logDensity - a.logDensity);
    if (leader) cut(leader);
  }
  for (let cuts = 0; cuts < MOST_CUTS; cuts++) {
    const next = nextToCut(found);
    if (!next) break;
    cut(next);
  }
  const rival = isWatery ? invertedRival(problem, fit.model, found) : undefined;
  return { ...averaged(fit.model, found, Math.sqrt(fit.covariance("mean", "mean"))), rival, contenders };
}

/** The peak of the likelihood that the best slab away from the best one's lies on. Each peak counts with all its slabs. */
function invertedRival({ cells }: Problem, { ctf }: Model, trials: readonly Trial[]): Rival | undefined {
  const halfRing = Math.PI / (2 * cells.terms.defocus * WATER_BAND.frequency ** 2);
  const weights = weightsOf(trials);
  const ranked = trials.map(({ shift }, i) => ({ shift, weight: weights[i] })).sort((a, b) => b.weight - a.weight);
  const areOnOnePeak = (a: number, b: number): boolean => Math.abs(a - b) < halfRing / 2;
  const weightAt = (peak: number): number =>
    totalOf(ranked.filter(({ shift }) => areOnOnePeak(shift, peak)).map(({ weight }) => weight));
  const [best] = ranked;
  const next = ranked.find(({ shift }) => Math.abs(shift - best.shift) > RIVAL_DISTANCE * halfRing);
  return (
    next && { defocus: ctf.mean + next.shift, logOddsAgainst: Math.log(weightAt(best.shift) / weightAt(next.shift)) }
  );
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
