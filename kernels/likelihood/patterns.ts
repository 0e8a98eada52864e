// The model's rings in each cell, log(1 − amplitude · cos 2χ), and their derivatives. See src/fit/engine/exact.ts.
import { add, cosineOfTurns, logarithm, mul, reduced, sub, total, wholePart } from "../common/lanes";
import { CONTRAST, GEOMETRY_ROWS, SQUARE, SQUARE_COS, SQUARE_SIN } from "./cells";

/** Must equal RESPONSE_STEPS in src/spectrum/windows/response.ts. */
export const RESPONSE_STEPS: f32 = 512;
/** As many as `Pattern` in src/fit/engine/exact.ts lists. */
export const PATTERNS: i32 = 7;

/** The byte offsets of the model's terms. With s in 1/Å, 2χ in turns is linear in the first five. */
const MEAN: usize = 0;
const COS: usize = 4;
const SIN: usize = 8;
const SPHERICAL: usize = 12;
const CONSTANT: usize = 16;
/** Drift's blur is size · s² · (1 + cos · cos 2α + sin · sin 2α). */
const BLUR_SIZE: usize = 20;
const BLUR_COS: usize = 24;
const BLUR_SIN: usize = 28;
const BLUR_FLOOR: usize = 32;

/** The mean of a wave over a span of so many turns, without the sinc's side lobes. */
function meanOverSpan(turns: f32): f32 {
  const x = turns * turns * <f32>(Math.PI * Math.PI);
  return <f32>1 / (1 + x * (<f32>1 / 6 + x * (<f32>7 / 360 + x / 300)));
}

/**
 * Writes the share of the rings' contrast that the tapers and the binning leave in each cell. `response` holds the tapers'
 * share for each lag along x and then along y, `widths` each annulus's width, and `directions` each sector's cosine and sine.
 */
export function writeContrast(
  geometry: usize,
  annuli: i32,
  sectors: i32,
  terms: usize,
  widths: usize,
  directions: usize,
  response: usize,
  step: f32,
): void {
  const row = <usize>sectors * 4;
  const cos = load<f32>(terms, COS);
  const sin = load<f32>(terms, SIN);
  const alongY = response + 4 * <usize>(RESPONSE_STEPS + 1);
  const sectorWidth = <f32>Math.PI / <f32>sectors;
  for (let annulus: usize = 0; annulus < <usize>annuli; annulus++, geometry += GEOMETRY_ROWS * row) {
    for (let at: usize = 0; at < row; at += 4) {
      const square = load<f32>(geometry + SQUARE * row + at);
      const s = sqrt(square);
      const x = load<f32>(directions + 2 * at);
      const y = load<f32>(directions + 2 * at, 4);
      const slope = load<f32>(terms, MEAN) - 2 * load<f32>(terms, SPHERICAL) * square;
      const lagX = (s + s) * ((slope + cos) * x + sin * y);
      const lagY = (s + s) * ((slope - cos) * y + sin * x);
      const tapered =
        load<f32>(response + 4 * inline.always(wholePart(min(abs(lagX) * step, 1) * RESPONSE_STEPS + 0.5))) *
        load<f32>(alongY + 4 * inline.always(wholePart(min(abs(lagY) * step, 1) * RESPONSE_STEPS + 0.5)));
      const binned =
        inline.always(meanOverSpan((lagX * x + lagY * y) * load<f32>(widths + 4 * annulus))) *
        inline.always(meanOverSpan((lagY * x - lagX * y) * s * sectorWidth));
      store<f32>(geometry + CONTRAST * row + at, tapered * binned);
    }
  }
}

/** Puts the sum of each annulus's weights where its mean has its own. */
export function sumAnnulusWeights(weights: usize, annuli: i32, rowBytes: usize): void {
  for (let annulus = 0; annulus < annuli; annulus++, weights += rowBytes) {
    let sum = f32x4.splat(0);
    for (let at: usize = 0; at < rowBytes - 16; at += 16) sum = add(sum, v128.load(weights + at));
    v128.store(weights + rowBytes - 16, f32x4(total(sum), 0, 0, 0));
  }
}

function meanOf(row: usize, weights: usize, rowBytes: usize): f32 {
  const last = rowBytes - 16;
  let sum = f32x4.splat(0);
  for (let at: usize = 0; at < last; at += 16) sum = add(sum, mul(v128.load(row + at), v128.load(weights + at)));
  return inline.always(total(sum)) / max(load<f32>(weights + last), 1e-30);
}

export function averageAnnuli(values: usize, weights: usize, annuli: i32, rowBytes: usize, means: usize): void {
  for (let annulus: usize = 0; annulus < <usize>annuli; annulus++)
    store<f32>(means + 4 * annulus, meanOf(values + annulus * rowBytes, weights + annulus * rowBytes, rowBytes));
}

