/**
 * Follows the specimen through a movie, a batch of fractions at a time. Each fraction is matched with all the others
 * so far. Of earlier batches only the sum is kept, so memory does not grow with the movie.
 */
import { type Field, meanShift, movedBy, STILL } from "./field.js";
import type { Point } from "./layout.js";
import { type BandSums, type Powers, powersOf, significanceOf, sumBand, usualPower } from "./powers.js";
import { allocateMask, Reference, type Transformed } from "./reference.js";
import { type Compared, type Sighting, sight, smoothFields } from "./refine.js";
import { findPeak, searchSide } from "./search.js";
import type { Waves } from "./waves.js";

export interface Tracked extends Transformed {
  /** e/Å², at its middle */
  readonly exposure: number;
}

type Measured = Pick<Compared, "comparison" | "length">;
type PowersFor = (batch: readonly Measured[]) => Powers[];

/** A peak this high, in standard deviations, is not sought again once more fractions have been placed. */
const SURE_PEAK = 8;
/** A peak lower than this is ignored, and the fraction stays at its expected shift. */
const LEAST_PEAK = 4;
/** Unshifted fractions are taken to show a specimen from this many standard errors. */
const CLEAR_SIGMAS = 5;
/** What a search adds to the square of that figure for each fraction of pure noise, at most. */
const SEARCH_ALLOWANCE = 4;
/** Below this, shifts that have fitted a band's noise would raise its weight, and so fit more of it. */
const STRONG_SIGMAS = 25;
const MOST_STEPS = 10;
/** In Å. A shift that is wrong by this costs 3 Å rings 2% of their power. */
const SETTLED = 0.1;
/** This many earlier fractions tell a batch how the specimen has been moving. */
const REMEMBERED = 8;

/** It lives in the kernels' memory, for as long as the current scope lasts. */
export class Tracker {
  /** Whether any batch has shown something to follow */
  hasSeenSpecimen = false;
  /** How clearly the latest batch has shown it, in standard errors */
  clarity = 0;
  private readonly waves: Waves;
  private readonly highestDegree: number;
  private readonly shifted: Reference;
  private readonly unshifted: Reference;
  /** The frames in the two references */
  private length = 0;
  private latest: Field = STILL;
  private history: readonly Sighting[] = [];

  /** A `highestDegree` of 0 takes the specimen as rigid. */
  constructor(waves: Waves, highestDegree: number) {
    const mask = allocateMask(waves);
    this.waves = waves;
    this.highestDegree = highestDegree;
    this.shifted = new Reference(waves, mask);
    this.unshifted = new Reference(waves, mask);
  }

  /**
   * How far each fraction has moved. `whitePattern` is the variance that the camera gives a small pixel of one frame.
   */
  place(batch: readonly Tracked[], whitePattern: number): readonly Field[] {
    for (const fraction of batch) this.unshifted.add(fraction, STILL);
    this.length += lengthOf(batch);
    this.unshifted.maskPeaks();
    const unmoved = batch.map((fraction) => ({ ...fraction, comparison: this.unshifted.compare(fraction, STILL) }));
    const stillSums = this.sumBands(unmoved);
    const powersFor: PowersFor = (compared) =>
      powersOf(this.sumBands(compared), stillSums, whitePattern * this.waves.whitePower, this.length);
    const asTheyCame = powersFor(unmoved);
    const found = this.compare(batch, this.search(batch, asTheyCame));
    this.clarity = this.significance(powersFor(found));
    const isThere =
      this.significance(asTheyCame) > CLEAR_SIGMAS ||
      this.clarity > Math.sqrt(CLEAR_SIGMAS ** 2 + SEARCH_ALLOWANCE * batch.length);
    const refined = isThere ? this.refine(found, powersFor) : undefined;
    const fields =
      refined ??
      this.move(
        found,
        batch.map(() => this.latest),
      );
    this.hasSeenSpecimen ||= refined !== undefined;
    this.latest = fields[fields.length - 1];
    return fields;
  }

