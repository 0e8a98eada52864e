/** A movie as the library takes it. */
import { InputError } from "../errors.js";
import type { ImageFile } from "../formats/image-file.js";
import { type Frames, type Pixels, toRowSource } from "../numerics/image.js";
import { checkMovieOptions } from "../options.js";
import { gainCorrection } from "./correction.js";
import { Movie, type MovieOptions } from "./movie.js";

type Sections = Pick<ImageFile, "width" | "height" | "sections" | "section">;

/** Unaligned frames, with the command's options for them. */
export interface RawMovie extends Pick<MovieOptions, "align" | "frames" | "frameGroup" | "dose"> {
  /** An opened file, or frames that are given one at a time */
  readonly movie: Sections | Frames;
  /** What each pixel is multiplied by, in the frames' own orientation; 0 marks a defect */
  readonly gain?: Pixels;
}

function fileOf(source: Sections | Frames): ImageFile {
  const { width, height } = source;
  if ("section" in source) {
    // A file that `openImage` gave keeps its format and its quicker ways of reading.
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

export function openMovie({ movie, gain, ...options }: RawMovie, pixelSize?: number): Movie {
  const file = fileOf(movie);
  const reference = gain && fileOf({ width: gain.width, height: gain.height, count: 1, frame: () => gain });
  // As for MRC frames, so that the gain multiplies those of an EER file too.
  const correction =
    reference &&
    gainCorrection(
      { file: reference, isDotGain: false, rotate: 0, flip: 0, invert: false },
      { ...file, format: "MRC" },
    );
  return new Movie(file, { ...options, pixelSize, correction });
}

/** Checks the movie's options, and keeps it open while `use` runs. */
export function withMovie<Result>(raw: RawMovie, pixelSize: number, use: (movie: Movie) => Result): Result {
  checkMovieOptions(raw);
  const movie = openMovie(raw, pixelSize);
  try {
    return use(movie);
  } finally {
    movie.close();
  }
}
