// Matches one tilt's cells with the rings of a tilted specimen. See src/fit/series/annulus-sums.ts.
import { add, cosineOfTurns, logarithm, mul, reduced, sub, total } from "../common/lanes";

/** Must equal the rows of an annulus's geometry in kernels/likelihood/cells.ts. */
const SQUARE: usize = 1;
const SQUARE_COS: usize = 2;
const SQUARE_SIN: usize = 3;
const GEOMETRY_ROWS: usize = 5;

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

/** Adds six sums for each annulus: the cells times cos 2χ, times sin 2χ, and the latter times s² cos 2α, s² sin 2α, x and y. */
export function sumWaves(
  cells: usize,
  geometry: usize,
  annuli: i32,
  sectors: i32,
  rowBytes: usize,
  terms: usize,
  sums: usize,
): void {
  const row = <usize>sectors * 4;
  for (let annulus = 0; annulus < annuli; annulus++, cells += rowBytes, geometry += GEOMETRY_ROWS * row, sums += 24) {
    for (let sector: usize = 0; sector < row; sector += 16) {
      const central = inline.always(centralTurns(geometry + sector, row, terms));
      const square = v128.load(geometry + SQUARE * row + sector);
      let cosines = f32x4.splat(0);
      let sines = cosines;
      let byX = cosines;
      let byY = cosines;
      for (let at = sector, patch = terms + PATCHES; at < rowBytes - 16; at += row, patch += PATCH_BYTES) {
        const turns = add(central, mul(square, v128.load32_splat(patch, 8)));
        const value = v128.load(cells + at);
        const sine = mul(value, inline.always(cosineOfTurns(reduced(sub(turns, f32x4.splat(0.25))))));
        cosines = add(cosines, mul(value, inline.always(cosineOfTurns(reduced(turns)))));
        sines = add(sines, sine);
        byX = add(byX, mul(sine, v128.load32_splat(patch)));
        byY = add(byY, mul(sine, v128.load32_splat(patch, 4)));
      }
      addTotal(sums, cosines);
      addTotal(sums + 4, sines);
      addTotal(sums + 8, mul(sines, v128.load(geometry + SQUARE_COS * row + sector)));
      addTotal(sums + 12, mul(sines, v128.load(geometry + SQUARE_SIN * row + sector)));
      addTotal(sums + 16, byX);
      addTotal(sums + 20, byY);
    }
  }
}

function addTotal(to: usize, lanes: v128): void {
  store<f32>(to, load<f32>(to) + total(lanes));
}

/**
 * With `weights` of 0, takes log(1 − amplitude · cos 2χ) from the cells. Otherwise it takes weight · amplitude · cos 2χ.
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
