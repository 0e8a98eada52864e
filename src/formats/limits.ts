/** These limits lie well above any real file, and are checked before memory is allocated. docs/formats.md lists them. */
import { InputError } from "../errors.js";
import { corrupt } from "./byte-source.js";

export const MAX_SIDE = 20_000;
export const MAX_FRAMES = 50_000;
/** Particle stacks run far longer than movies, and an MRC section costs nothing until it is read. */
export const MAX_SECTIONS = 10_000_000;
/** This limits a sidecar or a defect list. */
export const MAX_TEXT_BYTES = 2 ** 22;
/** Rules may name every micrograph of a collection, and so may be read from an exported STAR file. */
export const MAX_RULES_BYTES = 2 ** 27;
/** A TIFF strip or row of tiles is decoded in one piece. A K3 super-resolution float frame fits. */
export const MAX_STRIP_BYTES = 2 ** 29;
export const MAX_CHUNKS = 2 ** 21;
export const MAX_EER_FRAME_BYTES = 2 ** 26;
export const MAX_DM_TAGS = 1_000_000;
export const MAX_INFLATED_BYTES = 2 ** 36;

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
