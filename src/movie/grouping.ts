/** Which frames are summed before they are aligned, or before a spectrum is taken. */
import { InputError } from "../errors.js";
import { clamp } from "../numerics/statistics.js";
import { option, words } from "../option-wording.js";
import { USUAL_DOSE } from "./dose.js";

/** Sections from `first` up to but not including `end`, counted from 0. */
export interface Span {
  readonly first: number;
  readonly end: number;
}

/** Counted from 1, both ends included; without `last`, to the end. */
export interface FrameRange {
  readonly first: number;
  readonly last?: number;
}

/** e/Å², as in RELION's spectra. Longer sums show fainter rings, but their drift biases the fit beyond its error bars. */
const GROUP_DOSE = 4;
/** In e/Å², as a share of the exposure so far. Late fractions may be long: they move slowly, and weigh little. */
const FRACTION_DOSE = { share: 1 / 4, least: 0.6, most: 4 } as const;
/** A short exposure, such as one tilt's, drifts as far as a long one. */
const FEWEST_FRACTIONS = 8;
/** Each fraction costs time, however few frames it has. */
const MOST_FRACTIONS = 100;
/** With the frames left over, a fraction's electrons can still be counted in bytes. */
const MOST_IN_FRACTION = 170;

/** A range that runs past the movie's end is cut there, as in RELION, since a collection's movies may differ. */
export function selectFrames(count: number, { first, last = count }: FrameRange = { first: 1 }): Span {
  if (first <= count) return { first: first - 1, end: Math.min(last, count) };
  const cause = words`${option("frames")} starts at ${first}, but the movie has only ${count}`;
  throw new InputError("mismatch", cause, "Choose a range within the movie");
}

/** The number of frames that make about 4 e/Å², where `dose` is that of all the file's `count` frames. */
export function framesPerGroup(count: number, dose: number = USUAL_DOSE): number {
  return Math.max(1, Math.round((GROUP_DOSE * count) / dose));
}

/**
 * The runs of frames that are aligned as one. They are shortest at the start, where the specimen moves fastest
 * and its fine detail is not yet damaged.
 */
export function splitIntoFractions({ first, end }: Span, frameDose: number): Span[] {
  const fractions: Span[] = [];
  const longest = Math.min((end - first) / FEWEST_FRACTIONS, MOST_IN_FRACTION);
  const shortest = Math.min((end - first) / MOST_FRACTIONS, MOST_IN_FRACTION);
  for (let start = first; start < end; ) {
    const dose = clamp(FRACTION_DOSE.share * start * frameDose, FRACTION_DOSE.least, FRACTION_DOSE.most);
    const size = Math.max(1, Math.floor(clamp(dose / frameDose, shortest, longest)));
    // Frames that are left over join the last fraction.
    const stop = end - (start + size) < size / 2 ? end : start + size;
    fractions.push({ first: start, end: stop });
    start = stop;
  }
  return fractions;
}

/**
 * Groups of at most `size` frames that differ by at most one, so that no frame is dropped and no group is too small.
 */
export function splitEvenly({ first, end }: Span, size: number): Span[] {
  const count = Math.max(1, Math.ceil((end - first) / size));
  const boundary = (index: number): number => first + Math.floor((index * (end - first)) / count);
  return Array.from({ length: count }, (_, index) => ({ first: boundary(index), end: boundary(index + 1) }));
}

/** Neighbouring fractions, joined into groups of about 4 e/Å². The groups count fractions, and not frames. */
export function joinFractions(fractions: readonly Span[], frameDose: number): Span[] {
  const start = fractions[0].first;
  const frames = fractions[fractions.length - 1].end - start;
  const count = Math.max(1, Math.round((frames * frameDose) / GROUP_DOSE));
  // A fraction belongs to the group in which its middle lies.
  const groups = fractions.map(({ first, end }) => Math.floor((count * ((first + end) / 2 - start)) / frames));
  return [...new Set(groups)].map((group) => ({ first: groups.indexOf(group), end: groups.lastIndexOf(group) + 1 }));
}
