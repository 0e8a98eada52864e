// Squares of `size` pixels to the right of a spectrum's origin. With k in pixels,
// 2χ in turns is mean · k² + cos · (kx² − ky²) + sin · 2 kx ky − spherical · k⁴ + constant.
import { cosineOfTurns, reduced } from "../common/lanes";

function turnsAt(x: f32, y: f32, mean: f32, cos: f32, sin: f32, spherical: f32): f32 {
  const square = x * x + y * y;
  return (mean - spherical * square) * square + cos * (x * x - y * y) + sin * 2 * x * y;
}

function valueAt(curve: usize, position: f32): f32 {
  const at = curve + <usize>i32(position) * 4;
  return load<f32>(at) + (load<f32>(at, 4) - load<f32>(at)) * (position - floor(position));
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
  for (let y: f32 = 0; y < <f32>size; y++) {
    for (let x: f32 = 0; x < <f32>size; x++, image += 4) {
      const turns = f32x4.splat(inline.always(turnsAt(x, y, mean, cos, sin, spherical)) + constant);
      const wave = f32x4.extract_lane(inline.always(cosineOfTurns(reduced(turns))), 0);
      store<f32>(image, max(<f32>1 - wave * inline.always(valueAt(depths, sqrt(x * x + y * y))), 0) / 2);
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
  for (let y = <f32>-size; y < 0; y++) {
    for (let x: f32 = 0; x < <f32>size; x++, image += 4) {
      const turns = inline.always(turnsAt(x, y, mean, cos, sin, spherical));
      // Spherical aberration makes the phase a parabola in k², and the pixel stays on its own side of the top.
      const root = copysign(sqrt(mean * mean - spherical * turns * 4), mean - spherical * 2 * (x * x + y * y));
      const position = max(sqrt((turns * 2) / (mean + root)) * perPixel + offset, 0);
      store<f32>(image, position < <f32>(length - 1) ? inline.always(valueAt(curve, position)) : 0.5);
    }
  }
}
