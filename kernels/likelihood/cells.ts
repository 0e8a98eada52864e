// Bins a half-plane spectrum into polar cells: annuli by sectors. See src/fit/engine/cells.ts for the layout.
import { add, logarithm, mul, storeTransposed, sub, wholeParts } from "../common/lanes";

/** An annulus's geometry is five rows, with a value for each sector. These are their indices. */
export const COUNT: usize = 0;
export const SQUARE: usize = 1;
export const SQUARE_COS: usize = 2;
export const SQUARE_SIN: usize = 3;
export const CONTRAST: usize = 4;
export const GEOMETRY_ROWS: usize = 5;

/**
 * Notes each pixel's cell in `cellOf`, and adds (1, k², kx² − ky², 2 kx ky) to that cell's `moments`.
 * `annulusOf` maps a radius in quarter pixels to a ring, and `sectorOf` maps 1024 · (1 + ky / (kx + |ky|)), a cheap
 * stand-in for the angle, to a sector. Pixels within the gap of the x or the y axis, or in no ring, go to the spare
 * ring `annuli`.
 */
export function layCells(
  radius: i32,
  stride: i32,
  xGap: i32,
  yGap: i32,
  annulusOf: usize,
  annuli: i32,
  sectorOf: usize,
  sectors: i32,
  cellOf: usize,
  moments: usize,
): void {
  const rowBytes = <usize>stride * 4;
  const axis = cellOf + <usize>radius * rowBytes;
  const spare = i32x4.splat(annuli * sectors);
  for (let ky = 0; ky <= radius; ky++) {
    const y = f32x4.splat(<f32>ky);
    const up = axis + <usize>ky * rowBytes;
    const down = axis - <usize>ky * rowBytes;
    for (let kx = 0; kx < stride; kx += 4) {
      const columns = i32x4.add(i32x4.splat(kx), i32x4(0, 1, 2, 3));
      const x = f32x4.convert_i32x4_s(columns);
      const square = add(mul(x, x), mul(y, y));
      const radii = inline.always(wholeParts(mul(f32x4.sqrt(square), f32x4.splat(4))));
      const standIns = f32x4.div(y, f32x4.pmax(add(x, y), f32x4.splat(1)));
      const angles = inline.always(wholeParts(mul(add(standIns, f32x4.splat(1)), f32x4.splat(1024))));
      const first = i32x4.mul(inline.always(lookUpShorts(annulusOf, radii)), i32x4.splat(sectors));
      const sector = inline.always(lookUpShorts(sectorOf, angles));
      const isUsed = v128.and(
        i32x4.ge_s(columns, i32x4.splat(ky < xGap ? stride : yGap)),
        i32x4.le_s(columns, i32x4.splat(radius)),
      );
      const cells = v128.bitselect(i32x4.add(first, sector), spare, isUsed);
      const mirrored = i32x4.sub(i32x4.add(first, i32x4.splat(sectors - 1)), sector);
      v128.store(up + 4 * kx, cells);
      v128.store(down + 4 * kx, v128.bitselect(mirrored, spare, isUsed));
      inline.always(addMoments(moments, up + 4 * kx, square, sub(mul(x, x), mul(y, y)), mul(x, add(y, y))));
    }
  }
  mirrorMoments(moments, annuli, sectors);
}

/** Four entries of a table of 16-bit numbers. */
function lookUpShorts(table: usize, indices: v128): v128 {
  return i32x4(
    load<u16>(table + 2 * <usize>i32x4.extract_lane(indices, 0)),
    load<u16>(table + 2 * <usize>i32x4.extract_lane(indices, 1)),
    load<u16>(table + 2 * <usize>i32x4.extract_lane(indices, 2)),
    load<u16>(table + 2 * <usize>i32x4.extract_lane(indices, 3)),
  );
}

function addToCell(moments: usize, cell: usize, values: v128): void {
  const at = moments + 16 * <usize>load<u32>(cell);
  v128.store(at, add(v128.load(at), values));
}

