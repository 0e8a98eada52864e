// Squares of `size` pixels to the right of a spectrum's origin. With k in pixels,
// 2χ in turns is mean · k² + cos · (kx² − ky²) + sin · 2 kx ky − spherical · k⁴ + constant.
// Each row is written to the end of a vector.
import { add, between, cosineOfTurns, lookUp, mul, reduced, signsOf, sub, wholeParts } from "../common/lanes";

function turnsAt(x: v128, y: f32, mean: f32, cos: f32, sin: f32, spherical: f32): v128 {
  const square = inline.always(squaresAt(x, y));
  const round = mul(sub(f32x4.splat(mean), mul(f32x4.splat(spherical), square)), square);
  const byCos = mul(f32x4.splat(cos), sub(mul(x, x), f32x4.splat(y * y)));
  return add(add(round, byCos), mul(x, f32x4.splat(sin * 2 * y)));
}

function squaresAt(x: v128, y: f32): v128 {
  return add(mul(x, x), f32x4.splat(y * y));
}

/** Four columns from `first` on. Any beyond the square repeat its last. */
function columnsFrom(first: i32, size: i32): v128 {
  return f32x4.pmin(add(f32x4.splat(<f32>first), f32x4(0, 1, 2, 3)), f32x4.splat(<f32>(size - 1)));
}

function valuesAt(curve: usize, positions: v128): v128 {
  const wholes = inline.always(wholeParts(positions));
  return inline.always(
    between(inline.always(lookUp(curve, wholes)), inline.always(lookUp(curve + 4, wholes)), positions),
  );
}

/** CTF² above the origin. `depths` holds the rings' depth at each whole radius. */
export function drawModel(
  image: usize,
  size: i32,
  mean: f32,
  cos: f32,
  sin: f32,
  spherical: f32,
  constant: f32,
  depths: usize,
): void {
  for (let y: f32 = 0; y < <f32>size; y++, image += <usize>size * 4) {
    for (let column = 0; column < size; column += 4) {
      const x = inline.always(columnsFrom(column, size));
      const turns = add(inline.always(turnsAt(x, y, mean, cos, sin, spherical)), f32x4.splat(constant));
      const depth = inline.always(valuesAt(depths, f32x4.sqrt(inline.always(squaresAt(x, y)))));
      const doubled = sub(f32x4.splat(1), mul(inline.always(cosineOfTurns(reduced(turns))), depth));
      v128.store(image + <usize>column * 4, mul(f32x4.pmax(doubled, f32x4.splat(0)), f32x4.splat(0.5)));
    }
  }
}

/** Below the origin, a curve of `length` values at the radius that has each pixel's phase at the mean defocus. */
export function drawEquiphase(
  image: usize,
  size: i32,
  mean: f32,
  cos: f32,
  sin: f32,
  spherical: f32,
  curve: usize,
  length: i32,
  perPixel: f32,
  offset: f32,
): void {
  const means = f32x4.splat(mean);
  for (let y = <f32>-size; y < 0; y++, image += <usize>size * 4) {
    for (let column = 0; column < size; column += 4) {
      const x = inline.always(columnsFrom(column, size));
      const turns = inline.always(turnsAt(x, y, mean, cos, sin, spherical));
      // Spherical aberration makes the phase a parabola in k², and the pixel stays on its own side of the top.
      const side = signsOf(sub(means, mul(f32x4.splat(spherical * 2), inline.always(squaresAt(x, y)))));
      const root = v128.or(f32x4.sqrt(sub(mul(means, means), mul(f32x4.splat(spherical * 4), turns))), side);
      const radius = f32x4.sqrt(f32x4.div(add(turns, turns), add(means, root)));
      const position = f32x4.pmax(add(mul(radius, f32x4.splat(perPixel)), f32x4.splat(offset)), f32x4.splat(0));
      const isOnCurve = f32x4.lt(position, f32x4.splat(<f32>(length - 1)));
      const values = inline.always(valuesAt(curve, v128.and(position, isOnCurve)));
      v128.store(image + <usize>column * 4, v128.bitselect(values, f32x4.splat(0.5), isOnCurve));
    }
  }
}
