/**
 * Finds the frames of a movie that hold no image, in whole or in part: those that a camera lost, and those that a file of
 * full size still waits for. They are found before the movie is read, since its fractions and its dose depend on them.
 */
import { unlessBadInput } from "../errors.js";
import type { ImageFile } from "../formats/image-file.js";
import { quantile } from "../numerics/statistics.js";

/** Of each band that is looked at. An EER frame of 0.005 electrons a pixel has 80 electrons in it. */
const BAND_PIXELS = 2 ** 14;
/** As shares of the height. The very edge is avoided, since it is filled with one value where frames were shifted. */
const BAND_PLACES = [0.02, 0.5, 0.98];
/** Where a band usually has this many changes, which take 20 electrons, it is empty by chance once in e²⁰ times. */
const LEAST_USUAL_CHANGES = 40;
/** Hot pixels may show in a blank frame. A camera's shortest fractions have a far larger share of the usual dose. */
const BLANK_SHARE = 0.02;
/** Most frames may be blank but for stray counts, so the usual one is sought among the fuller ones. The fullest may be garbled. */
const USUAL_QUANTILE = 0.8;
/** Blank rows take less room than exposed ones, so a frame with this share of the largest one's bytes has none. */
const FULL_SHARE = 0.9;

/** What a band of rows holds. Each measure rises with the dose. */
interface Activity {
  /** How often the value changes from one pixel to the next */
  readonly changes: number;
  /** The sum of those changes' squares */
  readonly power: number;
  /** The size of the values' sum */
  readonly level: number;
}

/** Near the first, middle and last rows. */
function activitiesIn(file: ImageFile, index: number, band: Float32Array): Activity[] {
  const rows = band.length / file.width;
  const frame = file.section(index);
  return BAND_PLACES.map((place) => {
    frame.readRows(Math.round(place * (file.height - rows)), rows, band);
    let [changes, power, sum] = [0, 0, 0];
    for (let at = 1; at < band.length; at++) {
      const square = (band[at] - band[at - 1]) ** 2;
      if (Number.isNaN(square)) continue;
      if (square > 0) changes++;
      power += square;
      sum += band[at];
    }
    return { changes, power, level: Math.abs(sum) };
  });
}

function usualOf(activities: readonly Activity[]): Activity {
  const active = activities.filter(({ changes }) => changes > 0);
  const usual = (name: keyof Activity): number =>
    quantile(
      active.map((activity) => activity[name]),
      USUAL_QUANTILE,
    );
  return { changes: usual("changes"), power: usual("power"), level: usual("level") };
}

/**
 * Read noise changes every pixel of a dark frame, which only its power and its level betray. Neither would do alone: one
 * bright pixel can outweigh the power of an exposed band, and the level is nothing once the mean has been subtracted.
 */
function isBlank(own: Activity, usual: Activity): boolean {
  const isLow = (name: keyof Activity): boolean => own[name] <= BLANK_SHARE * usual[name];
  return usual.changes >= LEAST_USUAL_CHANGES && (isLow("changes") || (isLow("power") && isLow("level")));
}

/** For each frame, the one to decode in its place. The fullest stands for all that are compressed to about its size. */
function standIns({ sections, storedBytes }: ImageFile): number[] {
  if (!storedBytes) return Array.from({ length: sections }, (_, index) => index);
  const most = storedBytes.reduce((a, b) => Math.max(a, b));
  const fullest = storedBytes.indexOf(most);
  return storedBytes.map((bytes, index) => (bytes >= FULL_SHARE * most ? fullest : index));
}

/** Counted from 0. A frame that cannot be decoded is not among them, but is dealt with when the movie is read. */
export function findBlankFrames(file: ImageFile): number[] {
  const decoded = standIns(file);
  const distinct = new Set(decoded);
  if (distinct.size === 1) return [];
  const band = new Float32Array(file.width * Math.min(file.height, Math.ceil(BAND_PIXELS / file.width)));
  const found = new Map([...distinct].map((index) => [index, unlessBadInput(() => activitiesIn(file, index, band))]));
  const frames = decoded.map((index) => found.get(index) ?? []);
  const usual = BAND_PLACES.map((_, place) => usualOf(frames.flatMap((bands) => bands[place] ?? [])));
  return frames.flatMap((bands, index) => (bands.some((own, place) => isBlank(own, usual[place])) ? [index] : []));
}