/** Splits a row into its weighted mean, at its end, and the deviations from that. */
function separateMean(row: usize, weights: usize, rowBytes: usize): void {
  const last = rowBytes - 16;
  const mean = inline.always(meanOf(row, weights, rowBytes));
  for (let at: usize = 0; at < last; at += 16) v128.store(row + at, sub(v128.load(row + at), f32x4.splat(mean)));
  v128.store(row + last, f32x4(mean, 0, 0, 0));
}

/** Copies rows, each split into its mean and the deviations from that. */
export function separateMeans(values: usize, weights: usize, annuli: i32, rowBytes: usize, to: usize): void {
  memory.copy(to, values, <usize>annuli * rowBytes);
  for (let start: usize = 0; start < <usize>annuli * rowBytes; start += rowBytes)
    separateMean(to + start, weights + start, rowBytes);
}

function cubic(x: v128, a: f32, b: f32, c: f32, d: f32): v128 {
  return add(f32x4.splat(a), mul(x, add(f32x4.splat(b), mul(x, add(f32x4.splat(c), mul(x, f32x4.splat(d)))))));
}

/**
 * A steady drift divides the signal by 1 plus this series of 1 / sinc² − 1. The series must be long, because all that is
 * known of the defocus along the drift comes from where the rings have nearly faded.
 */
function steadyLossOf(blur: v128): v128 {
  return mul(blur, inline.always(cubic(blur, 1, 0.6, 0.2857, 0.12)));
}

/** The same for a motion that leaves a `floor` of the signal, however long it is. */
export function lossOf(blur: v128, floor: v128): v128 {
  const steady = inline.always(steadyLossOf(blur));
  return f32x4.div(mul(sub(f32x4.splat(1), floor), steady), add(f32x4.splat(1), mul(floor, steady)));
}

/**
 * For a vector of cells: 2χ in turns, the envelope as it is seen, and its slope by the blur. The mean power that drift takes is
 * left to the noise, like any other smooth background, so that only the rings speak of a drift.
 */
const described: usize = memory.data(48, 16);

function describe(geometry: usize, row: usize, terms: usize, envelope: v128): void {
  const one = f32x4.splat(1);
  const square = v128.load(geometry + SQUARE * row);
  const squareCos = v128.load(geometry + SQUARE_COS * row);
  const squareSin = v128.load(geometry + SQUARE_SIN * row);
  const round = mul(square, sub(v128.load32_splat(terms, MEAN), mul(square, v128.load32_splat(terms, SPHERICAL))));
  const astigmatic = add(mul(squareCos, v128.load32_splat(terms, COS)), mul(squareSin, v128.load32_splat(terms, SIN)));
  v128.store(described, add(add(round, v128.load32_splat(terms, CONSTANT)), astigmatic));

  const directed = add(
    mul(squareCos, v128.load32_splat(terms, BLUR_COS)),
    mul(squareSin, v128.load32_splat(terms, BLUR_SIN)),
  );
  const blur = mul(v128.load32_splat(terms, BLUR_SIZE), add(square, directed));
  // Drift leaves the noise under the signal alone.
  const noiseShare = sub(one, envelope);
  const floor = v128.load32_splat(terms, BLUR_FLOOR);
  const loss = inline.always(lossOf(blur, floor));
  const damping = add(one, mul(floor, inline.always(steadyLossOf(blur))));
  const lossSlope = f32x4.div(
    mul(sub(one, floor), inline.always(cubic(blur, 1, 1.2, 0.8571, 0.48))),
    mul(damping, damping),
  );
  const kept = f32x4.div(one, add(one, mul(noiseShare, loss)));
  v128.store(described, mul(mul(envelope, kept), v128.load(geometry + CONTRAST * row)), 16);
  v128.store(described, mul(mul(noiseShare, kept), lossSlope), 32);
}

/** Writes the values less the model, split into means and deviations. `amplitudes` holds each annulus's envelope and factor. */
export function writeResidual(
  values: usize,
  weights: usize,
  geometry: usize,
  annuli: i32,
  sectors: i32,
  rowBytes: usize,
  terms: usize,
  amplitudes: usize,
  residual: usize,
): void {
  const row = <usize>sectors * 4;
  for (let start: usize = 0; start < <usize>annuli * rowBytes; start += rowBytes, amplitudes += 8) {
    for (let sector: usize = 0; sector < row; sector += 16) {
      inline.always(describe(geometry + sector, row, terms, v128.load32_splat(amplitudes)));
      const amplitude = mul(v128.load(described, 16), v128.load32_splat(amplitudes, 4));
      const model = sub(f32x4.splat(1), mul(amplitude, inline.always(cosineOfTurns(reduced(v128.load(described))))));
      const logs = inline.always(logarithm(model));
      v128.store(residual + start + sector, sub(v128.load(values + start + sector), logs));
    }
    separateMean(residual + start, weights + start, rowBytes);
    geometry += GEOMETRY_ROWS * row;
  }
}

