// What a fit works out for each shell or annulus at every step. It is little, but a process that fits one image would
// spend most of its time on it as JavaScript, which is interpreted at first.
import { get, set } from "../common/doubles";
import { SOURCES } from "./nodes";
import { RESPONSE_STEPS } from "./patterns";

/** The values at `count` fractional `places`, by linear interpolation; beyond either end, that end's value. */
export function interpolateAll(values: usize, length: i32, places: usize, count: i32, to: usize): void {
  for (let i = 0; i < count; i++) {
    const place = get(places, i) > 0 ? min(get(places, i), <f64>(length - 1)) : 0;
    const whole = <i32>place;
    const beyond = place > whole ? (get(values, whole + 1) - get(values, whole)) * (place - whole) : 0;
    set(to, i, get(values, whole) + beyond);
  }
}

/** `deepest` times the logistic of a cubic spline, whose basis has an index and four weights for each of `count` places. */
export function logisticSpline(
  firsts: usize,
  weights: usize,
  count: i32,
  coefficients: usize,
  deepest: f64,
  leastLogOdds: f64,
  to: usize,
): void {
  for (let i = 0; i < count; i++) {
    let logOdds: f64 = 0;
    for (let j = 0; j < 4; j++)
      logOdds += get(weights, 4 * i + j) * get(coefficients, load<i32>(firsts + 4 * <usize>i) + j);
    set(to, i, deepest / (1 + Math.exp(-max(logOdds, leastLogOdds))));
  }
}

function tableAt(table: usize, place: f64): f64 {
  const within = place < RESPONSE_STEPS ? place : RESPONSE_STEPS - 1e-9;
  const at = table + 4 * <usize>i32(within);
  return load<f32>(at) + (load<f32>(at, 4) - load<f32>(at)) * (within - floor(within));
}

/** The product of two axes' tables for each lag, at 22.5° from either axis, which is typical of all directions. */
export function typicalResponses(x: usize, y: usize, lags: usize, count: i32, step: f64, to: usize): void {
  for (let i = 0; i < count; i++) {
    const along = 0.924 * get(lags, i) * step * RESPONSE_STEPS;
    const across = 0.383 * get(lags, i) * step * RESPONSE_STEPS;
    set(to, i, (tableAt(x, along) * tableAt(y, across) + tableAt(x, across) * tableAt(y, along)) / 2);
  }
}

function strengthAt(roots: usize, place: f64, source: usize): f64 {
  const at = roots + 4 * (SOURCES * <usize>i32(place) + source);
  const root = load<f32>(at) + (place - floor(place)) * (load<f32>(at, 4 * SOURCES) - load<f32>(at));
  return root * root * root * root;
}

/** The noise in a round pattern, as a multiple of shot noise, at `places` among the nodes and at `lags` times `perLag`. */
export function noiseExcesses(roots: usize, places: usize, lags: usize, count: i32, perLag: f64, to: usize): void {
  for (let i = 0; i < count; i++) {
    const place = get(places, i);
    const level = strengthAt(roots, place, 1) + strengthAt(roots, place, 3);
    const slope = strengthAt(roots, place, 2) + strengthAt(roots, place, 4);
    const squared = perLag * get(lags, i) * perLag * get(lags, i);
    set(to, i, strengthAt(roots, place, 0) + (level + slope / squared) / squared);
  }
}

/** See `smoothedAmplitudes` in src/fit/engine/shells.ts. `shares` holds the weight of each value in a running mean. */
export function smoothAmplitudes(powers: usize, shares: usize, count: i32, to: usize): void {
  let running: f64 = 0;
  for (let i = 0; i < count; i++) {
    running += (i > 0 ? min(get(shares, i), 1) : 1) * (1 / max(get(powers, i), 1e-12) - running);
    set(to, i, running);
  }
  for (let i = count - 1, fromEnd: f64 = 0; i >= 0; fromEnd += get(shares, i--)) {
    running += min(get(shares, i), 1) * (get(to, i) - running);
    set(to, i, running > 0 ? min(fromEnd, 1) / sqrt(running) : 0);
  }
}

/** The rows of a shell's wave; see `ShellWaves` in src/fit/engine/shells.ts. */
const IN_PHASE = 0;
const QUADRATURE = 1;
const OF_IN_PHASE = 2;
const OF_QUADRATURE = 3;
const OF_BOTH = 4;

/** Turns each shell's 2χ by a polynomial in s², and writes rows of scores, informations, and scores for a further turn. */
export function turnShells(
  waves: usize,
  centres: usize,
  count: i32,
  constant: f64,
  linear: f64,
  square: f64,
  to: usize,
): void {
  for (let shell = 0; shell < count; shell++) {
    const squared = get(centres, shell) * get(centres, shell);
    const turn = constant + (linear + square * squared) * squared;
    const cos = Math.cos(turn);
    const sin = Math.sin(turn);
    const inPhase = get(waves, IN_PHASE * count + shell);
    const quadrature = get(waves, QUADRATURE * count + shell);
    const own =
      cos * cos * get(waves, OF_IN_PHASE * count + shell) + sin * sin * get(waves, OF_QUADRATURE * count + shell);
    set(to, shell, cos * inPhase + sin * quadrature);
    set(to, count + shell, own + 2 * cos * sin * get(waves, OF_BOTH * count + shell));
    set(to, 2 * count + shell, 2 * (cos * quadrature - sin * inPhase));
  }
}

/**
 * For the first `used` shells, writes what `sumWaves` takes for a scan of their match to rings of these `amplitudes`.
 * The scan starts at a turn that is a polynomial in s², and goes on by `perSample` · s², all in turns.
 * Returns the match's variance.
 */
export function layScan(
  waves: usize,
  centres: usize,
  count: i32,
  used: i32,
  amplitudes: usize,
  constant: f64,
  linear: f64,
  square: f64,
  perSample: f64,
  strengths: usize,
  template: usize,
  turns: usize,
): f64 {
  let variance: f64 = 0;
  for (let shell = 0; shell < used; shell++) {
    const squared = get(centres, shell) * get(centres, shell);
    const amplitude = get(amplitudes, shell);
    variance +=
      (amplitude * amplitude * (get(waves, OF_IN_PHASE * count + shell) + get(waves, OF_QUADRATURE * count + shell))) /
      2;
    const inPhase = get(waves, IN_PHASE * count + shell);
    const quadrature = get(waves, QUADRATURE * count + shell);
    const delay = Math.atan2(quadrature, inPhase) / (2 * Math.PI);
    store<f32>(strengths + 4 * <usize>shell, <f32>sqrt(inPhase * inPhase + quadrature * quadrature));
    store<f32>(template + 4 * <usize>shell, <f32>amplitude);
    store<f32>(turns + 8 * <usize>shell, <f32>(constant + (linear + square * squared) * squared - delay));
    store<f32>(turns + 8 * <usize>shell, <f32>(perSample * squared), 4);
  }
  return variance;
}

/** The index of the highest of `count` floats, or the middle one if none is higher. */
export function highestOf(values: usize, count: i32): i32 {
  let best = count / 2;
  for (let i = 0; i < count; i++) if (load<f32>(values + 4 * <usize>i) > load<f32>(values + 4 * <usize>best)) best = i;
  return best;
}
