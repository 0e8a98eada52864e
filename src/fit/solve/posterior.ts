/**
 * The posterior of a faint fit, by importance sampling. Faint rings leave the envelope and the thickness in doubt, and the
 * likelihood's highest peak is then often a narrow one that noise has made at high frequency. Its curvature would give a
 * tiny error bar. So many CTFs around it are each averaged over envelopes and thicknesses drawn from their priors.
 */
import type { CtfParameters } from "../../ctf/model.js";
import { cholesky } from "../../numerics/linear.js";
import { Memo } from "../../numerics/memo.js";
import { Random } from "../../numerics/random.js";
import { doubledDirections } from "../cells/grid.js";
import { averageOverEnvelopes, thicknessFactors } from "../engine/envelopes.js";
import { phaseFactors } from "../model/model.js";
import { isFixed, isPhaseBounded, logPairPrior } from "../model/prior.js";
import { drawSlab, type Shape, slabFactor } from "../model/slabs.js";
import type { Problem } from "./problem.js";
import type { Fit } from "./refine.js";
import { type SectorWaves, sectorWaves, WAVE_SECTORS } from "./sector-waves.js";
import type { Constraints, Covariance, Term } from "./step.js";

export interface Posterior {
  readonly ctf: CtfParameters;
  readonly covariance: Covariance;
  /** The probability that the defocus is further off than the distance that was asked about */
  readonly missProbability: number;
}

const CTF_TERMS = ["mean", "cos", "sin", "phase"] as const;
type CtfTerm = (typeof CTF_TERMS)[number];
const SIZE = CTF_TERMS.length;

const ENVELOPES = 256;
/** In each round. They give the mean to a twentieth of its error bar. */
const SAMPLES = 1024;
const ROUNDS = 2;
/** The samples are normal about the centre, at these multiples of its standard errors in turn. */
const WIDTHS = [1.1, 1.1, 2.5, 6];

/** A normal distribution of the changes to the CTF's terms. A term that is held has no variance. */
interface Spread {
  readonly centre: Float64Array;
  readonly covariance: Float64Array;
}

interface Samples {
  /** Four terms for each */
  readonly changes: Float64Array;
  /** The logarithm of one over the density that each was drawn with */
  readonly logWeights: Float64Array;
}

/** The draws from the priors, which depend on nothing but the band. */
const draws = new Memo<readonly { coefficients: Float64Array; slab: Shape }[]>(4);

/**
 * For each shell, its weight in each envelope's matched filter, scaled so that the match has unit variance.
 * No draw may come near an unusual envelope, such as that of water alone, and one that matches it with inverted rings
 * would then win. So the fit's own envelope takes the first place, with its match lowered by what its freedom has cost.
 */
function drawEnvelopes(
  { cells, envelopes, prior }: Problem,
  { model, envelopeCost }: Fit,
  { middles, squares, informations }: SectorWaves,
): Float32Array {
  const byTilt = phaseFactors(cells, { ...model, phaseVariance: [] });
  const weights = new Float32Array(middles.length * ENVELOPES);
  const frequencies = squares.map(Math.sqrt);
  const amplitudes = new Float64Array(middles.length);
  const put = (index: number, cost: number): void => {
    let variance = 0;
    for (let shell = 0; shell < middles.length; shell++) variance += amplitudes[shell] ** 2 * informations[shell];
    const scale = Math.sqrt((1 - (2 * cost) / variance) / variance) || 0;
    for (let shell = 0; shell < middles.length; shell++)
      weights[shell * ENVELOPES + index] = scale * amplitudes[shell] || 0;
  };
  const drawn = draws.get([cells.band.low, cells.band.high], () => {
    const random = new Random(1);
    return Array.from({ length: ENVELOPES }, (_, index) => ({
      coefficients: envelopes.draw(random, (index + 0.5) / ENVELOPES),
      slab: drawSlab(random),
    }));
  });
  const { firsts, weights: shares } = envelopes.basis;
  for (let index = 1; index < ENVELOPES; index++) {
    const { coefficients, slab } = drawn[index];
    for (let shell = 0; shell < middles.length; shell++) {
      const middle = middles[shell];
      let log = 0;
      for (let j = 0; j < 4; j++) log += shares[4 * middle + j] * coefficients[firsts[middle] + j];
      const byThickness = prior.fitsThickness ? slabFactor(cells.terms, slab, frequencies[shell]) : 1;
      amplitudes[shell] = Math.exp(log) * byTilt[middle] * byThickness;
    }
    put(index, 0);
  }
  const [fitted, byThickness] = [
    envelopes.amplitudes(model.envelope),
    thicknessFactors(cells.terms, model.slabs, frequencies),
  ];
  for (const [shell, middle] of middles.entries())
    amplitudes[shell] = fitted[middle] * byTilt[middle] * byThickness[shell];
  put(0, Math.max(envelopeCost - Math.log(ENVELOPES), 0));
  return weights;
}

