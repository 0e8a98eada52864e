// Matches one tilt's cells with the rings of a tilted specimen. See src/fit/engine/quick.ts.
import { add, cosineOfTurns, logarithm, mul, reduced, sub, total } from "../common/lanes";
import { GEOMETRY_ROWS, SQUARE, SQUARE_COS, SQUARE_SIN } from "./cells";

/** The byte offsets of the terms of 2χ in turns. Then come each patch's x, y and own addition to the mean. */
const MEAN: usize = 0;
const COS: usize = 4;
const SIN: usize = 8;
const SPHERICAL: usize = 12;
const CONSTANT: usize = 16;
const PATCHES: usize = 20;
const PATCH_BYTES: usize = 12;

/** 2χ in turns at the image's centre, for four sectors. */
function centralTurns(geometry: usize, row: usize, terms: usize): v128 {
  const square = v128.load(geometry + SQUARE * row);
  const round = mul(square, sub(v128.load32_splat(terms, MEAN), mul(square, v128.load32_splat(terms, SPHERICAL))));
  const byCos = mul(v128.load(geometry + SQUARE_COS * row), v128.load32_splat(terms, COS));
  const bySin = mul(v128.load(geometry + SQUARE_SIN * row), v128.load32_splat(terms, SIN));
  return add(add(round, v128.load32_splat(terms, CONSTANT)), add(byCos, bySin));
}

const SUM_BYTES: usize = 24;

/**
 * Adds twelve sums for each annulus. Six are of the cells times cos 2χ, times sin 2χ, and the latter times s² cos 2α,
 * s² sin 2α, x and y. The other six are the same for the weights and 4χ. A row's last vector holds no cells.
 */
export function sumAnnuli(
  cells: usize,
  weights: usize,
  geometry: usize,
  annuli: i32,
  sectors: i32,
  rowBytes: usize,
  terms: usize,
  sums: usize,
): void {
  const row = <usize>sectors * 4;
  for (let start: usize = 0; start < <usize>annuli * rowBytes; start += rowBytes, sums += 2 * SUM_BYTES) {
    for (let sector: usize = 0; sector < row; sector += 16) {
      const central = inline.always(centralTurns(geometry + sector, row, terms));
      const square = v128.load(geometry + SQUARE * row + sector);
      let cosines = f32x4.splat(0);
      let sines = cosines;
      let byX = cosines;
      let byY = cosines;
      let doubleCosines = cosines;
      let doubleSines = cosines;
      let doubleByX = cosines;
      let doubleByY = cosines;
      let patch = terms + PATCHES;
      for (let at = start + sector; at < start + rowBytes - 16; at += row, patch += PATCH_BYTES) {
        const turns = add(central, mul(square, v128.load32_splat(patch, 8)));
        const cosine = inline.always(cosineOfTurns(reduced(turns)));
        const sine = inline.always(cosineOfTurns(reduced(sub(turns, f32x4.splat(0.25)))));
        const value = v128.load(cells + at);
        const weight = v128.load(weights + at);
        const bySine = mul(value, sine);
        const byDoubleSine = mul(add(weight, weight), mul(sine, cosine));
        cosines = add(cosines, mul(value, cosine));
        sines = add(sines, bySine);
        byX = add(byX, mul(bySine, v128.load32_splat(patch)));
        byY = add(byY, mul(bySine, v128.load32_splat(patch, 4)));
        doubleCosines = add(doubleCosines, mul(weight, mul(add(cosine, sine), sub(cosine, sine))));
        doubleSines = add(doubleSines, byDoubleSine);
        doubleByX = add(doubleByX, mul(byDoubleSine, v128.load32_splat(patch)));
        doubleByY = add(doubleByY, mul(byDoubleSine, v128.load32_splat(patch, 4)));
      }
      addSums(sums, geometry + sector, row, cosines, sines, byX, byY);
      addSums(sums + SUM_BYTES, geometry + sector, row, doubleCosines, doubleSines, doubleByX, doubleByY);
    }
    geometry += GEOMETRY_ROWS * row;
  }
}

function addSums(sums: usize, geometry: usize, row: usize, cosines: v128, sines: v128, byX: v128, byY: v128): void {
  addTotal(sums, cosines);
  addTotal(sums + 4, sines);
  addTotal(sums + 8, mul(sines, v128.load(geometry + SQUARE_COS * row)));
  addTotal(sums + 12, mul(sines, v128.load(geometry + SQUARE_SIN * row)));
  addTotal(sums + 16, byX);
  addTotal(sums + 20, byY);
}