/** Adds the moments of four pixels, whose cells are noted at `cells`. */
function addMoments(moments: usize, cells: usize, square: v128, cos: v128, sin: v128): void {
  const roundLow = v128.shuffle<f32>(f32x4.splat(1), square, 0, 4, 1, 5);
  const roundHigh = v128.shuffle<f32>(f32x4.splat(1), square, 2, 6, 3, 7);
  const directedLow = v128.shuffle<f32>(cos, sin, 0, 4, 1, 5);
  const directedHigh = v128.shuffle<f32>(cos, sin, 2, 6, 3, 7);
  inline.always(addToCell(moments, cells, v128.shuffle<f64>(roundLow, directedLow, 0, 2)));
  inline.always(addToCell(moments, cells + 4, v128.shuffle<f64>(roundLow, directedLow, 1, 3)));
  inline.always(addToCell(moments, cells + 8, v128.shuffle<f64>(roundHigh, directedHigh, 0, 2)));
  inline.always(addToCell(moments, cells + 12, v128.shuffle<f64>(roundHigh, directedHigh, 1, 3)));
}

/** The sectors below the x axis are the mirror images of those above it. */
function mirrorMoments(moments: usize, annuli: i32, sectors: i32): void {
  const rowBytes = <usize>sectors * 16;
  for (let annulus = 0; annulus <= annuli; annulus++, moments += rowBytes) {
    for (let at: usize = 0; at < rowBytes / 2; at += 16)
      v128.store(moments + at, mul(v128.load(moments + rowBytes - 16 - at), f32x4(1, 1, 1, -1)));
  }
}

/** Turns the cells' moments into their counts and centroids, with frequencies in units where a pixel is `step`. */
export function describeCells(moments: usize, annuli: i32, sectors: i32, step: f32, geometry: usize): void {
  const row = <usize>sectors * 4;
  for (let annulus = 0; annulus < annuli; annulus++, geometry += GEOMETRY_ROWS * row) {
    for (let at: usize = 0; at < row; at += 4, moments += 16) {
      const count = load<f32>(moments);
      // A cell whose pixels were all taken out again is left with rounding errors, which may be negative.
      const scale: f32 = count > 0 ? (step * step) / count : 0;
      store<f32>(geometry + at, count);
      for (let i = SQUARE; i <= SQUARE_SIN; i++)
        store<f32>(geometry + i * row + at, scale * load<f32>(moments + 4 * i));
    }
  }
}

function addPixel(power: usize, cellOf: usize, sums: usize): void {
  const cell = sums + 4 * <usize>load<u32>(cellOf);
  store<f32>(cell, load<f32>(cell) + load<f32>(power));
}

/** `count` is a multiple of 4. Neighbours share a cell and would wait for each other, so four distant pixels go together. */
export function sumCells(power: usize, cellOf: usize, count: i32, sums: usize): void {
  const quarter = <usize>count;
  for (let at: usize = 0; at < quarter; at += 4) {
    inline.always(addPixel(power + at, cellOf + at, sums));
    inline.always(addPixel(power + at + quarter, cellOf + at + quarter, sums));
    inline.always(addPixel(power + at + 2 * quarter, cellOf + at + 2 * quarter, sums));
    inline.always(addPixel(power + at + 3 * quarter, cellOf + at + 3 * quarter, sums));
  }
}

/** The same for four patches, whose `count` pixels follow each other. Each cell's sums are one vector. */
export function sumCellsOfFour(powers: usize, cellOf: usize, count: i32, spare: i32, sums: usize): void {
  const bytes = <usize>count * 4;
  for (const end = cellOf + bytes; cellOf < end; cellOf += 16, powers += 16) {
    if (i32x4.all_true(i32x4.ge_s(v128.load(cellOf), i32x4.splat(spare)))) continue;
    const abLow = v128.shuffle<f32>(v128.load(powers), v128.load(powers + bytes), 0, 4, 1, 5);
    const abHigh = v128.shuffle<f32>(v128.load(powers), v128.load(powers + bytes), 2, 6, 3, 7);
    const cdLow = v128.shuffle<f32>(v128.load(powers + 2 * bytes), v128.load(powers + 3 * bytes), 0, 4, 1, 5);
    const cdHigh = v128.shuffle<f32>(v128.load(powers + 2 * bytes), v128.load(powers + 3 * bytes), 2, 6, 3, 7);
    inline.always(addToCell(sums, cellOf, v128.shuffle<f64>(abLow, cdLow, 0, 2)));
    inline.always(addToCell(sums, cellOf + 4, v128.shuffle<f64>(abLow, cdLow, 1, 3)));
    inline.always(addToCell(sums, cellOf + 8, v128.shuffle<f64>(abHigh, cdHigh, 0, 2)));
    inline.always(addToCell(sums, cellOf + 12, v128.shuffle<f64>(abHigh, cdHigh, 1, 3)));
  }
}

