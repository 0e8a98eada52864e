// Smooths a half-plane spectrum with a separable kernel of 2 · reach + 1 taps, and keeps every step-th frequency.
// Beyond the radius, the nearest measured value stands in.
import { add, mul, total } from "../common/lanes";

function addThinnedOf(reach: usize, first: usize, last: usize, stepBytes: usize, taps: usize, to: usize): void {
  const middleTap = taps + reach * 4;
  for (let middle = first; middle <= last; middle += stepBytes, to += 16) {
    let sum = add(v128.load(to), mul(v128.load(middle), v128.load32_splat(middleTap)));
    if (reach > 0) sum = add(sum, inline.always(pairAt(middle, middleTap, 1)));
    if (reach > 1) sum = add(sum, inline.always(pairAt(middle, middleTap, 2)));
    for (let tap: usize = 3; tap <= reach; tap++) sum = add(sum, inline.always(pairAt(middle, middleTap, tap)));
    v128.store(to, sum);
  }
}

function pairAt(middle: usize, middleTap: usize, tap: usize): v128 {
  return mul(add(v128.load(middle + 16 * tap), v128.load(middle - 16 * tap)), v128.load32_splat(middleTap + 4 * tap));
}

/**
 * Adds a group of four columns, given from −`fromRadius` to `fromRadius`, to the thinned one at `to`, out to `radius`.
 * The group has room for `reach` more rows at each end.
 */
export function addThinned(
  from: usize,
  fromRadius: i32,
  radius: i32,
  taps: usize,
  reach: i32,
  step: i32,
  to: usize,
): void {
  const centre = from + <usize>fromRadius * 16;
  const end = centre + <usize>fromRadius * 16;
  for (let at: usize = 16; at <= <usize>reach * 16; at += 16) {
    v128.store(from - at, v128.load(from));
    v128.store(end + at, v128.load(end));
  }
  const span = <usize>((radius / step) * step) * 16;
  // The usual reach gets a loop of its own.
  if (reach === 2) inline.always(addThinnedOf(2, centre - span, centre + span, <usize>step * 16, taps, to));
  else inline.always(addThinnedOf(reach, centre - span, centre + span, <usize>step * 16, taps, to));
}

/** Copies one row of `groups` groups. */
function gatherRow(from: usize, groupBytes: usize, groups: i32, to: usize): void {
  for (const end = to + <usize>groups * 16; to < end; to += 16, from += groupBytes) v128.store(to, v128.load(from));
}

/**
 * Thins `count` rows of the groups that `addThinned` wrote, from row `first` on, and writes them as plain rows of
 * `toStride` values. The taps end in zeros up to a whole vector, and `work` holds a row and its margins.
 */
export function thinRows(
  from: usize,
  radius: i32,
  taps: usize,
  reach: i32,
  step: i32,
  first: i32,
  count: i32,
  to: usize,
  toStride: i32,
  work: usize,
): void {
  const thinned = radius / step;
  const groupBytes = <usize>(2 * thinned + 1) * 16;
  const line = work + <usize>reach * 4;
  const last = line + <usize>radius * 4;
  for (let row = first; row < first + count; row++, to += <usize>toStride * 4) {
    if (reach === 0) {
      gatherRow(from + <usize>row * 16, groupBytes, toStride / 4, to);
      continue;
    }
    gatherRow(from + <usize>row * 16, groupBytes, radius / 4 + 1, line);
    // The row of −ky, mirrored, continues this one to negative kx.
    const mirror = from + <usize>(2 * thinned - row) * 16;
    for (let kx: usize = 1; kx <= <usize>reach; kx++) {
      store<f32>(line - 4 * kx, load<f32>(mirror + (kx >> 2) * groupBytes + 4 * (kx & 3)));
      store<f32>(last + 4 * kx, load<f32>(last));
    }
    for (let i = 0; i <= thinned; i++) {
      const start = work + <usize>(i * step) * 4;
      let sum = f32x4.splat(0);
      for (let at: usize = 0; at <= <usize>reach * 8; at += 16)
        sum = add(sum, mul(v128.load(start + at), v128.load(taps + at)));
      store<f32>(to + <usize>i * 4, total(sum));
    }
  }
}
