// The transforms of four square tiles at once, one in each lane. Two real rows go as one complex row.
import { add, mul, storeTransposed, sub } from "../../common/lanes";
import { ELEMENT, im, put, re } from "../butterflies";
import { lengthOf, orderOf, transform } from "../fft";

/** A wave is four floats' worth: its x and y as whole numbers of cycles across a tile, then the same as floats. */
export const WAVE: usize = 16;

/** Stores a row of each of the four tiles as the real, or the imaginary, halves of a line. Returns their sums. */
function gatherRow(row: usize, origins: usize, size: usize, line: usize): v128 {
  const first = row + 4 * load<u32>(origins);
  const second = row + 4 * load<u32>(origins, 4);
  const third = row + 4 * load<u32>(origins, 8);
  const fourth = row + 4 * load<u32>(origins, 12);
  let sum = f32x4.splat(0);
  for (let x: usize = 0; x < 4 * size; x += 16, line += 4 * ELEMENT) {
    const a = v128.load(first + x);
    const b = v128.load(second + x);
    const c = v128.load(third + x);
    const d = v128.load(fourth + x);
    inline.always(storeTransposed(line, ELEMENT, a, b, c, d));
    sum = add(sum, add(add(re(line), re(line + ELEMENT)), add(re(line + 2 * ELEMENT), re(line + 3 * ELEMENT))));
  }
  return sum;
}

/** Leaves rows `y` and `y` + 1 in `line`, tapered. Each loses its own mean, which changes only waves on the y axis. */
function loadRows(
  image: usize,
  rowBytes: usize,
  origins: usize,
  size: usize,
  y: usize,
  taper: usize,
  line: usize,
): void {
  const share = f32x4.splat(1 / <f32>size);
  const upperMean = mul(gatherRow(image + y * rowBytes, origins, size, line), share);
  const lowerMean = mul(gatherRow(image + (y + 1) * rowBytes, origins, size, line + 16), share);
  for (const end = line + size * ELEMENT; line < end; line += ELEMENT, taper += 4) {
    const weight = v128.load32_splat(taper);
    put(line, mul(sub(re(line), upperMean), weight), mul(sub(im(line), lowerMean), weight));
  }
}

/**
 * Writes the amplitudes of `count` waves, whose x lies from 1 to `radius`, in the tiles that start at the four pixels
 * `origins`. `columns` has room for `radius` + 1 lines, each one element longer than the tile.
 */
export function transformTiles(
  plan: usize,
  image: usize,
  width: u32,
  origins: usize,
  taper: usize,
  radius: u32,
  waves: usize,
  count: u32,
  columns: usize,
  to: usize,
): void {
  const size = <usize>lengthOf(plan);
  const order = orderOf(plan);
  const columnBytes = (size + 1) * ELEMENT;
  const line = columns;
  for (let y: usize = 0; y < size; y += 2) {
    loadRows(image, 4 * width, origins, size, y, taper, line);
    transform(plan, line);
    const upper = f32x4.splat(load<f32>(taper + 4 * y) / 2);
    const lower = f32x4.splat(load<f32>(taper + 4 * y, 4) / 2);
    for (let x: usize = 1, at = columns + columnBytes + y * ELEMENT; x <= radius; x++, at += columnBytes) {
      const plus = line + load<u32>(order + 4 * x);
      const minus = line + load<u32>(order + 4 * (size - x));
      put(at, mul(add(re(plus), re(minus)), upper), mul(sub(im(plus), im(minus)), upper));
      put(at + ELEMENT, mul(add(im(plus), im(minus)), lower), mul(sub(re(minus), re(plus)), lower));
    }
  }
  for (let x: usize = 1; x <= radius; x++) transform(plan, columns + x * columnBytes);
  for (const end = waves + <usize>count * WAVE; waves < end; waves += WAVE, to += ELEMENT) {
    const y = load<i32>(waves, 4);
    const from = columns + <usize>load<u32>(waves) * columnBytes + load<u32>(order + 4 * (y < 0 ? y + <i32>size : y));
    put(to, re(from), im(from));
  }
}
