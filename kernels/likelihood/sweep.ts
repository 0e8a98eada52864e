// The exact evaluator's passes over the shells. See src/fit/engine/exact.ts.
import { addTo, get, set } from "../common/doubles";
import { GEOMETRY_ROWS } from "./cells";
import { GAIN_BYTES, TERM_BYTES, whiten } from "./noise";
import { addProducts, joinMeans, PATTERNS, sumProducts, writePatterns } from "./patterns";

/** A sweep is described by these 32-bit words, which are addresses unless they count something. */
const SHELLS: usize = 0;
const FIRSTS: usize = 4;
const SECTORS: usize = 8;
const WEIGHTS: usize = 12;
const GEOMETRY: usize = 16;
const MODEL: usize = 20;
const AMPLITUDES: usize = 24;
const FILTER_TERMS: usize = 28;
const GAINS: usize = 32;
const INNOVATIONS: usize = 36;
const PATTERN_BYTES: usize = 40;
const WORK: usize = 44;
const STATES: usize = 48;

/** Each pattern has its product with the residual, and then those with each pattern up to itself. */
const SUMS: i32 = (PATTERNS * (PATTERNS + 3)) / 2;
const products: usize = memory.data(4 * SUMS, 4);

function startOf(pattern: i32): i32 {
  return (pattern * (pattern + 3)) / 2;
}

function word(sweep: usize, name: usize): usize {
  return <usize>load<u32>(sweep + name);
}

function firstOf(sweep: usize, shell: i32): usize {
  return word(word(sweep, FIRSTS), 4 * <usize>shell);
}

function rowBytesOf(sweep: usize): usize {
  return 4 * word(sweep, SECTORS) + 16;
}

/** Whitens a shell's first `count` patterns with the gains of the filter's last run, on whole or on split rows. Returns its annuli. */
function whitenShell(sweep: usize, shell: i32, count: i32, areWhole: bool): i32 {
  const first = firstOf(sweep, shell);
  const annuli = <i32>(firstOf(sweep, shell + 1) - first);
  const sectors = word(sweep, SECTORS);
  const rowBytes = rowBytesOf(sweep);
  const weights = word(sweep, WEIGHTS) + first * rowBytes;
  const geometry = word(sweep, GEOMETRY) + 4 * GEOMETRY_ROWS * sectors * first;
  const amplitudes = word(sweep, AMPLITUDES) + 8 * first;
  const bytes = word(sweep, PATTERN_BYTES);
  writePatterns(
    weights,
    geometry,
    annuli,
    <i32>sectors,
    rowBytes,
    word(sweep, MODEL),
    amplitudes,
    word(sweep, WORK),
    bytes,
    count,
  );
  const terms = word(sweep, FILTER_TERMS) + TERM_BYTES * first;
  const gains = word(sweep, GAINS) + (GAIN_BYTES / 16) * first * rowBytes;
  for (let pattern: usize = 0; pattern < <usize>count; pattern++) {
    const at = word(sweep, WORK) + pattern * bytes;
    if (areWhole) joinMeans(at, annuli, rowBytes, at);
    whiten(at, annuli, rowBytes, terms, gains, word(sweep, STATES) + 2 * pattern * rowBytes);
  }
  return annuli;
}

/**
 * Writes each shell's sums, times its weight, and then the five rows of its waves. The patterns carry the `envelope`, so
 * that they are whitened with their true shape, and the sums lose it again.
 */
export function sumShells(
  sweep: usize,
  weights: usize,
  envelope: usize,
  amplitudes: usize,
  sums: usize,
  waves: usize,
): void {
  const shells = <i32>word(sweep, SHELLS);
  const rowBytes = rowBytesOf(sweep);
  for (let shell = 0; shell < shells; shell++, sums += 8 * SUMS) {
    const bytes = <usize>whitenShell(sweep, shell, PATTERNS, false) * rowBytes;
    const residual = word(sweep, INNOVATIONS) + firstOf(sweep, shell) * rowBytes;
    sumProducts(word(sweep, WORK), word(sweep, PATTERN_BYTES), PATTERNS, residual, bytes, products);
    const scale = get(envelope, shell);
    for (let i = 0; i < SUMS; i++)
      set(sums, i, (<f64>load<f32>(products + 4 * <usize>i) * get(weights, shell)) / scale / scale);
    for (let pattern = 0; pattern < PATTERNS; pattern++)
      set(sums, startOf(pattern), scale * get(sums, startOf(pattern)));
    const ofInPhase = get(sums, 1);
    const ofBoth = get(sums, startOf(1) + 1) / 2;
    set(waves, shell, get(sums, 0) + get(amplitudes, shell) * ofInPhase);
    set(waves, shells + shell, get(sums, startOf(1)) / 2 + get(amplitudes, shell) * ofBoth);
    set(waves, 2 * shells + shell, ofInPhase);
    set(waves, 3 * shells + shell, get(sums, startOf(1) + 2) / 4);
    set(waves, 4 * shells + shell, ofBoth);
  }
}

