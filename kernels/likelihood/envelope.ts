// The most probable envelope, by Gauss–Newton steps. The thickness alone needs a hundred such fits.
// The spline and its prior are described in src/fit/model/envelope.ts.
import { addTo, dot, get, set } from "../common/doubles";
import { factorise, logDeterminant, solveFactored } from "./linear";

/** A description starts with these values. */
const SIZE = 0;
const SHELLS = 1;
const DEEPEST = 2;
const LEAST_LOG_ODDS = 3;
const BLUR_SCALE = 4;
const BLUR_PRECISION = 5;
/** Then come the prior's centre, its precision times 1 Å² of blur, its precision, and each shell's basis. */
const CENTRE: usize = 48;
/** A shell's basis is the index of its first coefficient, and four weights. */
const BASIS_BYTES: usize = 40;

/** A trial starts with its gain, its prior's cost and whether it has a factor, and goes on with arrays. */
const GAIN = 0;
const COST = 1;
const HAS_FACTOR = 2;
const COEFFICIENTS: usize = 24;

const MOST_STEPS = 12;
/** In log odds. */
const LONGEST_STEP: f64 = 1.5;
/** Twice the gain in log probability that is worth another step. */
const SETTLED: f64 = 0.2;
/** In Å². The blur only falls from round to round, so the rounds end. */
const SETTLED_BLUR: f64 = 0.01;

function sizeOf(spline: usize): i32 {
  return <i32>get(spline, SIZE);
}

/**
 * Adds the prior to equations for a step from `coefficients`, and returns its cost there. The matrix's rows are `stride`
 * values apart, and `work` holds as many values as there are coefficients.
 */
export function addEnvelopePrior(
  spline: usize,
  coefficients: usize,
  matrix: usize,
  stride: i32,
  right: usize,
  work: usize,
): f64 {
  const size = sizeOf(spline);
  const rowBytes = <usize>size * 8;
  const towardsBlur = spline + CENTRE + rowBytes;
  const scale = get(spline, BLUR_SCALE);
  const blurPrecision = get(spline, BLUR_PRECISION);
  for (let i = 0; i < size; i++) set(work, i, get(coefficients, i) - get(spline + CENTRE, i));
  const wanted = max(dot(towardsBlur, work, size), 0);
  // Cauchy's prior pulls as a normal one would whose width grows with the blur.
  let blur = wanted / blurPrecision;
  let pull: f64 = 0;
  for (let before: f64 = Infinity; before - blur > SETTLED_BLUR; ) {
    before = blur;
    pull = 2 / (scale * scale + blur * blur);
    blur = wanted / (blurPrecision + pull);
  }
  const yielding: f64 = blur > 0 ? 1 / (blurPrecision + pull) : 0;
  let cost = Math.log1p((blur * blur) / (scale * scale)) - blur * (wanted - (blur * blurPrecision) / 2);
  for (
    let i = 0, precision = towardsBlur + rowBytes;
    i < size;
    i++, precision += rowBytes, matrix += 8 * <usize>stride
  ) {
    const towardsCentre = dot(precision, work, size);
    cost += (get(work, i) * towardsCentre) / 2;
    addTo(right, i, blur * get(towardsBlur, i) - towardsCentre);
    const given = yielding * get(towardsBlur, i);
    for (let j = 0; j <= i; j++) addTo(matrix, j, get(precision, j) - given * get(towardsBlur, j));
  }
  return cost;
}