/** Moves those vectors, a multiple of 4 of them, into four runs of `count` values, and leaves zeros behind. */
export function splitFour(sums: usize, count: i32, to: usize): void {
  const bytes = <usize>count * 4;
  for (let at: usize = 0, from = sums; at < bytes; at += 16, from += 64)
    inline.always(
      storeTransposed(to + at, bytes, v128.load(from), v128.load(from, 16), v128.load(from, 32), v128.load(from, 48)),
    );
  memory.fill(sums, 0, 4 * bytes);
}

/** Writes the sum of each sector's value and its two neighbours', which wrap round. `row` has room on both sides. */
function sumAround(row: usize, bytes: usize, to: usize): void {
  store<f32>(row - 4, load<f32>(row + bytes - 4));
  store<f32>(row + bytes, load<f32>(row));
  for (let at: usize = 0; at < bytes; at += 16) {
    v128.store(to + at, add(v128.load(row + at), add(v128.load(row + at - 4), v128.load(row + at + 4))));
  }
}

/**
 * Writes the logarithm of each cell's mean power, times `scale`, and its weight: its count times `precision`.
 * The logarithm of a few pixels is biased and wastes information, so it is expanded to first order about the mean of the
 * 3 × 3 cells around. `work` holds four rows of sectors and two vectors.
 */
export function takeLogarithms(
  sums: usize,
  geometry: usize,
  annuli: i32,
  sectors: i32,
  scale: f32,
  precision: f32,
  values: usize,
  weights: usize,
  rowBytes: usize,
  work: usize,
): void {
  const bytes = <usize>sectors * 4;
  const zero = f32x4.splat(0);
  const nearPower = work + 2 * bytes + 32;
  const nearCount = nearPower + bytes;
  const powerRow = work + 4;
  const countRow = work + bytes + 20;
  for (let annulus = 0; annulus < annuli; annulus++, values += rowBytes, weights += rowBytes) {
    for (let at: usize = 0; at < bytes; at += 16) {
      let power = zero;
      let count = zero;
      for (let near = <usize>max(annulus - 1, 0); near <= <usize>min(annulus + 1, annuli - 1); near++) {
        const pixels = v128.load(geometry + near * GEOMETRY_ROWS * bytes + at);
        power = add(power, v128.and(v128.load(sums + near * bytes + at), f32x4.gt(pixels, zero)));
        count = add(count, pixels);
      }
      v128.store(powerRow + at, power);
      v128.store(countRow + at, count);
    }
    sumAround(powerRow, bytes, nearPower);
    sumAround(countRow, bytes, nearCount);
    for (let at: usize = 0; at < bytes; at += 16) {
      const count = v128.load(geometry + <usize>annulus * GEOMETRY_ROWS * bytes + at);
      const own = f32x4.div(v128.load(sums + <usize>annulus * bytes + at), count);
      const near = f32x4.div(v128.load(nearPower + at), v128.load(nearCount + at));
      const scaled = mul(near, f32x4.splat(scale));
      const hasPower = v128.and(f32x4.gt(own, zero), f32x4.gt(count, zero));
      const isReliable = v128.and(
        hasPower,
        v128.and(f32x4.gt(scaled, f32x4.splat(1e-30)), f32x4.lt(scaled, f32x4.splat(1e30))),
      );
      const value = add(inline.always(logarithm(scaled)), sub(f32x4.div(own, near), f32x4.splat(1)));
      v128.store(values + at, v128.and(value, isReliable));
      v128.store(weights + at, v128.and(mul(count, f32x4.splat(precision)), isReliable));
    }
  }
}
