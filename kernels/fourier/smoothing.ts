// Smooths a half-plane spectrum with a separable kernel of 2 · reach + 1 taps, and keeps every step-th frequency.
// Beyond the radius, the nearest measured value stands in.
import { add, mul, total } from "../common/lanes";

function addThinnedOf(
  reach: usize,
  first: usize,
  last: usize,
  stepBytes: usize,
  taps: usize,
  adds: bool,
  to: usize,
): void {
  const middleTap = taps + reach * 4;
  for (let middle = first; middle <= last; middle += stepBytes, to += 16) {
    let sum = reach > 0 ? mul(v128.load(middle), v128.load32_splat(middleTap)) : v128.load(middle);
    if (reach > 0) sum = add(sum, inline.always(pairAt(middle, middleTap, 1)));
    if (reach > 1) sum = add(sum, inline.always(pairAt(middle, middleTap, 2)));
    for (let tap: usize = 3; tap <= reach; tap++) sum = add(sum, inline.always(pairAt(middle, middleTap, tap)));
    v128.store(to, adds ? add(v128.load(to), sum) : sum);
  }
}

function pairAt(middle: usize, middleTap: usize, tap: usize): v128 {
  return mul(add(v128.load(middle + 16 * tap), v128.load(middle - 16 * tap)), v128.load32_splat(middleTap + 4 * tap));
}

/**
 * Thins a group of four columns, given from −`fromRadius` to `fromRadius`, out to `radius`, and `adds` it to `to` or writes it there.
 * The group has room for `reach` more rows at each end.
 */
export function addThinned(
  from: usize,
  fromRadius: i32,
  radius: i32,
  taps: usize,
  reach: i32,
  step: i32,
  adds: bool,
  to: usize,
): void {
  const centre = from + <usize>fromRadius * 16;
  const end = centre + <usize>fromRadius * 16;
  for (let at: usize = 16; at <= <usize>reach * 16; at += 16) {
    v128.store(from - at, v128.load(from));
    v128.store(end + at, v128.load(end));
  }
  const span = <usize>((radius / step) * step) * 16;
  const stepBytes = <usize>step * 16;
  // The usual reaches get loops of their own.
  if (reach === 0) inline.always(addThinnedOf(0, centre - span, centre + span, stepBytes, taps, adds, to));
  else if (reach === 1) inline.always(addThinnedOf(1, centre - span, centre + span, stepBytes, taps, adds, to));
  else inline.always(addThinnedOf(reach, centre - span, centre + span, stepBytes, taps, adds, to));
}

/** Copies one row of `groups` groups. */
function gatherRow(from: usize, groupBytes: usize, groups: i32, to: usize): void {
  for (const end = to + <usize>groups * 16; to < end; to += 16, from += groupBytes) v128.store(to, v128.load(from));
}

/** Writes `count` values, and zeros to the end of the vector, from every second run of three. */
function halve(from: usize, taps: usize, count: i32, to: usize): void {
  for (let at: usize = 0; at < <usize>count * 4; at += 16, from += 32) {
    const before = v128.shuffle<f32>(v128.load(from), v128.load(from, 16), 0, 2, 4, 6);
    const middle = v128.shuffle<f32>(v128.load(from), v128.load(from, 16), 1, 3, 5, 7);
    const after = v128.shuffle<f32>(v128.load(from, 4), v128.load(from, 20), 1, 3, 5, 7);
    v128.store(to + at, add(mul(add(before, after), v128.load32_splat(taps)), mul(middle, v128.load32_splat(taps, 4))));
  }
  for (let i = count; i & 3; i++) store<f32>(to + 4 * <usize>i, 0);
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
    if (step === 2 && reach === 1) {
      halve(work, taps, thinned + 1, to);
      continue;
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