  /** Adds the fractions to the shifted reference one by one, each where it best matches those before it. */
  private search(batch: readonly Tracked[], powers: readonly Powers[]): Field[] {
    const { searched, bands, layout } = this.waves;
    const weights = Float32Array.from(
      searched.flatMap(({ frequency }, band) => [usualPower(frequency) / powers[band].noise, powers[band].pattern]),
    );
    const fields: Field[] = [];
    const seek = (i: number, expected: Point): number => {
      const { step, height } = findPeak(
        this.shifted.crossSpectrum(batch[i], fields[i], weights, searchSide(layout)),
        layout,
        expected,
      );
      const field = movedBy(fields[i], height > LEAST_PEAK ? step : expected);
      this.shifted.move(batch[i], fields[i], field, searched);
      fields[i] = field;
      return height;
    };
    const heights = batch.map((fraction, i) => {
      fields.push(fields[i - 1] ?? this.latest);
      this.shifted.add(fraction, fields[i], searched);
      // The movie's first fraction has nothing to be compared with.
      return i === 0 && this.length === lengthOf(batch) ? 0 : seek(i, { x: 0, y: 0 });
    });
    for (const [i, height] of heights.entries()) {
      if (height < SURE_PEAK) seek(i, towardsNeighbours(fields, i));
    }
    for (const [i, fraction] of batch.entries()) this.shifted.add(fraction, fields[i], bands.slice(searched.length));
    return fields;
  }

  /** Returns undefined if no band holds information on the shifts, which then stay as the search found them. */
  private refine(found: readonly (Tracked & Compared)[], powersFor: PowersFor): readonly Field[] | undefined {
    const { layout } = this.waves;
    const { history } = this;
    let [compared, powers] = [found, powersFor(found)];
    const isStrong = this.clarity > STRONG_SIGMAS;
    let fields: readonly Field[] | undefined;
    for (let step = 1; ; step++) {
      const sightings = sight(compared, powers, this.length, layout);
      if (!sightings) return fields;
      const fractions = [...history, ...sightings.fractions];
      const next = smoothFields({ ...sightings, fractions }, layout, this.highestDegree).slice(-found.length);
      this.history = fractions.slice(-REMEMBERED);
      fields = this.move(compared, next);
      if (step === MOST_STEPS || compared.every(({ field }, i) => distance(field, next[i]) < SETTLED)) return fields;
      compared = this.compare(found, fields);
      if (isStrong) powers = powersFor(compared);
    }
  }

  private compare(batch: readonly Tracked[], fields: readonly Field[]): (Tracked & Compared)[] {
    return batch.map((fraction, i) => ({
      ...fraction,
      field: fields[i],
      comparison: this.shifted.compare(fraction, fields[i]),
    }));
  }

  private move(batch: readonly (Tracked & Compared)[], fields: readonly Field[]): readonly Field[] {
    for (const [i, fraction] of batch.entries()) this.shifted.move(fraction, fraction.field, fields[i]);
    return fields;
  }

  private sumBands(batch: readonly Measured[]): BandSums[] {
    const [comparisons, lengths] = [batch.map(({ comparison }) => comparison), batch.map(({ length }) => length)];
    return this.waves.bands.map((_, band) => sumBand(comparisons, lengths, band));
  }

  private significance(powers: readonly Powers[]): number {
    return significanceOf(
      powers,
      this.waves.bands.map(({ frequency }) => frequency),
    );
  }
}

const lengthOf = (batch: readonly Tracked[]): number => batch.reduce((sum, { length }) => sum + length, 0);

/** From fraction `index` to the middle of those next to it. */
function towardsNeighbours(fields: readonly Field[], index: number): Point {
  const [own, before, after] = [
    fields[index],
    fields[index - 1] ?? fields[index + 1],
    fields[index + 1] ?? fields[index - 1],
  ].map((field) => meanShift(field ?? fields[index]));
  return { x: (before.x + after.x) / 2 - own.x, y: (before.y + after.y) / 2 - own.y };
}

/** In Å, about the largest difference that two fields have over most of the frame. */
function distance(first: Field, second: Field): number {
  return (
    Math.hypot(...first.x.map((value, i) => value - second.x[i]), ...first.y.map((value, i) => value - second.y[i])) / 2
  );
}