/** Adds three rows of floats for each shell: its sectors' scores in phase and in quadrature, and their information. */
export function sumShellSectors(sweep: usize, weights: usize, envelope: usize, amplitudes: usize, sums: usize): void {
  const rowBytes = rowBytesOf(sweep);
  const byAmplitude = word(sweep, WORK);
  const byPhase = byAmplitude + word(sweep, PATTERN_BYTES);
  for (let shell = 0; shell < <i32>word(sweep, SHELLS); shell++, sums += 3 * rowBytes) {
    const annuli = whitenShell(sweep, shell, 2, true);
    const residual = word(sweep, INNOVATIONS) + firstOf(sweep, shell) * rowBytes;
    const perScore = get(weights, shell) / get(envelope, shell);
    const perInformation = perScore / (4 * get(envelope, shell));
    // The model's own rings, which the residual lacks, are put back with the information that they have on their phase.
    addProducts(byAmplitude, residual, annuli, rowBytes, <f32>perScore, sums);
    addProducts(byPhase, byPhase, annuli, rowBytes, <f32>(get(amplitudes, shell) * perInformation), sums);
    addProducts(byPhase, residual, annuli, rowBytes, <f32>(perScore / 2), sums + rowBytes);
    addProducts(byPhase, byPhase, annuli, rowBytes, <f32>perInformation, sums + 2 * rowBytes);
  }
}

function productOf(sums: usize, first: i32, second: i32): f64 {
  return get(sums, 1 + startOf(max(first, second)) + min(first, second));
}

/** The index of the pattern of a turn of χ that is the same all round. */
const TURN = 1;
const lessened: usize = memory.data(8 * SUMS, 8);

/**
 * A shell's sums with further noise on that turn, which leaves it the share `weight` of its information. Every other pattern
 * loses as much as it resembles the turn. Under a drift the astigmatism does, since only a wedge has rings.
 */
function withNoisyTurn(sums: usize, weight: f64): usize {
  const information = productOf(sums, TURN, TURN);
  if (!(weight < 1 && information > 0)) return sums;
  for (let i = 0; i < PATTERNS; i++) {
    const lost = ((1 - weight) * productOf(sums, i, TURN)) / information;
    set(lessened, startOf(i), get(sums, startOf(i)) - lost * get(sums, startOf(TURN)));
    for (let j = 0; j <= i; j++)
      set(lessened, 1 + startOf(i) + j, productOf(sums, i, j) - lost * productOf(sums, j, TURN));
  }
  return lessened;
}

/** A term is three doubles: its pattern, its constant, and its further power of s². */
const TERM = 3;
const slopes: usize = memory.data(8 * 16, 8);

/**
 * Adds the shells to normal equations of `size` unknowns: a spline's coefficients, and then `termCount` terms. `rows`
 * holds the shells' frequencies, their amplitudes as they were swept and as they are now, the latter's slopes by the
 * spline, and their weights in a round turn of χ. Returns the information on a turn of χ that is the same everywhere.
 */
export function addShells(
  swept: usize,
  rows: usize,
  shells: i32,
  firsts: usize,
  basis: usize,
  terms: usize,
  termCount: i32,
  matrix: usize,
  right: usize,
  size: i32,
): f64 {
  const firstTerm = size - termCount;
  let turnInformation: f64 = 0;
  for (let shell = 0; shell < shells; shell++, swept += 8 * SUMS, basis += 32) {
    const sums = withNoisyTurn(swept, get(rows, 4 * shells + shell));
    const squared = get(rows, shell) * get(rows, shell);
    const amplitude = get(rows, 2 * shells + shell);
    // The model is nearly linear in the amplitude, so each score is moved to the residual that the new one leaves.
    const lost = get(rows, shells + shell) - amplitude;
    const byEnvelope = get(rows, 3 * shells + shell);
    const first = load<i32>(firsts + 4 * <usize>shell);
    for (let j = 0; j < 4; j++) {
      const slope = byEnvelope * get(basis, j);
      addTo(right, first + j, slope * (get(sums, 0) + lost * productOf(sums, 0, 0)));
      for (let k = 0; k <= j; k++)
        addTo(matrix, (first + j) * size + first + k, slope * byEnvelope * get(basis, k) * productOf(sums, 0, 0));
    }
    turnInformation += amplitude * amplitude * productOf(swept, TURN, TURN);
    for (let i = 0; i < termCount; i++) {
      const row = (firstTerm + i) * size;
      const pattern = <i32>get(terms, TERM * i);
      const slope = amplitude * get(terms, TERM * i + 1) * (get(terms, TERM * i + 2) > 0 ? squared : 1);
      set(slopes, i, slope);
      addTo(right, firstTerm + i, slope * (get(sums, startOf(pattern)) + lost * productOf(sums, 0, pattern)));
      for (let j = 0; j < 4; j++)
        addTo(matrix, row + first + j, slope * byEnvelope * get(basis, j) * productOf(sums, pattern, 0));
      for (let j = 0; j <= i; j++)
        addTo(
          matrix,
          row + firstTerm + j,
          slope * get(slopes, j) * productOf(sums, pattern, <i32>get(terms, TERM * j)),
        );
    }
  }
  return turnInformation;
}
