// Kalman's filter and de Jong's smoother along the rings, for four lanes at a time. In each lane the background is a
// level and a slope that both take random steps, under white noise. See "The noise" in docs/method.md.
//
// A row holds an annulus's lanes, and then one more vector whose first lane is the annulus's mean.
import { add, logarithm, mul, sub, total } from "../common/lanes";

/**
 * Each annulus's terms: the distance to the next annulus, the factor on white noise, and the variances of the steps to the
 * next annulus's level and slope, first for the lanes and then for the mean.
 */
export const TERM_BYTES: usize = 24;
/** A vector of lanes has three gains: on the level, on the slope, and one over the innovation's standard deviation. */
export const GAIN_BYTES: usize = 48;
/** A lane's state, and later its smoother's, in vectors. */
const STATE_BYTES: usize = 96;
/** The prior variance of the first level and slope, which is wide enough to have no effect. */
const FIRST_VARIANCE: f32 = 100;

/** Writes the gains and the standardised innovations of `values`, and returns their log likelihood. */
export function filterForwards(
  values: usize,
  weights: usize,
  annuli: i32,
  rowBytes: usize,
  terms: usize,
  gains: usize,
  innovations: usize,
  states: usize,
): f64 {
  const zero = f32x4.splat(0);
  const one = f32x4.splat(1);
  memory.fill(states, 0, (rowBytes / 16) * STATE_BYTES);
  for (let state = states; state < states + (rowBytes / 16) * STATE_BYTES; state += STATE_BYTES) {
    v128.store(state, f32x4.splat(FIRST_VARIANCE), 32);
    v128.store(state, f32x4.splat(FIRST_VARIANCE), 64);
    v128.store(state, f32x4.splat(FIRST_VARIANCE * FIRST_VARIANCE), 80);
  }
  let cost: f64 = 0;
  let at: usize = 0;
  for (let annulus = 0; annulus < annuli; annulus++, terms += TERM_BYTES) {
    const distance = v128.load32_splat(terms);
    const excess = v128.load32_splat(terms, 4);
    const end = at + rowBytes;
    let costs = zero;
    for (let state = states; at < end; at += 16, state += STATE_BYTES, gains += GAIN_BYTES) {
      const steps = at + 16 < end ? terms + 8 : terms + 16;
      const weight = v128.load(weights + at);
      const isSeen = f32x4.gt(weight, zero);
      const white = v128.and(f32x4.div(excess, weight), isSeen);
      let ofLevel = v128.load(state, 32);
      let between = v128.load(state, 48);
      let ofSlope = v128.load(state, 64);
      // The covariance's determinant is carried along, because single precision cannot recover it by subtraction.
      let determinant = v128.load(state, 80);

      const variance = add(ofLevel, white);
      const precision = v128.and(f32x4.div(one, variance), isSeen);
      const scale = f32x4.sqrt(precision);
      const surprise = sub(v128.load(values + at), v128.load(state));
      const standardised = mul(surprise, scale);
      const levelGain = mul(ofLevel, precision);
      const slopeGain = mul(between, precision);
      v128.store(gains, levelGain);
      v128.store(gains, slopeGain, 16);
      v128.store(gains, scale, 32);
      v128.store(innovations + at, standardised);
      const spread = inline.always(logarithm(mul(variance, weight)));
      costs = add(costs, add(mul(standardised, standardised), v128.and(spread, isSeen)));

      const slope = add(v128.load(state, 16), mul(slopeGain, surprise));
      v128.store(state, add(add(v128.load(state), mul(levelGain, surprise)), mul(slope, distance)));
      v128.store(state, slope, 16);

      const kept = v128.bitselect(mul(white, precision), one, isSeen);
      ofSlope = add(mul(ofSlope, kept), mul(determinant, precision));
      ofLevel = mul(ofLevel, kept);
      between = mul(between, kept);
      determinant = mul(determinant, kept);
      const moved = add(between, mul(ofSlope, distance));
      const levelStep = v128.load32_splat(steps);
      const slopeStep = v128.load32_splat(steps, 4);
      ofLevel = add(add(ofLevel, mul(add(between, moved), distance)), levelStep);
      v128.store(state, ofLevel, 32);
      v128.store(state, moved, 48);
      v128.store(state, add(ofSlope, slopeStep), 64);
      v128.store(state, add(determinant, add(mul(levelStep, ofSlope), mul(slopeStep, ofLevel))), 80);
    }
    cost += <f64>inline.always(total(costs));
  }
  return -cost / 2;
}

/**
 * Turns the innovations, in place, into the values times the inverse of their covariance, and writes each one's
 * variance. For each annulus it writes twelve sums, six for the lanes and six for the mean: the observed and the expected
 * square of the score of white noise, of the level's step, and of the slope's step.
 */
export function smoothBackwards(
  weights: usize,
  annuli: i32,
  rowBytes: usize,
  terms: usize,
  gains: usize,
  innovations: usize,
  variances: usize,
  states: usize,
  sums: usize,
): void {
  memory.fill(states, 0, (rowBytes / 16) * STATE_BYTES);
  for (let annulus = <usize>annuli; annulus-- > 0; ) {
    const row = annulus * rowBytes;
    const mean = row + rowBytes - 16;
    const distance = load<f32>(terms + annulus * TERM_BYTES);
    const meanState = states + (rowBytes / 16 - 1) * STATE_BYTES;
    smoothLanes(row, mean, weights, gains, innovations, variances, states, distance, sums + 48 * annulus);
    smoothLanes(mean, mean + 16, weights, gains, innovations, variances, meanState, distance, sums + 48 * annulus + 24);
  }
}

