/** Which frames are summed before a spectrum is taken. */
import { InputError } from "../errors.js";
import type { ImageFile } from "../formats/image-file.js";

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
/** e/Å², assumed for a whole movie whose values do not show its dose. */
const USUAL_DOSE = 40;
const LEAST_CREDIBLE_DOSE = 0.2;
const MOST_CREDIBLE_DOSE = 400;
const SAMPLE_PIXELS = 2 ** 18;

/** A range that runs past the movie's end is cut there, as in RELION, since a collection's movies may differ. */
export function selectFrames(count: number, { first, last = count }: FrameRange = { first: 1 }): Span {
  if (first <= count) return { first: first - 1, end: Math.min(last, count) };
  const cause = `--frames starts at ${first}, but the movie has only ${count}`;
  throw new InputError("mismatch", cause, "Choose a range within the movie");
}

/**
 * For shot noise, mean² / variance is the number of electrons, whatever the scale of the values. The variance is
 * that of the difference between two frames, in which the specimen and the detector's pattern cancel.
 */
function electronsPerPixel(file: ImageFile, index: number): number {
  const rows = Math.min(file.height, Math.ceil(SAMPLE_PIXELS / file.width));
  const [before, after] = [index, index + 1].map((section) => {
    const values = new Float32Array(rows * file.width);
    file.section(section).readRows((file.height - rows) >> 1, rows, values);
    return values;
  });
  let count = 0;
  let sum = 0;
  let squares = 0;
  for (let i = 0; i < before.length; i++) {
    const difference = after[i] - before[i];
    if (!Number.isFinite(difference)) continue;
    count++;
    sum += before[i] + after[i];
    squares += difference * difference;
  }
  return Math.max(0, sum) ** 2 / (2 * count * squares);
}

/** In e/Å², for the whole movie, judged from two frames. */
function measuredDose(file: ImageFile, index: number, pixelSize: number): number {
  try {
    return (electronsPerPixel(file, index) * file.sections) / pixelSize ** 2;
  } catch (error) {
    // Whether a damaged frame is fatal is decided when the frames are summed.
    if (error instanceof InputError) return NaN;
    throw error;
  }
}

/** The number of frames that make about 4 e/Å². */
export function framesPerGroup(file: ImageFile, { first, end }: Span, pixelSize = NaN): number {
  if (end - first < 2) return 1;
  const measured = measuredDose(file, ((first + end) >> 1) - 1, pixelSize);
  const dose = measured >= LEAST_CREDIBLE_DOSE && measured <= MOST_CREDIBLE_DOSE ? measured : USUAL_DOSE;
  return Math.max(1, Math.round((GROUP_DOSE * file.sections) / dose));
}

/** Groups of at most `size` frames that differ by at most one, so that no frame is dropped and no group is starved. */
export function splitEvenly({ first, end }: Span, size: number): Span[] {
  const count = Math.max(1, Math.ceil((end - first) / size));
  const boundary = (index: number): number => first + Math.floor((index * (end - first)) / count);
  return Array.from({ length: count }, (_, index) => ({ first: boundary(index), end: boundary(index + 1) }));
}
