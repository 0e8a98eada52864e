/** These limits lie well above any real file, and bound the memory and time that it can take. docs/limits.md lists them. */
import { InputError } from "../errors.js";
import { corrupt } from "./byte-source.js";

export const MAX_SIDE = 20_000;
export const MAX_FRAMES = 50_000;
/** Particle stacks run far longer than movies, and an MRC section costs nothing until it is read. */
export const MAX_SECTIONS = 10_000_000;
/** A TIFF strip or row of tiles is decoded in one piece. A K3 super-resolution float frame fits. */
export const MAX_STRIP_BYTES = 2 ** 29;
export const MAX_CHUNKS = 2 ** 21;
export const MAX_EER_FRAME_BYTES = 2 ** 26;
export const MAX_DM_TAGS = 1_000_000;
export const MAX_DM_DEPTH = 64;
export const MAX_INFLATED_BYTES = 2 ** 36;
/** Steps of 0.1° over the whole range of a stage make fewer. */
export const MAX_TILTS = 2000;

/** This limits a sidecar, an angle file or a defect list. */
export const MAX_TEXT_BYTES = 2 ** 22;
/** How many times over a list's rectangles may cover the frame, which bounds the time to mark them. */
export const MAX_DEFECT_COVERINGS = 16;
/** Rules may name every micrograph of a collection, and may be read from an exported STAR file. */
export const MAX_RULES_BYTES = 2 ** 27;
/** The first record of a list carries the optics groups that no row is in. */
export const MAX_JOURNAL_LINE_BYTES = 2 ** 27;
export const MAX_JSON_DEPTH = 32;
export const MAX_JSON_VALUES = 10_000_000;
/** An answer to a drop-in is at most a path, and Linux allows none longer. */
export const MAX_ANSWER_BYTES = 4096;

export const MAX_STAR_LINE_LENGTH = 2 ** 16;
/** RELION knows about 600 labels in all. */
export const MAX_STAR_COLUMNS = 2000;
/** A file may have a table for each tilt series. */
export const MAX_STAR_TABLES = 100_000;
/** These are blank lines, comments and labels. An exported list has a comment for each decision in its rules. */
export const MAX_STAR_OTHER_LINES = 2_000_000;

/** A list of micrographs, movies or tilt series is held in memory. Its bytes are counted after inflating. */
export const MAX_LIST_BYTES = 2 ** 29;
/** This holds for each table, so every row may have an optics group of its own. */
export const MAX_LIST_ROWS = 1_000_000;
export const MAX_LIST_FIELDS = 25_000_000;
/** A list of particles is streamed, so its limits only bound the time. */
export const MAX_PARTICLE_LIST_BYTES = 2 ** 36;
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
