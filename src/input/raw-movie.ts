/** A movie as the library takes it. */
import type { Optics } from "../ctf/model.js";
import { InputError } from "../errors.js";
import type { ImageFile } from "../formats/image-file.js";
import { type Correction, gainCorrection } from "../movie/correction.js";
import type { Movie } from "../movie/movie.js";
import { type Frames, type Pixels, toRowSource } from "../numerics/image.js";
import { checkMovieOptions } from "../options.js";
import type { InputOptions } from "./options.js";
import { type OpenInput, takeImage } from "./take-image.js";

type Sections = Pick<ImageFile, "width" | "height" | "sections" | "section">;

/** Unaligned frames, with the command's options for them. */
export interface RawMovie extends Pick<InputOptions, "align" | "frames" | "frameGroup" | "dose" | "eerUpsampling"> {
  /** An opened file, or frames that are given one at a time */
  readonly movie: Sections | Frames;
  /**
   * An opened gain reference, which is applied as by the command. Or else what each pixel is multiplied by, in the frames'
   * own orientation, with 0 for a defect.
   */
  readonly gain?: Sections | Pixels;
}

export interface OpenMovie extends OpenInput {
  part(index: number, pixelSize?: number): Movie;
}

function fileOf(source: Sections | Frames): ImageFile {
  const { width, height } = source;
  if ("section" in source) {
    // A file that `openImage` gave keeps its format, its header and its quicker ways of reading.
    return {
      format: "MRC",
      optics: {},
      ...source,
      width,
      height,
      sections: source.sections,
      section: (index) => source.section(index),
    };
  }
  const section: ImageFile["section"] = (index) => {
    const rows = toRowSource(source.frame(index));
    if (rows.width === width && rows.height === height) return rows;
    const cause = `Frame ${index + 1} is ${rows.width} × ${rows.height} pixels, and the movie is ${width} × ${height}`;
    throw new InputError("mismatch", cause, "Give frames of one size");
  };
  return { format: "MRC", optics: {}, width, height, sections: source.count, section };
}

function correctionBy(gain: Sections | Pixels, frames: ImageFile): Correction {
  const isFile = "section" in gain;
  const file = fileOf(isFile ? gain : { width: gain.width, height: gain.height, count: 1, frame: () => gain });
  return gainCorrection({ file, alwaysMultiplies: !isFile, rotate: 0, flip: 0, invert: false }, frames);
}

export function openMovie({ movie, gain, ...options }: RawMovie, optics: Partial<Optics>): OpenMovie {
  checkMovieOptions(options);
  const correction = gain && ((frames: ImageFile): Correction => correctionBy(gain, frames));
  const given = { ...options, ...optics, givenBy: "the options", input: "movie" } as const;
  return takeImage(fileOf(movie), { correction }, given) as OpenMovie;
}

/** Keeps the movie open while `use` runs. */
export function withMovie<Result>(raw: RawMovie, optics: Optics, use: (input: OpenMovie) => Result): Result {
  const input = openMovie(raw, optics);
  try {
    return use(input);
  } finally {
    input.close();
  }
}