/** Samples come in pairs on opposite sides of the centre, so that a symmetric posterior gives its centre exactly. */
function drawSamples({ centre, covariance }: Spread, isFree: readonly boolean[], random: Random): Samples | undefined {
  const padded = covariance.map((value, at) =>
    isFree[at % SIZE] && isFree[Math.floor(at / SIZE)] ? value : Number(at % (SIZE + 1) === 0),
  );
  const factor = cholesky(padded);
  if (!factor) return undefined;
  const dimensions = isFree.filter(Boolean).length;
  const heights = WIDTHS.map((width) => width ** -dimensions);
  const [changes, logWeights, normal] = [
    new Float64Array(SIZE * SAMPLES),
    new Float64Array(SAMPLES),
    new Float64Array(SIZE),
  ];
  for (let sample = 0; sample < SAMPLES; sample += 2) {
    let squared = 0;
    for (let i = 0; i < SIZE; i++) {
      normal[i] = isFree[i] ? WIDTHS[(sample >> 1) % WIDTHS.length] * random.normal() : 0;
      squared += normal[i] ** 2;
      let offset = 0;
      for (let j = 0; j <= i; j++) offset += factor[i * SIZE + j] * normal[j];
      changes[SIZE * sample + i] = centre[i] + offset;
      changes[SIZE * (sample + 1) + i] = centre[i] - offset;
    }
    let density = 0;
    for (let i = 0; i < WIDTHS.length; i++) density += heights[i] * Math.exp(-squared / (2 * WIDTHS[i] ** 2));
    logWeights.fill(-Math.log(density), sample, sample + 2);
  }
  return { changes, logWeights };
}

function spreadOf(changes: Float64Array, weights: Float64Array): Spread {
  const [centre, covariance] = [new Float64Array(SIZE), new Float64Array(SIZE * SIZE)];
  for (let at = 0; at < changes.length; at++) centre[at % SIZE] += weights[Math.floor(at / SIZE)] * changes[at];
  for (let sample = 0, at = 0; sample < SAMPLES; sample++, at += SIZE) {
    for (let i = 0; i < SIZE; i++) {
      const weighted = weights[sample] * (changes[at + i] - centre[i]);
      for (let j = 0; j < SIZE; j++) covariance[i * SIZE + j] += weighted * (changes[at + j] - centre[j]);
    }
  }
  return { centre, covariance };
}