/** Writes, for each annulus, each sector's sum over the patches of the cells times cos 2χ, and then times sin 2χ. */
export function sumSectors(
  cells: usize,
  geometry: usize,
  annuli: i32,
  sectors: i32,
  rowBytes: usize,
  terms: usize,
  sums: usize,
): void {
  const row = <usize>sectors * 4;
  for (
    let annulus = 0;
    annulus < annuli;
    annulus++, cells += rowBytes, geometry += GEOMETRY_ROWS * row, sums += 2 * row
  ) {
    for (let sector: usize = 0; sector < row; sector += 16) {
      const central = inline.always(centralTurns(geometry + sector, row, terms));
      const square = v128.load(geometry + SQUARE * row + sector);
      let cosines = f32x4.splat(0);
      let sines = cosines;
      for (let at = sector, patch = terms + PATCHES; at < rowBytes - 16; at += row, patch += PATCH_BYTES) {
        const turns = add(central, mul(square, v128.load32_splat(patch, 8)));
        const value = v128.load(cells + at);
        cosines = add(cosines, mul(value, inline.always(cosineOfTurns(reduced(turns)))));
        sines = add(sines, mul(value, inline.always(cosineOfTurns(reduced(sub(turns, f32x4.splat(0.25)))))));
      }
      v128.store(sums + sector, cosines);
      v128.store(sums + row + sector, sines);
    }
  }
}

/** Writes, for each patch and annulus, the sums over the sectors of the cells times cos 2χ and times sin 2χ. */
export function sumTiles(
  cells: usize,
  geometry: usize,
  annuli: i32,
  sectors: i32,
  rowBytes: usize,
  terms: usize,
  sums: usize,
): void {
  const row = <usize>sectors * 4;
  for (let first: usize = 0, patch = terms + PATCHES; first < rowBytes - 16; first += row, patch += PATCH_BYTES) {
    for (let annulus: usize = 0; annulus < <usize>annuli; annulus++, sums += 8) {
      let cosines = f32x4.splat(0);
      let sines = cosines;
      for (let sector: usize = 0; sector < row; sector += 16) {
        const place = geometry + annulus * GEOMETRY_ROWS * row + sector;
        const own = mul(v128.load(place + SQUARE * row), v128.load32_splat(patch, 8));
        const turns = add(inline.always(centralTurns(place, row, terms)), own);
        const value = v128.load(cells + annulus * rowBytes + first + sector);
        cosines = add(cosines, mul(value, inline.always(cosineOfTurns(reduced(turns)))));
        sines = add(sines, mul(value, inline.always(cosineOfTurns(reduced(sub(turns, f32x4.splat(0.25)))))));
      }
      store<f32>(sums, inline.always(total(cosines)));
      store<f32>(sums, inline.always(total(sines)), 4);
    }
  }
}

function addTotal(to: usize, lanes: v128): void {
  store<f32>(to, load<f32>(to) + total(lanes));
}

/**
 * If `weights` is a null address, takes log(1 − amplitude · cos 2χ) from the cells. Otherwise it takes weight · amplitude · cos 2χ.
 * `amplitudes` holds one value for each annulus.
 */
export function subtractRings(
  cells: usize,
  weights: usize,
  geometry: usize,
  annuli: i32,
  sectors: i32,
  rowBytes: usize,
  terms: usize,
  amplitudes: usize,
): void {
  const row = <usize>sectors * 4;
  for (let start: usize = 0; start < <usize>annuli * rowBytes; start += rowBytes, amplitudes += 4) {
    for (let sector: usize = 0; sector < row; sector += 16) {
      const central = inline.always(centralTurns(geometry + sector, row, terms));
      const square = v128.load(geometry + SQUARE * row + sector);
      let patch = terms + PATCHES;
      for (let at = start + sector; at < start + rowBytes - 16; at += row, patch += PATCH_BYTES) {
        const turns = add(central, mul(square, v128.load32_splat(patch, 8)));
        const wave = mul(v128.load32_splat(amplitudes), inline.always(cosineOfTurns(reduced(turns))));
        const model = weights
          ? mul(wave, v128.load(weights + at))
          : inline.always(logarithm(sub(f32x4.splat(1), wave)));
        v128.store(cells + at, sub(v128.load(cells + at), model));
      }
    }
    geometry += GEOMETRY_ROWS * row;
  }
}
