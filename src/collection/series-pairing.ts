/** Pairs two lists of one series' tilt angles, of which one may have been sorted, shortened, negated or shifted. */
import { correlation, mean, median } from "../numerics/statistics.js";

export type Sense = 1 | -1;

/** In degrees. Angle files hold hundredths, so finer differences say nothing of an order. */
const FILE_PRECISION = 0.01;
/** In degrees. A copy rounded to tenths is within 0.05 of its original, whereas refinement or an offset moves it further. */
const COPYING_ERROR = 0.06;
/** An error of a few degrees in each of ±60° leaves a correlation above this, and another order of the tilts does not. */
const LEAST_CORRELATION = 0.99;
/** An offset is a specimen's inclination, which is fewer steps than this. So the time stays linear in the tilts. */
const MOST_OFFSET_STEPS = 60;

/** Ranks the ways in which a stack comes to differ from its log: the rarer, the higher. Only comparisons matter. */
const RARITY = { negated: 1, falling: 1, shifted: 2, shuffled: 3 } as const;

interface Pairing {
  /** For each angle, the index of its partner in the log */
  readonly partners: readonly number[];
  /** The mean difference from the log, in degrees */
  readonly offset: number;
}

/** +1 if two lists of the same images' angles rise together, −1 if one is negated, and nothing if they are unrelated. */
export function senseOf(one: readonly number[], other: readonly number[]): Sense | undefined {
  if (one.length !== other.length) return undefined;
  if (one.every((angle, at) => Math.abs(angle - other[at]) < FILE_PRECISION)) return 1;
  const likeness = correlation(one, other);
  if (Math.abs(likeness) < LEAST_CORRELATION) return undefined;
  return likeness > 0 ? 1 : -1;
}

/** The differences between neighbours, once the values are sorted. */
export function gapsBetween(values: readonly number[]): number[] {
  const rising = values.toSorted((a, b) => a - b);
  return rising.slice(1).map((value, at) => value - rising[at]);
}

/** A third of the usual step, so that no angle is near enough to two tilts. */
const toleranceFor = (logged: readonly number[]): number =>
  Math.max(2 * COPYING_ERROR, logged.length > 1 ? median(gapsBetween(logged)) / 3 : 0);

export const anglesOf = (tilts: readonly { readonly stageTilt: number }[]): number[] =>
  tilts.map(({ stageTilt }) => stageTilt);

/** Values that are equal, or equal to within a given `precision`, keep their order. */
export function risingIndices(values: readonly number[], precision?: number): number[] {
  const keys = precision === undefined ? values : values.map((value) => Math.round(value / precision));
  return [...keys.keys()].sort((a, b) => keys[a] - keys[b]);
}

/**
 * The ways to lay `angles` over the log so that each step between them is one of the log's. Comparing steps, and not
 * angles, allows for an offset and for the slow drift of refined angles. Each way takes one pass over the log.
 */
function* overlays(angles: readonly number[], logged: readonly number[], precision: number): Generator<Pairing> {
  const tolerance = toleranceFor(logged);
  const [own, theirs] = [risingIndices(angles, precision), risingIndices(logged, precision)];
  const loggedAt = (place: number): number => logged[theirs[place]];
  const unshifted = theirs.filter((index) => logged[index] < angles[own[0]] - tolerance).length;
  const lastStart = Math.min(logged.length - angles.length, unshifted + MOST_OFFSET_STEPS);
  for (let start = Math.max(0, Math.min(unshifted, lastStart) - MOST_OFFSET_STEPS); start <= lastStart; start++) {
    const places = [start];
    for (let place = start, rank = 1; rank < own.length; rank++) {
      const wanted = loggedAt(place) + angles[own[rank]] - angles[own[rank - 1]];
      do place++;
      while (loggedAt(place) < wanted - tolerance);
      if (!(loggedAt(place) <= wanted + tolerance)) break;
      places.push(place);
    }
    if (places.length < own.length) continue;
    const partners = new Array<number>(own.length);
    for (const [rank, place] of places.entries()) partners[own[rank]] = theirs[place];
    yield { partners, offset: mean(angles.map((angle, at) => angle - logged[partners[at]])) };
  }
}

/** Where a tilt was taken twice and only one of its images is left, nothing says which. */
function splitsTwins({ partners }: Pairing, logged: readonly number[]): boolean {
  const [paired, tolerance, rising] = [new Set(partners), toleranceFor(logged), risingIndices(logged, FILE_PRECISION)];
  return rising
    .slice(1)
    .some(
      (index, at) => logged[index] - logged[rising[at]] < tolerance && paired.has(index) !== paired.has(rising[at]),
    );
}

/** For each angle, the index of the same angle in `logged`, which may hold more. */
export function pairByValue(angles: readonly number[], logged: readonly number[]): readonly number[] | undefined {
  const tolerance = toleranceFor(logged);
  for (const pairing of overlays(angles, logged, tolerance)) {
    if (Math.abs(pairing.offset) <= tolerance) return splitsTwins(pairing, logged) ? undefined : pairing.partners;
  }
  return undefined;
}

const isRising = (values: readonly number[]): boolean =>
  values.every((value, at) => at === 0 || value >= values[at - 1]);

/** A stack is usually in its log's order, in that of exposure, or sorted. In any other, its order is no clue to a negation. */
function rarityOf(
  { partners, offset }: Pairing,
  restored: readonly number[],
  sense: Sense,
  orders?: readonly number[],
): number {
  const ofOffset = Math.abs(offset) > COPYING_ERROR ? RARITY.shifted : 0;
  const ofSense = sense < 0 ? RARITY.negated : 0;
  const usual = [partners, partners.map((partner) => orders?.[partner] ?? partner), restored];
  if (usual.some(isRising)) return ofOffset + ofSense;
  return ofOffset + (isRising(restored.toReversed()) ? RARITY.falling + ofSense : RARITY.shuffled);
}

/**
 * As `pairByValue`, for angles that may also have been negated or given an offset. It gives nothing unless one
 * explanation is plainer than every other: angles that fall from 60° to −60° may be negated, or those of a reversed stack.
 * `orders` are the logged tilts' places in the order of exposure.
 */
export function pairByPattern(
  angles: readonly number[],
  logged: readonly number[],
  orders?: readonly number[],
): readonly number[] | undefined {
  let best: { readonly pairing?: Pairing; readonly rarity: number } = { rarity: Infinity };
  for (const sense of [1, -1] as const) {
    const restored = angles.map((angle) => sense * angle);
    for (const pairing of overlays(restored, logged, FILE_PRECISION)) {
      const rarity = rarityOf(pairing, restored, sense, orders);
      if (rarity <= best.rarity) best = rarity < best.rarity ? { pairing, rarity } : { rarity };
    }
  }
  return best.pairing && !splitsTwins(best.pairing, logged) ? best.pairing.partners : undefined;
}