function smoothLanes(
  first: usize,
  end: usize,
  weights: usize,
  gains: usize,
  innovations: usize,
  variances: usize,
  state: usize,
  distanceToNext: f32,
  sums: usize,
): void {
  const zero = f32x4.splat(0);
  const distance = f32x4.splat(distanceToNext);
  let whiteSeen = zero;
  let whiteDue = zero;
  let levelSeen = zero;
  let levelDue = zero;
  let slopeSeen = zero;
  let slopeDue = zero;
  for (let at = first; at < end; at += 16, state += STATE_BYTES) {
    const levelScore = v128.load(state);
    let slopeScore = v128.load(state, 16);
    const ofLevel = v128.load(state, 32);
    const unmoved = v128.load(state, 48);
    let ofSlope = v128.load(state, 64);
    levelSeen = add(levelSeen, mul(levelScore, levelScore));
    levelDue = add(levelDue, ofLevel);
    slopeSeen = add(slopeSeen, mul(slopeScore, slopeScore));
    slopeDue = add(slopeDue, ofSlope);

    slopeScore = add(slopeScore, mul(levelScore, distance));
    const between = add(unmoved, mul(ofLevel, distance));
    ofSlope = add(ofSlope, mul(add(unmoved, between), distance));
    const levelGain = v128.load(gains + 3 * at);
    const slopeGain = v128.load(gains + 3 * at, 16);
    const scale = v128.load(gains + 3 * at, 32);
    const score = sub(
      mul(v128.load(innovations + at), scale),
      add(mul(levelGain, levelScore), mul(slopeGain, slopeScore)),
    );
    const viaLevel = add(mul(ofLevel, levelGain), mul(between, slopeGain));
    const viaSlope = add(mul(between, levelGain), mul(ofSlope, slopeGain));
    const variance = add(mul(scale, scale), add(mul(levelGain, viaLevel), mul(slopeGain, viaSlope)));
    v128.store(innovations + at, score);
    v128.store(variances + at, variance);
    v128.store(state, add(levelScore, score));
    v128.store(state, slopeScore, 16);
    v128.store(state, add(sub(ofLevel, add(viaLevel, viaLevel)), variance), 32);
    v128.store(state, sub(between, viaSlope), 48);
    v128.store(state, ofSlope, 64);

    const weight = v128.load(weights + at);
    const white = v128.and(f32x4.div(f32x4.splat(1), weight), f32x4.gt(weight, zero));
    whiteSeen = add(whiteSeen, mul(mul(score, score), white));
    whiteDue = add(whiteDue, mul(variance, white));
  }
  store<f32>(sums, inline.always(total(whiteSeen)));
  store<f32>(sums, inline.always(total(whiteDue)), 4);
  store<f32>(sums, inline.always(total(levelSeen)), 8);
  store<f32>(sums, inline.always(total(levelDue)), 12);
  store<f32>(sums, inline.always(total(slopeSeen)), 16);
  store<f32>(sums, inline.always(total(slopeDue)), 20);
}

/** The mean of √|z| for a normal z. */
const NORMAL_ROOT: f32 = 0.8222;
/** The scale is measured over this many rings, and is raised by a little more than its error. */
const SCALE_RINGS: usize = 8;
const SCALE_MARGIN: f32 = 1.15;

/**
 * Takes the weight from cells whose score is over `sigmas` standard deviations, and returns their number. Many spots
 * inflate the variances themselves, so those are scaled down to the mean of √|z|, which outliers hardly move.
 */
export function dropOutliers(
  scores: usize,
  variances: usize,
  weights: usize,
  annuli: i32,
  rowBytes: usize,
  sigmas: f32,
): i32 {
  const zero = f32x4.splat(0);
  const end = <usize>annuli * rowBytes;
  let dropped = 0;
  for (let first: usize = 0; first < end; first += SCALE_RINGS * rowBytes) {
    const last = min(first + SCALE_RINGS * rowBytes, end);
    let roots = zero;
    let count = zero;
    for (let at = first; at < last; at += 16) {
      const isSeen = f32x4.gt(v128.load(variances + at), zero);
      const z = f32x4.div(f32x4.abs(v128.load(scores + at)), f32x4.sqrt(v128.load(variances + at)));
      roots = add(roots, v128.and(f32x4.sqrt(z), isSeen));
      count = add(count, v128.and(f32x4.splat(NORMAL_ROOT), isSeen));
    }
    const root = total(roots) / total(count);
    const limit = sigmas * min(SCALE_MARGIN * root * root, 1);
    for (let row = first; row < last; row += rowBytes) {
      for (let at = row; at < row + rowBytes - 16; at += 16) {
        const score = v128.load(scores + at);
        const isOutlier = f32x4.gt(mul(score, score), mul(v128.load(variances + at), f32x4.splat(limit * limit)));
        v128.store(weights + at, v128.andnot(v128.load(weights + at), isOutlier));
        dropped += popcnt(i32x4.bitmask(isOutlier));
      }
    }
  }
  return dropped;
}

/** Runs the filter over some rings of a pattern, in place. `state` holds two rows, and goes on from call to call. */
export function whiten(pattern: usize, annuli: i32, rowBytes: usize, terms: usize, gains: usize, state: usize): void {
  for (let annulus = 0; annulus < annuli; annulus++, terms += TERM_BYTES) {
    const distance = v128.load32_splat(terms);
    for (let at = state; at < state + 2 * rowBytes; at += 32, pattern += 16, gains += GAIN_BYTES) {
      const level = v128.load(at);
      const surprise = sub(v128.load(pattern), level);
      const slope = add(v128.load(at, 16), mul(v128.load(gains, 16), surprise));
      v128.store(pattern, mul(surprise, v128.load(gains, 32)));
      v128.store(at, add(add(level, mul(v128.load(gains), surprise)), mul(slope, distance)));
      v128.store(at, slope, 16);
    }
  }
}
