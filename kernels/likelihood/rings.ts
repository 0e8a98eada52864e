// A half-plane spectrum reordered ring by ring, each ring in order of angle and padded to whole vectors.
// A vector of four pixels has a place: four kx, four ky, and four weights that are 1, or 0 for padding and spots.
import { add, mul, total } from "../common/lanes";

export const PLACE: usize = 48;

export function placeOf(places: usize, pixel: u32): usize {
  return places + <usize>(pixel >> 2) * PLACE + 4 * <usize>(pixel & 3);
}

/**
 * Walks the pixels that are at least `gap` from both axes, advancing their ring's cursor.
 * Unless `places` is 0, it lays each pixel at the cursor, and notes there its index in the half plane.
 */
export function layRings(radius: i32, stride: i32, gap: i32, cursors: usize, places: usize, indices: usize): void {
  for (let ky = -radius; ky <= radius; ky++) {
    if (abs(ky) < gap) continue;
    for (let kx = gap; kx <= radius; kx++) {
      const ring = <i32>(sqrt(<f32>(kx * kx + ky * ky)) + 0.5);
      if (ring > radius) break;
      const cursor = cursors + 4 * <usize>ring;
      const pixel = load<u32>(cursor);
      store<u32>(cursor, pixel + 1);
      if (places === 0) continue;
      const place = placeOf(places, pixel);
      store<f32>(place, <f32>kx);
      store<f32>(place, <f32>ky, 16);
      store<f32>(place, 1, 32);
      store<i32>(indices + 4 * <usize>pixel, (ky + radius) * stride + kx);
    }
  }
}

/** Adds a half plane, times `weight`, to `count` ring-ordered values. */
export function gather(values: usize, halfPlane: usize, indices: usize, count: i32, weight: f32): void {
  for (let at: usize = 0; at < <usize>count * 4; at += 4) {
    store<f32>(
      values + at,
      load<f32>(values + at) + weight * load<f32>(halfPlane + 4 * <usize>load<u32>(indices + at)),
    );
  }
}

/** For each of `count` rings: its weight, and the weighted sums of its values, their square roots and their fourth roots. */
export function sumRings(values: usize, places: usize, starts: usize, count: i32, sums: usize): void {
  for (let ring: usize = 0; ring < <usize>count; ring++, sums += 16) {
    let weights = f32x4.splat(0);
    let plain = weights;
    let roots = weights;
    let fourthRoots = weights;
    const end = load<u32>(starts + 4 * ring, 4);
    for (let pixel = load<u32>(starts + 4 * ring); pixel < end; pixel += 4) {
      const weight = v128.load(placeOf(places, pixel), 32);
      const value = mul(v128.load(values + 4 * <usize>pixel), weight);
      const root = f32x4.sqrt(value);
      weights = add(weights, weight);
      plain = add(plain, value);
      roots = add(roots, root);
      fourthRoots = add(fourthRoots, f32x4.sqrt(root));
    }
    store<f32>(sums, total(weights));
    store<f32>(sums, total(plain), 4);
    store<f32>(sums, total(roots), 8);
    store<f32>(sums, total(fourthRoots), 12);
  }
}

/** What lies at negative kx is marked at its mirror image. */
function markBox(map: usize, radius: i32, stride: i32, x: i32, y: i32, across: i32, down: i32): void {
  for (let ky = max(y - down, -radius); ky <= min(y + down, radius); ky++) {
    for (let kx = max(x - across, -radius); kx <= min(x + across, radius); kx++) {
      store<u8>(map + <usize>(((kx < 0 ? -ky : ky) + radius) * stride + abs(kx)), 1);
    }
  }
}

/**
 * Marks in `map`, a byte for each pixel of the half plane, a disc around each value above its ring's limit. The disc is
 * as wide as a spot's tails, which fall with the cube of the distance. A very strong spot also leaks along
 * the axes from the tiles' edges, with the square of the distance. Returns the number of such values.
 */