/** Fills in a trial from its coefficients. After them come each shell's amplitude, the right-hand side and the factor. */
function linearise(spline: usize, evidence: usize, trial: usize, work: usize): void {
  const size = sizeOf(spline);
  const shells = <i32>get(spline, SHELLS);
  const deepest = get(spline, DEEPEST);
  const amplitudes = trial + COEFFICIENTS + 8 * <usize>size;
  const right = amplitudes + 8 * <usize>shells;
  const matrix = right + 8 * <usize>size;
  memory.fill(right, 0, 8 * <usize>(size * (size + 1)));
  let gain: f64 = 0;
  let basis = spline + CENTRE + 8 * <usize>(size * (size + 2));
  for (let shell = 0; shell < shells; shell++, basis += BASIS_BYTES) {
    const first = <i32>get(basis, 0);
    const logOdds = inline.always(dot(basis + 8, trial + COEFFICIENTS + 8 * <usize>first, 4));
    const share = 1 / (1 + Math.exp(-max(logOdds, get(spline, LEAST_LOG_ODDS))));
    const amplitude = deepest * share * get(evidence, shell);
    const score = get(evidence, shells + shell);
    const information = get(evidence, 2 * shells + shell);
    const slope = amplitude * (1 - share);
    // Where the rings are inverted, the true curvature is larger than Gauss–Newton's, which would overshoot.
    const curvature = slope * slope * information + max(-slope * score, 0);
    inline.always(addPoint(basis + 8, matrix + 8 * <usize>(first * (size + 1)), size, curvature));
    for (let j = 0; j < 4; j++) addTo(right, first + j, get(basis, 1 + j) * slope * (score - amplitude * information));
    gain += amplitude * (score - (amplitude * information) / 2);
    set(amplitudes, shell, deepest * share);
  }
  set(trial, GAIN, gain);
  set(trial, COST, addEnvelopePrior(spline, trial + COEFFICIENTS, matrix, size, right, work));
  set(trial, HAS_FACTOR, factorise(matrix, size) ? 1 : 0);
}

/** Adds the products of four weights to the lower triangle of a 4 × 4 block. */
function addPoint(weights: usize, block: usize, size: i32, curvature: f64): void {
  const near = v128.load(weights);
  const far = v128.load(weights, 16);
  for (let j = 0; j < 4; j++, block += 8 * <usize>size) {
    const weight = f64x2.splat(curvature * get(weights, j));
    v128.store(block, f64x2.add(v128.load(block), f64x2.mul(weight, near)));
    if (j > 1) v128.store(block, f64x2.add(v128.load(block, 16), f64x2.mul(weight, far)), 16);
  }
}

function logProbability(trial: usize): f64 {
  return get(trial, GAIN) - get(trial, COST);
}

/**
 * Fits from the coefficients in the trial at `current`, and returns the address of the best trial, which is that one or
 * `next`. Its cost then includes half the log determinant of its precision. `evidence` holds a row of the shells' factors,
 * one of scores and one of informations. A fit that cannot reach `wanted` stops early.
 */
export function fitEnvelope(
  spline: usize,
  evidence: usize,
  wanted: f64,
  current: usize,
  next: usize,
  step: usize,
): usize {
  const size = sizeOf(spline);
  const toRight = COEFFICIENTS + 8 * <usize>(size + <i32>get(spline, SHELLS));
  const toFactor = toRight + 8 * <usize>size;
  linearise(spline, evidence, current, step);
  let share: f64 = 1;
  for (let taken = 0; get(current, HAS_FACTOR) > 0 && taken < MOST_STEPS; taken++) {
    memory.copy(step, current + toRight, 8 * <usize>size);
    solveFactored(current + toFactor, size, step);
    const promise = dot(step, current + toRight, size);
    if (promise < SETTLED || logProbability(current) + 2 * promise < wanted) break;
    let longest = LONGEST_STEP;
    for (let i = 0; i < size; i++) longest = max(longest, abs(get(step, i)));
    for (let i = 0; i < size; i++)
      set(next + COEFFICIENTS, i, get(current + COEFFICIENTS, i) + ((share * LONGEST_STEP) / longest) * get(step, i));
    linearise(spline, evidence, next, step);
    const isBetter = logProbability(next) > logProbability(current);
    share = isBetter ? 1 : share / 3;
    if (!isBetter) continue;
    const spent = current;
    current = next;
    next = spent;
  }
  addTo(current, COST, get(current, HAS_FACTOR) > 0 ? logDeterminant(current + toFactor, size) / 2 : Infinity);
  return current;
}