/**
 * Writes seven patterns, `patternBytes` apart, and splits the first `count` into means and deviations. They are the
 * model's derivatives by the annulus's factor; and, for a factor of 1, by χ, by χ's terms in s², s² cos 2α and s² sin 2α,
 * and by the blur's two directed terms.
 */
export function writePatterns(
  weights: usize,
  geometry: usize,
  annuli: i32,
  sectors: i32,
  rowBytes: usize,
  terms: usize,
  amplitudes: usize,
  patterns: usize,
  patternBytes: usize,
  count: i32,
): void {
  const row = <usize>sectors * 4;
  const one = f32x4.splat(1);
  for (let annulus = 0; annulus < annuli; annulus++, patterns += rowBytes, weights += rowBytes, amplitudes += 8) {
    for (let sector: usize = 0; sector < row; sector += 16) {
      inline.always(describe(geometry + sector, row, terms, v128.load32_splat(amplitudes)));
      const square = v128.load(geometry + SQUARE * row + sector);
      const squareCos = v128.load(geometry + SQUARE_COS * row + sector);
      const squareSin = v128.load(geometry + SQUARE_SIN * row + sector);
      const envelope = v128.load(described, 16);
      const blurCos = mul(v128.load(described, 32), add(squareCos, mul(square, v128.load32_splat(terms, BLUR_COS))));
      const blurSin = mul(v128.load(described, 32), add(squareSin, mul(square, v128.load32_splat(terms, BLUR_SIN))));
      const at = patterns + sector;
      const turns = v128.load(described);
      const cosine = inline.always(cosineOfTurns(reduced(turns)));
      const sine = inline.always(cosineOfTurns(reduced(sub(turns, f32x4.splat(0.25)))));
      const relative = f32x4.div(envelope, sub(one, mul(mul(envelope, v128.load32_splat(amplitudes, 4)), cosine)));
      const inPhase = mul(relative, cosine);
      const byPhase = mul(add(relative, relative), sine);
      const byMean = mul(byPhase, square);
      v128.store(at, f32x4.neg(inPhase));
      v128.store(at + patternBytes, byPhase);
      v128.store(at + 2 * patternBytes, byMean);
      v128.store(at + 3 * patternBytes, mul(byPhase, squareCos));
      v128.store(at + 4 * patternBytes, mul(byPhase, squareSin));
      v128.store(at + 5 * patternBytes, mul(inPhase, blurCos));
      v128.store(at + 6 * patternBytes, mul(inPhase, blurSin));
    }
    for (let i: usize = 0; i < <usize>count; i++) separateMean(patterns + i * patternBytes, weights, rowBytes);
    geometry += GEOMETRY_ROWS * row;
  }
}

function dot(first: usize, second: usize, bytes: usize): f32 {
  let even = f32x4.splat(0);
  let odd = even;
  let at: usize = 0;
  for (; at + 32 <= bytes; at += 32) {
    even = add(even, mul(v128.load(first + at), v128.load(second + at)));
    odd = add(odd, mul(v128.load(first + at, 16), v128.load(second + at, 16)));
  }
  if (at < bytes) even = add(even, mul(v128.load(first + at), v128.load(second + at)));
  return inline.always(total(add(even, odd)));
}

/** For each of `count` patterns: its product with the residual, and then with each pattern up to itself. */
export function sumProducts(
  patterns: usize,
  patternBytes: usize,
  count: i32,
  residual: usize,
  bytes: usize,
  sums: usize,
): void {
  for (let pattern = patterns; pattern < patterns + <usize>count * patternBytes; pattern += patternBytes) {
    store<f32>(sums, inline.always(dot(pattern, residual, bytes)));
    sums += 4;
    for (let other = patterns; other <= pattern; other += patternBytes, sums += 4)
      store<f32>(sums, inline.always(dot(pattern, other, bytes)));
  }
}

/** Adds to each lane's sum the products of two fields over some rings, times `weight`. */
export function addProducts(first: usize, second: usize, annuli: i32, rowBytes: usize, weight: f32, sums: usize): void {
  for (let annulus = 0; annulus < annuli; annulus++, first += rowBytes, second += rowBytes) {
    for (let at: usize = 0; at < rowBytes; at += 16) {
      const product = mul(mul(v128.load(first + at), v128.load(second + at)), f32x4.splat(weight));
      v128.store(sums + at, add(v128.load(sums + at), product));
    }
  }
}

/** Adds each annulus's mean back to its deviations. */
export function joinMeans(from: usize, annuli: i32, rowBytes: usize, to: usize): void {
  for (let annulus = 0; annulus < annuli; annulus++, from += rowBytes, to += rowBytes) {
    const mean = v128.load32_splat(from + rowBytes - 16);
    for (let at: usize = 0; at < rowBytes; at += 16) v128.store(to + at, add(v128.load(from + at), mean));
  }
}