export function markSpots(
  values: usize,
  places: usize,
  starts: usize,
  radius: i32,
  stride: i32,
  limits: usize,
  map: usize,
): i32 {
  let found = 0;
  for (let ring: usize = 0; ring <= <usize>radius; ring++) {
    const limit = load<f32>(limits + 4 * ring);
    const end = load<u32>(starts + 4 * ring, 4);
    for (let pixel = load<u32>(starts + 4 * ring); pixel < end; pixel++) {
      const value = load<f32>(values + 4 * <usize>pixel);
      if (value <= limit || load<f32>(placeOf(places, pixel), 32) === 0) continue;
      const x = <i32>load<f32>(placeOf(places, pixel));
      const y = <i32>load<f32>(placeOf(places, pixel), 16);
      let reach = 2;
      while (reach < 12 && <f32>(reach * reach * reach) * limit < 8 * value) reach++;
      for (let ky = max(y - reach, -radius); ky <= min(y + reach, radius); ky++) {
        for (let kx = max(x - reach, 0); kx <= min(x + reach, radius); kx++) {
          const isNear = (kx - x) * (kx - x) + (ky - y) * (ky - y) <= reach * reach;
          if (isNear) store<u8>(map + <usize>((ky + radius) * stride + kx), 1);
        }
      }
      const arm = <i32>min(sqrt(value / limit), <f32>radius);
      if (arm > reach) {
        markBox(map, radius, stride, x, y, arm, 1);
        markBox(map, radius, stride, x, y, 1, arm);
      }
      found++;
    }
  }
  return found;
}

export function dropMarked(places: usize, indices: usize, count: i32, map: usize): void {
  for (let pixel: u32 = 0; pixel < <u32>count; pixel++) {
    if (load<u8>(map + <usize>load<u32>(indices + 4 * <usize>pixel))) store<f32>(placeOf(places, pixel), 0, 32);
  }
}

/**
 * For each of `count` rings and each of `sectors` sectors: the sum of the values, and their number.
 * `sectorOf` maps 256 · (1 + ky / (kx + |ky|)), a cheap stand-in for the angle, to the sector.
 */
export function sumSectors(
  values: usize,
  places: usize,
  starts: usize,
  count: i32,
  sectorOf: usize,
  sectors: i32,
  cells: usize,
): void {
  for (let ring: usize = 0; ring < <usize>count; ring++, cells += 8 * <usize>sectors) {
    const end = load<u32>(starts + 4 * ring, 4);
    for (let pixel = load<u32>(starts + 4 * ring); pixel < end; pixel++) {
      const place = placeOf(places, pixel);
      if (load<f32>(place, 32) === 0) continue;
      const ky = load<f32>(place, 16);
      const cell = cells + 8 * <usize>load<u8>(sectorOf + <usize>i32((ky / (load<f32>(place) + abs(ky)) + 1) * 256));
      store<f32>(cell, load<f32>(cell) + load<f32>(values + 4 * <usize>pixel));
      store<f32>(cell, load<f32>(cell, 4) + 1, 4);
    }
  }
}

/**
 * Sums values, as deviations from their ring's background, along lines of equal phase. Each goes to the two bins around the
 * radius at which the mean defocus has its phase, as a sum and a weight. The phase's terms are those of `sumMoments`,
 * and `offset` is how much higher this patch's own defocus is.
 */
export function sumEquiphase(
  values: usize,
  places: usize,
  starts: usize,
  count: i32,
  backgrounds: usize,
  mean: f32,
  cos: f32,
  sin: f32,
  spherical: f32,
  offset: f32,
  scale: f32,
  bins: usize,
): void {
  for (let ring = 1; ring < count; ring++) {
    const perBackground = scale / load<f32>(backgrounds + 4 * <usize>ring);
    // Where spherical aberration halts the phase, no one radius has it: the slope is kept from vanishing.
    const perPhase = <f32>1 / max(mean - 2 * spherical * <f32>(ring * ring), mean / 3);
    const end = load<u32>(starts + 4 * <usize>ring, 4);
    // Four neighbours go together.
    for (let pixel = load<u32>(starts + 4 * <usize>ring); pixel < end; pixel += 4) {
      const place = placeOf(places, pixel);
      const weights = v128.load(place, 32);
      const weight = inline.always(total(weights));
      const kx = load<f32>(place);
      const ky = load<f32>(place, 16);
      const square = <f32>(ring * ring);
      const astigmatic = ((cos * (kx * kx - ky * ky) + sin * 2 * kx * ky) * square) / (kx * kx + ky * ky);
      const radius = sqrt(square + (offset * square + astigmatic) * perPhase);
      if (!(radius < <f32>(count - 1))) continue;
      const share = radius - floor(radius);
      const deviation =
        inline.always(total(mul(v128.load(values + 4 * <usize>pixel), weights))) * perBackground - weight;
      const bin = bins + 8 * <usize>i32(radius);
      store<f32>(bin, load<f32>(bin) + deviation * (1 - share));
      store<f32>(bin, load<f32>(bin, 4) + weight * (1 - share), 4);
      store<f32>(bin, load<f32>(bin, 8) + deviation * share, 8);
      store<f32>(bin, load<f32>(bin, 12) + weight * share, 12);
    }
  }
}
