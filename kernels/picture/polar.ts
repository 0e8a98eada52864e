// A spectrum on a polar grid: a row for each whole radius, and `sectors` values over half a turn, from −y through +x.
// The other half turn repeats them.
import { add, between, lookUp, mul, signsOf, sub, wholeParts } from "../common/lanes";

/** Adding 1.5 · 2⁵² leaves it in the low bits, at a fraction of a checked conversion's cost. */
function nearestWhole(value: f64): i32 {
  return <i32>reinterpret<i64>(value + 6755399441055744);
}

/** The mean of each sector's arc about the centre of a square, less ½ and times its radius's scale. */
export function samplePolar(image: usize, size: i32, scales: usize, radii: i32, sectors: i32, polar: usize): void {
  const centre = image + <usize>((size / 2) * (size + 1)) * 4;
  for (let radius = 0; radius < radii; radius++) {
    // About one sample for each pixel of the arc.
    const samples = 1 + <i32>((Mathf.PI * <f32>radius) / <f32>sectors);
    const step = Math.PI / <f64>(sectors * samples);
    const stepCos = 1 - (step * step) / 2 + (step * step * step * step) / 24;
    const stepSin = step - (step * step * step) / 6;
    let x = (<f64>radius * step) / 2;
    let y = -(<f64>radius);
    for (let sector = 0; sector < sectors; sector++, polar += 4) {
      let sum: f32 = 0;
      for (let sample = 0; sample < samples; sample++) {
        sum += load<f32>(centre + <usize>((nearestWhole(y) * size + nearestWhole(x)) << 2));
        const turned = x * stepCos - y * stepSin;
        y = x * stepSin + y * stepCos;
        x = turned;
      }
      store<f32>(polar, (sum / <f32>samples - 0.5) * load<f32>(scales + <usize>radius * 4));
    }
  }
}

/** The angles of points with x ≥ 0, in half turns from −y, to 0.0005. */
function halfTurnsAt(x: v128, y: v128): v128 {
  const one = f32x4.splat(1);
  const half = f32x4.splat(0.5);
  const height = f32x4.abs(y);
  const ratio = f32x4.div(f32x4.pmin(x, height), f32x4.pmax(f32x4.pmax(x, height), one));
  const bend = mul(sub(one, ratio), add(f32x4.splat(0.0779), mul(ratio, f32x4.splat(0.0211))));
  const fromAxis = mul(ratio, add(f32x4.splat(0.25), bend));
  return add(half, v128.or(v128.bitselect(fromAxis, sub(half, fromAxis), f32x4.gt(x, height)), signsOf(y)));
}

/** The polar grid at four points, by bilinear interpolation. */
function polarAt(polar: usize, sectors: i32, x: v128, y: v128, distances: v128): v128 {
  const angles = inline.always(halfTurnsAt(f32x4.abs(x), v128.xor(y, signsOf(x))));
  const places = add(mul(angles, f32x4.splat(<f32>sectors)), f32x4.splat(0.5));
  const rows = i32x4.mul(inline.always(wholeParts(distances)), i32x4.splat(sectors));
  const wrap = i32x4.splat(sectors - 1);
  const next = inline.always(wholeParts(places));
  const before = i32x4.add(rows, v128.and(i32x4.add(next, wrap), wrap));
  const after = i32x4.add(rows, v128.and(next, wrap));
  const first = inline.always(alongRadius(polar, sectors, before, distances));
  return inline.always(between(first, inline.always(alongRadius(polar, sectors, after, distances)), places));
}

function alongRadius(polar: usize, sectors: i32, inner: v128, distances: v128): v128 {
  const outer = inline.always(lookUp(polar + <usize>sectors * 4, inner));
  return inline.always(between(inline.always(lookUp(polar, inner)), outer, distances));
}

/** Four pixels from `first` on, each with half of its neighbours in the row. */
function spread(first: usize): v128 {
  return add(v128.load(first), mul(add(v128.load(first - 4), v128.load(first + 4)), f32x4.splat(0.5)));
}

/** Four pixels from `first` on, blurred by (1, 2, 1) both ways. */
function blurredAt(first: usize, rowBytes: usize): v128 {
  const outer = add(inline.always(spread(first - rowBytes)), inline.always(spread(first + rowBytes)));
  return add(mul(inline.always(spread(first)), f32x4.splat(0.25)), mul(outer, f32x4.splat(0.125)));
}

/**
 * Draws the first `width` columns of a square of `height` pixels about the origin: ½, plus the polar grid times its
 * radius's `polarGains`, plus the slightly blurred `image` less ½, times its `imageGains`. It writes to the end of a vector.
 */
export function blendPolar(
  image: usize,
  size: i32,
  imageGains: usize,
  polar: usize,
  sectors: i32,
  polarGains: usize,
  width: i32,
  height: i32,
  to: usize,
): void {
  const half = height / 2;
  const centre = image + <usize>((size / 2) * (size + 1)) * 4;
  const grey = f32x4.splat(0.5);
  for (let row = -half; row < height - half; row++, to += <usize>width * 4) {
    const y = f32x4.splat(<f32>row);
    for (let column = 0; column < width; column += 4) {
      const x = f32x4.pmin(add(f32x4.splat(<f32>(column - half)), f32x4(0, 1, 2, 3)), f32x4.splat(<f32>half));
      const distances = f32x4.sqrt(add(mul(x, x), mul(y, y)));
      const radii = inline.always(wholeParts(distances));
      const rings = mul(
        inline.always(polarAt(polar, sectors, x, y, distances)),
        inline.always(lookUp(polarGains, radii)),
      );
      const blurred = inline.always(blurredAt(centre + <usize>((row * size + column - half) << 2), <usize>size * 4));
      const speckle = mul(sub(blurred, grey), inline.always(lookUp(imageGains, radii)));
      v128.store(to + <usize>column * 4, add(add(rings, speckle), grey));
    }
  }
}
