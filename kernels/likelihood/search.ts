// The global search: each part of the data is matched against every defocus, and the parts' curves are then
// added with the shifts that an astigmatism, or a tilt, would give them.
import { add, cosineOfTurns, mul, reduced, sub, wholePart } from "../common/lanes";

/**
 * Divides sixteen templates, a lane each, by the standard deviation of their match to noise. `filter` holds, for each annulus of
 * `stride` terms, the distance to the next and the three gains of the filter that whitens the noise.
 */
function normalise(templates: usize, bytes: usize, filter: usize, stride: i32): void {
  for (let first = templates; first < templates + 64; first += 16) {
    let variance = f32x4.splat(1e-20);
    for (let wave: usize = 0; wave < <usize>stride; wave++) {
      let level = f32x4.splat(0);
      let slope = level;
      for (let at = first + 64 * wave, gains = filter; at < first + bytes; at += 64 * <usize>stride, gains += 16) {
        const surprise = sub(v128.load(at), level);
        const standardised = mul(surprise, v128.load32_splat(gains, 12));
        variance = add(variance, mul(standardised, standardised));
        slope = add(slope, mul(surprise, v128.load32_splat(gains, 8)));
        level = add(add(level, mul(surprise, v128.load32_splat(gains, 4))), mul(slope, v128.load32_splat(gains)));
      }
    }
    const scale = f32x4.sqrt(f32x4.div(f32x4.splat(<f32>stride), variance));
    for (let at = first; at < first + bytes; at += 64) v128.store(at, mul(v128.load(at), scale));
  }
}

/**
 * Fills `parts` curves of `length` samples, a multiple of 16, each with a sum of `terms` cosines. `waves` holds each term's
 * phase at sample 0 and its advance per sample, in turns. A term's amplitude is its value in `template` times that in the
 * part's row of `amplitudes`. Unless `filter` is 0, the curves add up to one of unit variance on noise.
 */
export function sumWaves(
  amplitudes: usize,
  partBytes: usize,
  parts: i32,
  template: usize,
  waves: usize,
  terms: i32,
  filter: usize,
  termsPerAnnulus: i32,
  curves: usize,
  length: i32,
  work: usize,
): void {
  const termBytes = <usize>terms * 64;
  for (let sample = 0; sample < length; sample += 16) {
    for (let at: usize = 0; at < termBytes; at += 16) {
      const wave = waves + (at >> 6) * 8;
      const samples = add(f32x4.splat(<f32>(sample + <i32>((at & 63) >> 2))), f32x4(0, 1, 2, 3));
      const turns = add(v128.load32_splat(wave), mul(v128.load32_splat(wave, 4), samples));
      const size = v128.load32_splat(template + (at >> 6) * 4);
      v128.store(work + at, mul(size, inline.always(cosineOfTurns(reduced(turns)))));
    }
    if (filter !== 0) normalise(work, termBytes, filter, termsPerAnnulus);
    for (let part = 0; part < parts; part++) {
      let amplitude = amplitudes + <usize>part * partBytes;
      let a = f32x4.splat(0);
      let b = a;
      let c = a;
      let d = a;
      for (let at = work; at < work + termBytes; at += 64, amplitude += 4) {
        const weight = v128.load32_splat(amplitude);
        a = add(a, mul(weight, v128.load(at)));
        b = add(b, mul(weight, v128.load(at, 16)));
        c = add(c, mul(weight, v128.load(at, 32)));
        d = add(d, mul(weight, v128.load(at, 48)));
      }
      const to = curves + 4 * <usize>(part * length + sample);
      v128.store(to, a);
      v128.store(to, b, 16);
      v128.store(to, c, 32);
      v128.store(to, d, 48);
    }
  }
}

function keepBest(sum: v128, logPrior: v128, guess: v128, score: usize, winner: usize): void {
  const candidate = add(mul(mul(sum, f32x4.abs(sum)), f32x4.splat(0.5)), logPrior);
  const isBetter = f32x4.gt(candidate, v128.load(score));
  v128.store(score, v128.bitselect(candidate, v128.load(score), isBetter));
  v128.store(winner, v128.bitselect(guess, v128.load(winner), isBetter));
}

/** Sixteen samples of the shifted curves' sum, and then the same a quarter turn on. */
const sums: usize = memory.data(128, 16);

/** `starts` holds the address of each part's shifted curve. */
function sumParts(starts: usize, parts: i32, at: usize, to: usize): void {
  let a = f32x4.splat(0);
  let b = a;
  let c = a;
  let d = a;
  for (const end = starts + 4 * <usize>parts; starts < end; starts += 4) {
    const from = <usize>load<u32>(starts) + at;
    a = add(a, v128.load(from));
    b = add(b, v128.load(from, 16));
    c = add(c, v128.load(from, 32));
    d = add(d, v128.load(from, 48));
  }
  v128.store(to, a);
  v128.store(to, b, 16);
  v128.store(to, c, 32);
  v128.store(to, d, 48);
}

