/** From an image's sections to what the estimator takes, for each kind of input. */
import type { Finding, InputKind } from "../ctf/result.js";
import { InputError } from "../errors.js";
import type { ImageFile } from "../formats/image-file.js";
import { checkLimit, MAX_FRAMES } from "../formats/limits.js";
import type { Correction } from "../movie/correction.js";
import type { DeclaredFrames } from "../movie/damage.js";
import { Movie, type MovieOptions } from "../movie/movie.js";
import { type Image, type Pixels, toImage } from "../numerics/image.js";
import { findingOf, option, words } from "../option-wording.js";
import type { EstimateInput } from "../spectrum/input.js";
import { findBlankFrames } from "./blank-frames.js";
import type { OpenOptions } from "./options.js";

export interface Parts {
  /** The number of separate fits, which is 1 except for a stack of images or of spectra */
  readonly parts: number;
  /** It lasts until the next call. A movie's dose follows from `pixelSize`, in Å. */
  part(index: number, pixelSize?: number): EstimateInput;
  /** The warnings from reading the latest part's pixels, so call it after that part's fit. */
  warnings(): Finding[];
  /** Whether a movie lacks frames at its end, as one does while it is being written. */
  isCutShort?(): boolean;
  close?(): void;
}

/** What is applied to the pixels as they are read. */
export interface Preparation {
  /** The gain and defects for frames like these. It is absent where neither was given. */
  correction?(frames: ImageFile): Correction;
  lessDark?(frames: ImageFile): ImageFile;
  readonly declared?: DeclaredFrames;
}

/** In root mean squares: far enough above zero for every value to be an amplitude again. */
const PEDESTAL = 8;

/** The fit weighs rings against the background beneath them, so a filtered spectrum gets a flat one back. */
function withPedestal(filtered: Pixels): Image {
  const { width, height, data } = toImage(filtered);
  const pedestal = PEDESTAL * Math.sqrt(data.reduce((sum, value) => sum + value * value, 0) / data.length);
  return { width, height, data: data.map((value) => Math.max(value + pedestal, 0)) };
}

/** Parts that are sums of sections, corrected for gain. */
function summedParts(
  file: ImageFile,
  { correction, lessDark }: Preparation,
  parts: number,
  select: (index: number) => MovieOptions,
): Parts {
  let movie: Movie | undefined;
  const close = (): void => {
    movie?.close();
    movie = undefined;
  };
  const part = (index: number, pixelSize?: number): Movie => {
    close();
    movie = new Movie(lessDark?.(file) ?? file, { ...select(index), pixelSize, correction: correction?.(file) });
    return movie;
  };
  return { parts, part, warnings: () => movie?.warnings() ?? [], close };
}

function movieParts(file: ImageFile, options: OpenOptions, preparation: Preparation): Parts {
  checkLimit("number of frames", file.sections, MAX_FRAMES);
  const { frames, frameGroup, align, dose } = options;
  const { declared } = preparation;
  let found: number[] | undefined;
  const blank = (): number[] => (found ??= findBlankFrames(file));
  return {
    ...summedParts(file, preparation, 1, () => ({ frames, frameGroup, align, dose, declared, blank: blank() })),
    isCutShort: () => file.sections < (declared?.count ?? 0) || blank().includes(file.sections - 1),
  };
}

export function partsOf(file: ImageFile, kind: InputKind, options: OpenOptions, preparation: Preparation): Parts {
  const { width, height, sections, section } = file;
  const unused = findingOf(
    "gain-unused",
    words`${option("gain")} and ${option("defects")} do not apply to ${option("input", kind)}.`,
  );
  const warnings = (): Finding[] => (preparation.correction ? [unused] : []);
  if (kind === "movie") return movieParts(file, options, preparation);
  if (kind === "particles")
    return { parts: 1, part: () => ({ width, height, count: sections, frame: section }), warnings };
  if (kind === "spectrum") {
    const amplitudes = (index: number): Pixels => (options.isFiltered ? withPedestal(section(index)) : section(index));
    return { parts: sections, part: (index) => ({ amplitudes: amplitudes(index) }), warnings };
  }
  if (kind === "micrograph" && sections > 1) {
    const remedy = words`Give ${option("input", "movie")} or particles for one fit of them all, or ${option("input", "stack")} for a fit of each`;
    throw new InputError("mismatch", `The file has ${sections} sections, and a micrograph has one`, remedy);
  }
  if (!preparation.correction) return { parts: sections, part: section, warnings };
  return summedParts(file, preparation, sections, (index) => ({ frames: { first: index + 1, last: index + 1 } }));
}
