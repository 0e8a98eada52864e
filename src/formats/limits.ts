/**
 * These limits lie well above any real file, and bound the memory and time that it can take. `npm run docs:tables` lists
 * them in docs/limits.md, each under the first sentence of its comment.
 */
import { InputError } from "../errors.js";
import { corrupt } from "./byte-source.js";

/** An image's width or height, in pixels. */
export const MAX_SIDE = 20_000;
/** Frames of a movie, a TIFF or a DM file. */
export const MAX_FRAMES = 50_000;
/** Sections of an MRC stack. Particle stacks run far longer than movies, and a section costs nothing until it is read. */
export const MAX_SECTIONS = 10_000_000;
/** One compressed TIFF strip or row of tiles, once decoded. It is decoded in one piece. A K3 super-resolution float frame fits. */
export const MAX_STRIP_BYTES = 2 ** 29;
/** Tiles of a frame. */
export const MAX_CHUNKS = 2 ** 21;
/** One EER frame, as stored. */
export const MAX_EER_FRAME_BYTES = 2 ** 26;
/** Tags of a DM file. */
export const MAX_DM_TAGS = 1_000_000;
/** Levels of a DM file's tags. */
export const MAX_DM_DEPTH = 64;
/** A gzipped image, once inflated. */
export const MAX_INFLATED_BYTES = 2 ** 36;
/** Tilts of a series. Steps of 0.1° over the whole range of a stage make fewer. */
export const MAX_TILTS = 2000;

/** An `.mdoc`, XML, angle or defect file. */
export const MAX_TEXT_BYTES = 2 ** 22;
/** The area of all of a defect list's rectangles, in frames. This bounds the time to mark them. */
export const MAX_DEFECT_COVERINGS = 16;
/** Rules, or an export that records them. They may name every micrograph of a collection. */
export const MAX_RULES_BYTES = 2 ** 27;
/** A line of `results.jsonl`. The first record of a list carries the optics groups that no row is in. */
export const MAX_JOURNAL_LINE_BYTES = 2 ** 27;
/** Levels of JSON in rules, or in a line of `results.jsonl`. */
export const MAX_JSON_DEPTH = 32;
/** Values of JSON in rules, or in a line of `results.jsonl`. */
export const MAX_JSON_VALUES = 10_000_000;
/** A line of a drop-in's answers. It is at most a path, and Linux allows none longer. */
export const MAX_ANSWER_BYTES = 4096;

/** Characters in a line of a STAR file. */
export const MAX_STAR_LINE_LENGTH = 2 ** 16;
/** Columns of a STAR table. RELION knows about 600 labels in all. */
export const MAX_STAR_COLUMNS = 2000;
/** Tables of a STAR file. It may have one for each tilt series. */
export const MAX_STAR_TABLES = 100_000;
/** Lines of a STAR file that are blank, comments or labels. An exported list has a comment for each decision in its rules. */
export const MAX_STAR_OTHER_LINES = 2_000_000;

/** A list of micrographs, movies or series, once inflated. It is held in memory. */
export const MAX_LIST_BYTES = 2 ** 29;
/** Rows in each table of such a list, and the micrographs or optics groups of a list of particles. */
export const MAX_LIST_ROWS = 1_000_000;
/** Fields in all rows of a list of micrographs, movies or series. */
export const MAX_LIST_FIELDS = 25_000_000;
/** A list of particles, once inflated. It is streamed, so its limits only bound the time. */
export const MAX_PARTICLE_LIST_BYTES = 2 ** 36;
/** Particles in a list. */
export const MAX_PARTICLES = 100_000_000;

/** For what is counted as it is read, so that its whole size is never known. */
export function overLimit(subject: string, limit: number, things: string, remedy: string): InputError {
  return new InputError("too-large", `${subject} has more than the limit of ${limit} ${things}`, remedy);
}

export function checkLimit(what: string, value: number, limit: number): void {
  if (value <= limit) return;
  const cause = `The ${what} is ${value}, and the limit is ${limit}`;
  throw new InputError("too-large", cause, "Check that the file is not damaged, or else make it smaller");
}

export function checkSides(width: number, height: number): void {
  if (![width, height].every((side) => Number.isInteger(side) && side > 0)) {
    throw corrupt(`The image claims to be ${width} × ${height} pixels`);
  }
  checkLimit("image's width in pixels", width, MAX_SIDE);
  checkLimit("image's height in pixels", height, MAX_SIDE);
}
