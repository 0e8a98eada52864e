// The global search: each part of the data is matched against every defocus, and the parts' curves are then
// added with the shifts that an astigmatism, or a tilt, would give them.
import { add, cosineOfTurns, mul, reduced, sub, total } from "../common/lanes";
import { GEOMETRY_ROWS, SQUARE_COS, SQUARE_SIN } from "./cells";

/**
 * Sums one patch's sectors into a wave for each annulus, with an astigmatism's phase taken out: `cos` and `sin` are its
 * terms in turns. An annulus's two sums go with the cosine of the rest of the phase, and with that a quarter turn on.
 */
export function removeAstigmatism(
  scores: usize,
  geometry: usize,
  annuli: i32,
  sectors: i32,
  rowBytes: usize,
  cos: f32,
  sin: f32,
  sums: usize,
): void {
  const row = <usize>sectors * 4;
  for (let annulus = 0; annulus < annuli; annulus++, scores += rowBytes, geometry += GEOMETRY_ROWS * row, sums += 8) {
    let inPhase = f32x4.splat(0);
    let quadrature = inPhase;
    for (let at: usize = 0; at < row; at += 16) {
      const turns = add(
        mul(v128.load(geometry + SQUARE_COS * row + at), f32x4.splat(cos)),
        mul(v128.load(geometry + SQUARE_SIN * row + at), f32x4.splat(sin)),
      );
      const score = v128.load(scores + at);
      inPhase = add(inPhase, mul(score, inline.always(cosineOfTurns(reduced(turns)))));
      quadrature = add(quadrature, mul(score, inline.always(cosineOfTurns(reduced(sub(turns, f32x4.splat(0.25)))))));
    }
    store<f32>(sums, inline.always(total(inPhase)));
    store<f32>(sums, inline.always(total(quadrature)), 4);
  }
}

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

/**
 * For `count` samples from `first` on, a multiple of 16: the best of z² / 2 + log prior over all guesses, and which guess
 * won. A guess is (x, y, log prior), and shifts each part by its product with the part's (x, y) in `positions`.
 */
export function scanShifts(
  curves: usize,
  parts: i32,
  length: i32,
  positions: usize,
  guesses: usize,
  guessCount: i32,
  samplesPerShift: f32,
  first: i32,
  count: i32,
  scores: usize,
  winners: usize,
  work: usize,
): void {
  for (let guess = 0; guess < guessCount; guess++, guesses += 12) {
    for (let part: usize = 0; part < <usize>parts; part++) {
      const shift =
        load<f32>(guesses) * load<f32>(positions + 8 * part) +
        load<f32>(guesses, 4) * load<f32>(positions + 8 * part, 4);
      store<u32>(
        work + 4 * part,
        <u32>curves + 4 * (<i32>part * length + first + <i32>nearest(shift * samplesPerShift)),
      );
    }
    const logPrior = v128.load32_splat(guesses, 8);
    const index = i32x4.splat(guess);
    for (let at: usize = 0; at < <usize>count * 4; at += 64) {
      let a = f32x4.splat(0);
      let b = a;
      let c = a;
      let d = a;
      for (let part = work; part < work + 4 * <usize>parts; part += 4) {
        const from = <usize>load<u32>(part) + at;
        a = add(a, v128.load(from));
        b = add(b, v128.load(from, 16));
        c = add(c, v128.load(from, 32));
        d = add(d, v128.load(from, 48));
      }
      inline.always(keepBest(a, logPrior, index, scores + at, winners + at));
      inline.always(keepBest(b, logPrior, index, scores + at + 16, winners + at + 16));
      inline.always(keepBest(c, logPrior, index, scores + at + 32, winners + at + 32));
      inline.always(keepBest(d, logPrior, index, scores + at + 48, winners + at + 48));
    }
  }
}