/** A function that gives the samples' shares of the posterior. */
function weigher(
  problem: Problem,
  fit: Fit,
  { defocus, phase, astigmatism }: Constraints,
): (samples: Samples) => Float64Array {
  const { ctf } = fit.model;
  const sectors = sectorWaves(problem, fit);
  const directions = doubledDirections(WAVE_SECTORS);
  const trials = {
    ...sectors,
    directions: Float32Array.of(...directions.cos, ...directions.sin),
    envelopes: drawEnvelopes(problem, fit, sectors),
  };
  const coarse = sectors.astigmatism;
  const perDefocus = problem.cells.terms.defocus / Math.PI;
  return ({ changes, logWeights }) => {
    const turns = new Float32Array(changes.length);
    for (let at = 0; at < changes.length; at++) turns[at] = changes[at] * (at % SIZE === 3 ? 1 / Math.PI : perDefocus);
    const logs = averageOverEnvelopes(turns, trials);
    let [highest, total] = [-Infinity, 0];
    for (let sample = 0, at = 0; sample < SAMPLES; sample++, at += SIZE) {
      const [mean, shift] = [ctf.mean + changes[at], ctf.phase + changes[at + 3]];
      const isOutside =
        mean < defocus.least ||
        mean > defocus.most ||
        (isPhaseBounded(phase) && (shift < phase.least || shift > phase.most));
      const [cos, sin] = [changes[at + 1], changes[at + 2]];
      const logPrior = isFixed(astigmatism) ? 0 : logPairPrior(astigmatism, ctf.cos + cos, ctf.sin + sin);
      const curvature = cos * cos * coarse.cosCos + 2 * cos * sin * coarse.cosSin + sin * sin * coarse.sinSin;
      const fromCoarseRings = cos * coarse.cos + sin * coarse.sin - curvature / 2;
      logs[sample] += isOutside ? -Infinity : logWeights[sample] + logPrior + fromCoarseRings;
      highest = Math.max(highest, logs[sample]);
    }
    for (let sample = 0; sample < SAMPLES; sample++) total += logs[sample] = Math.exp(logs[sample] - highest);
    return logs.map((weight) => weight / total);
  };
}

/** `miss` is a distance in Å. Returns undefined if the fit has no error bars to start from. */
export function samplePosterior(
  problem: Problem,
  fit: Fit,
  constraints: Constraints,
  miss: number,
): Posterior | undefined {
  const { defocus, phase, astigmatism } = constraints;
  const isFree = [defocus.least < defocus.most, !isFixed(astigmatism), !isFixed(astigmatism), phase.least < phase.most];
  const atPeak = new Float64Array(SIZE * SIZE).map((_, at) =>
    fit.covariance(CTF_TERMS[at % SIZE], CTF_TERMS[Math.floor(at / SIZE)]),
  );
  const [weigh, random] = [weigher(problem, fit, constraints), new Random(2)];
  let proposal: Spread = { centre: new Float64Array(SIZE), covariance: atPeak.map((value) => 2 * value) };
  for (let round = 1; ; round++) {
    const samples = drawSamples(proposal, isFree, random);
    if (!samples) return undefined;
    const weights = weigh(samples);
    const spread = spreadOf(samples.changes, weights);
    if (!spread.covariance.every(Number.isFinite)) return undefined;
    if (round === ROUNDS) return summarise(fit, spread, missProbability(samples, weights, spread, miss));
    // A few heavy samples would make the next round too narrow, so it keeps a share of the peak's width.
    proposal = { ...spread, covariance: spread.covariance.map((value, at) => value + atPeak[at] / 4) };
  }
}

function missProbability({ changes }: Samples, weights: Float64Array, { centre }: Spread, miss: number): number {
  let sum = 0;
  for (let sample = 0, at = 0; sample < SAMPLES; sample++, at += SIZE) {
    const astigmatic = ((changes[at + 1] - centre[1]) ** 2 + (changes[at + 2] - centre[2]) ** 2) / 2;
    if ((changes[at] - centre[0]) ** 2 + astigmatic > miss * miss) sum += weights[sample];
  }
  return sum;
}

function summarise(fit: Fit, spread: Spread, missProbability: number): Posterior {
  const {
    model: { ctf },
    covariance: atPeak,
    slabVariance = 0,
  } = fit;
  // The samples stay near the peak. The thickness's trials also reach the next, where inverted rings may fit as well.
  spread.covariance[0] = Math.max(spread.covariance[0], slabVariance);
  const [mean, cos, sin, phase] = CTF_TERMS.map((term, i) => ctf[term] + spread.centre[i]);
  const indexOf = (term: Term): number => CTF_TERMS.indexOf(term as CtfTerm);
  const covariance: Covariance = (a, b) =>
    indexOf(a) < 0 || indexOf(b) < 0 ? atPeak(a, b) : spread.covariance[indexOf(a) * SIZE + indexOf(b)];
  return { ctf: { mean, cos, sin, phase }, covariance, missProbability };
}