/** The best match at any of `count` turns of 2χ, each given by its cosine and sine, or else the first one's. */
function keepBestTurn(
  sum: usize,
  turns: usize,
  count: i32,
  logPrior: v128,
  guess: i32,
  score: usize,
  winner: usize,
): void {
  let best = f32x4.splat(-Infinity);
  let index = i32x4.splat(0);
  for (let turn = 0; turn < count; turn++, turns += 8) {
    const match = add(
      mul(v128.load(sum), v128.load32_splat(turns)),
      mul(v128.load(sum, 64), v128.load32_splat(turns, 4)),
    );
    index = v128.bitselect(i32x4.splat(guess * count + turn), index, f32x4.gt(match, best));
    best = f32x4.pmax(best, match);
  }
  inline.always(keepBest(best, logPrior, index, score, winner));
}

/**
 * For `count` samples from `first` on, a multiple of 16: the best of z² / 2 + log prior over all guesses, and which guess
 * won. A guess is (x, y, log prior), and shifts each part by its product with the part's (x, y) in `positions`. With more
 * than one of the `turns`, the curves are repeated a quarter turn on, `turnedBytes` later, and a winner counts the turns too.
 */
export function scanShifts(
  curves: usize,
  parts: i32,
  length: i32,
  positions: usize,
  guesses: usize,
  guessCount: i32,
  samplesPerShift: f32,
  turns: usize,
  turnCount: i32,
  turnedBytes: usize,
  first: i32,
  count: i32,
  scores: usize,
  winners: usize,
  work: usize,
): void {
  for (let guess = 0; guess < guessCount; guess++, guesses += 12) {
    for (let part: usize = 0; part < <usize>parts; part++) {
      const shift = inline.always(shiftOf(guesses, positions + 8 * part)) * samplesPerShift;
      const sample = inline.always(wholePart(<f32>first + shift + 0.5));
      store<u32>(work + 4 * part, <u32>(curves + 4 * (part * <usize>length + sample)));
    }
    const logPrior = v128.load32_splat(guesses, 8);
    for (let at: usize = 0; at < <usize>count * 4; at += 64) {
      inline.always(sumParts(work, parts, at, sums));
      if (turnCount > 1) inline.always(sumParts(work, parts, at + turnedBytes, sums + 64));
      for (let lanes: usize = 0; lanes < 64; lanes += 16) {
        const score = scores + at + lanes;
        const winner = winners + at + lanes;
        if (turnCount > 1) inline.always(keepBestTurn(sums + lanes, turns, turnCount, logPrior, guess, score, winner));
        else inline.always(keepBest(v128.load(sums + lanes), logPrior, i32x4.splat(guess), score, winner));
      }
    }
  }
}

/**
 * Writes the guesses on a square grid of `step` within `radius` of (x, y), and returns their number. Their log prior is
 * Student's about (priorX, priorY): −`weight` · log(1 + distance² / `width`).
 */
export function layGuesses(
  x: f64,
  y: f64,
  radius: f64,
  step: f64,
  priorX: f64,
  priorY: f64,
  weight: f64,
  width: f64,
  to: usize,
): i32 {
  const steps = radius / step;
  let count = 0;
  for (let row = -(<i32>steps); row <= <i32>steps; row++) {
    const across = <i32>sqrt(steps * steps - <f64>(row * row));
    for (let column = -across; column <= across; column++, count++, to += 12) {
      const fromX = x + column * step - priorX;
      const fromY = y + row * step - priorY;
      store<f32>(to, <f32>(fromX + priorX));
      store<f32>(to, <f32>(fromY + priorY), 4);
      store<f32>(to, <f32>(-weight * Math.log1p((fromX * fromX + fromY * fromY) / width)), 8);
    }
  }
  return count;
}

function shiftOf(guess: usize, position: usize): f32 {
  return load<f32>(guess) * load<f32>(position) + load<f32>(guess, 4) * load<f32>(position, 4);
}

/** For each guess (x, y), the sum of the curves at their middles plus its shifts in samples, between samples as a parabola. */
export function sumShifted(
  curves: usize,
  parts: i32,
  length: i32,
  positions: usize,
  guesses: usize,
  count: i32,
  to: usize,
): void {
  for (let guess = 0; guess < count; guess++, guesses += 8, to += 8) {
    let sum: f64 = 0;
    for (let part: usize = 0; part < <usize>parts; part++) {
      const wanted = <f32>(length >> 1) + inline.always(shiftOf(guesses, positions + 8 * part));
      const place = wanted > 1 ? (wanted < <f32>(length - 2) ? wanted : <f32>(length - 2)) : <f32>1;
      const at = curves + 4 * (part * <usize>length + inline.always(wholePart(place + 0.5)));
      const beyond = place - floor<f32>(place + 0.5);
      const below = load<f32>(at - 4) - load<f32>(at);
      const above = load<f32>(at, 4) - load<f32>(at);
      sum += load<f32>(at) + (beyond * (above - below + beyond * (above + below))) / 2;
    }
    store<f64>(to, sum);
  }
}
