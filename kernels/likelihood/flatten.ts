import { wholePart } from "../common/lanes";

/** The sum of a square of `taps` × `taps` pixels. */
function sumSquare(first: usize, rowBytes: usize, taps: usize): f32 {
  if (taps === 1) return load<f32>(first);
  let sum: f32 = 0;
  for (let row = first; row < first + taps * rowBytes; row += rowBytes) {
    for (let at = row; at < row + 4 * taps; at += 4) sum += load<f32>(at);
  }
  return sum;
}

/** Writes a pixel and its mirror image through the centre, where they lie in a square of `size` pixels. */
function putPair(image: usize, size: i32, x: i32, y: i32, value: f32): void {
  const half = size >> 1;
  if (half + x < size && half + y < size) store<f32>(image + <usize>((half + y) * size + half + x) * 4, value);
  if (half - y < size) store<f32>(image + <usize>((half - y) * size + half - x) * 4, value);
}

/**
 * Draws a half plane, less its rings' `levels` and times their `gains`, about the centre of a square of `size` pixels that is
 * filled with ½. One pixel spans `zoom` of the spectrum's, and is the mean of `taps` × `taps` of them.
 */
export function flattenRings(
  power: usize,
  radius: i32,
  stride: i32,
  levels: usize,
  gains: usize,
  zoom: f32,
  taps: i32,
  image: usize,
  size: i32,
): void {
  const half = size / 2;
  const rowBytes = <usize>stride * 4;
  const toCorner = <f32>1 - <f32>taps / 2;
  for (let y = 0; y <= half; y++) {
    const above = power + <usize>(radius + <i32>floor(toCorner + <f32>y * zoom)) * rowBytes;
    const below = power + <usize>(radius + <i32>floor(toCorner - <f32>y * zoom)) * rowBytes;
    for (let x = 0; x <= half; x++) {
      const annulus = zoom * sqrt(<f32>(x * x + y * y));
      if (annulus > <f32>(radius - taps)) break;
      const at = inline.always(wholePart(annulus)) * 4;
      const gain = load<f32>(gains + at);
      if (gain === 0) continue;
      const level =
        load<f32>(levels + at) + (load<f32>(levels + at, 4) - load<f32>(levels + at)) * (annulus - floor(annulus));
      const scale = gain / (<f32>(taps * taps) * level);
      const corner = <f32>x * zoom + toCorner;
      const left = corner > 0 ? inline.always(wholePart(corner)) * 4 : 0;
      const lower = inline.always(sumSquare(below + left, rowBytes, taps));
      const upper = inline.always(sumSquare(above + left, rowBytes, taps));
      if (lower > 0) inline.always(putPair(image, size, x, -y, lower * scale - gain + 0.5));
      if (upper > 0) inline.always(putPair(image, size, x, y, upper * scale - gain + 0.5));
    }
  }
}
