/**
 * The library's forms of inner functions: they take and give less, so that the rest is free to change, and they
 * check the names of their options, which inner callers mix with other settings.
 */

import { ctfStarLines, isHandedOn, starWithRows } from "./collection/ctf-star.js";
import { type Defocus, toDefocus } from "./ctf/model.js";
import type { CtfResult, FileResult } from "./ctf/result.js";
import type { SeriesResult } from "./ctf/series-result.js";
import { WordedError } from "./errors.js";
import * as single from "./estimate.js";
import * as series from "./estimate-series.js";
import * as background from "./fit/paper/background.js";
import * as correlation from "./fit/paper/correlation.js";
import type { PaperOptions } from "./fit/paper/search.js";
import * as steerable from "./fit/paper/steerable.js";
import * as zeroCrossings from "./fit/paper/zero-crossings.js";
import { type ByteSource, memorySource } from "./formats/byte-source.js";
import type { ImageFile as InnerImageFile } from "./formats/image-file.js";
import * as mrc from "./formats/mrc/write.js";
import * as images from "./formats/open-image.js";
import type { RawMovie } from "./input/raw-movie.js";
import type { FrameRange } from "./movie/grouping.js";
import type { Frames, Image, Pixels } from "./numerics/image.js";
import { checkNames, checkSpelling, type NamesOf } from "./option-names.js";
import { BASES, ESTIMATORS, type OptionEntry, optionsIn } from "./option-table.js";
import { asProperty, renderFindings } from "./option-wording.js";
import { type AstigmatismPrior, checkChoice, type EstimateOptions, type OpticsOptions, opticsOf } from "./options.js";
import type { SeriesOptions } from "./series-options.js";
import type { EstimateInput } from "./spectrum/input.js";
import * as spectra from "./spectrum/power-spectrum.js";
import type { SpectrumOptions } from "./spectrum/windows/blocks.js";

export type ImageFile = Pick<InnerImageFile, "width" | "height" | "sections" | "optics" | "section">;

/** The optics, and what the paper's fits search. */
export interface PaperFitOptions extends OpticsOptions, PaperOptions {}

export interface PaperFit extends Defocus {
  /** The paper's correlation, which is a cosine: near 1 even for a poor fit */
  readonly score: number;
}

/** The names of those `options` that the library has. The types below make the compiler refuse one that the table lacks. */
function namesOf<Key extends string>(options: readonly (OptionEntry & { key: Key })[]): Record<Key, true> {
  const names = options.filter(({ isCommandOnly }) => !isCommandOnly).map(({ key }) => [key, true]);
  return Object.fromEntries(names);
}

/** Every function takes these, so that a program can pass its optics to all. */
const OPTICS: NamesOf<OpticsOptions> = namesOf(optionsIn("optics"));
const ESTIMATE: NamesOf<EstimateOptions> = namesOf(optionsIn("optics", "model", "overrides"));
const SERIES: NamesOf<SeriesOptions> = namesOf(
  optionsIn("optics", "model", "overrides", "series").filter(({ isMicrographOnly }) => !isMicrographOnly),
);
const MOVIE: NamesOf<RawMovie> = { movie: true, ...namesOf(optionsIn("input")) };
const PAPER: NamesOf<PaperOptions> = {
  resolutionLow: true,
  resolutionHigh: true,
  defocusMin: true,
  defocusMax: true,
  basis: true,
  refine: true,
  defocusStep: true,
};
const PAPER_FIT: NamesOf<PaperFitOptions> = { ...OPTICS, ...PAPER };
const PRIOR: NamesOf<AstigmatismPrior> = { astigmatism: true, angle: true, sigma: true };
const TILT: NamesOf<series.TiltImage> = { image: true, stageTilt: true, preExposure: true, order: true };
const FRAME_RANGE: NamesOf<FrameRange> = { first: true, last: true };
const SPECTRUM: NamesOf<SpectrumOptions> = { estimator: true, blockSize: true, tapers: true, timeBandwidth: true };
const BACKGROUND: NamesOf<background.BackgroundOptions> = { centre: true, limit: true };
const PROJECTION: NamesOf<steerable.ProjectionOptions> = { basis: true, highestOrder: true, limit: true };
const MRC: NamesOf<mrc.MrcOptions> = { pixelSize: true, mode: true };

/** Runs `call`, and names the options in its errors as a program does. */
function withProperties<Result>(call: () => Result): Result {
  try {
    return call();
  } catch (error) {
    if (error instanceof WordedError) error.nameOptions(asProperty);
    throw error;
  }
}

function checkedMovie<Input extends EstimateInput | RawMovie>(input: Input): Input {
  if (!("movie" in input)) return input;
  checkNames("A raw movie", input, MOVIE);
  checkNames("A movie's range of frames", input.frames, FRAME_RANGE);
  return input;
}

/** Fits the CTF. A poor fit is a result with a status and reasons; only bad input or options throw. */
export function estimate(input: EstimateInput | RawMovie, options: EstimateOptions): CtfResult {
  checkNames("estimate", options, ESTIMATE);
  checkNames("astigmatismPrior", options.astigmatismPrior, PRIOR);
  const result = withProperties(() => single.estimate(checkedMovie(input), options));
  return renderFindings(result, asProperty);
}

/** Fits all tilts as one. An image that is ruined, or cannot be read, gets its own status and leaves the others alone. */
export function estimateSeries(tilts: readonly series.TiltImage[], options: SeriesOptions): SeriesResult {
  checkNames("estimateSeries", options, SERIES);
  const checked = tilts.map((tilt): series.TiltImage => {
    checkSpelling("A tilt", tilt, TILT);
    const { image } = tilt;
    return { ...tilt, image: typeof image === "function" ? () => checkedMovie(image()) : checkedMovie(image) };
  });
  const result = withProperties(() => series.estimateSeries(checked, options));
  return renderFindings(result, asProperty);
}

/** The paper's estimate of the power spectrum: a square with zero frequency at its centre. */
export function powerSpectrum(input: Pixels | Frames, options?: SpectrumOptions): Image {
  checkNames("powerSpectrum", options, { ...SPECTRUM, ...OPTICS });
  return withProperties(() => {
    checkChoice("estimator", options?.estimator, ESTIMATORS);
    return spectra.powerSpectrum(input, options);
  });
}

/** Takes the paper's convex background off a centred power spectrum. */
export function subtractBackground(spectrum: Image, options?: background.BackgroundOptions): background.BackgroundFit {
  checkNames("subtractBackground", options, { ...BACKGROUND, ...OPTICS });
  return background.subtractBackground(spectrum, options);
}

/** Keeps only the lowest angular orders of a centred square. */
export function projectSteerable(image: Image, options?: steerable.ProjectionOptions): Image {
  checkNames("projectSteerable", options, { ...PROJECTION, ...OPTICS });
  withProperties(() => checkChoice("basis", options?.basis, BASES));
  return steerable.projectSteerable(image, options);
}

/** The bytes of an MRC file. */
export function encodeMrc(sections: readonly Image[], options?: mrc.MrcOptions): Uint8Array {
  checkNames("encodeMrc", options, { ...MRC, ...OPTICS });
  return mrc.encodeMrc(sections, options);
}

/** Opens an MRC, TIFF, EER or DM file, gzipped or not. Its pixels are read when they are asked for. */
export function openImage(file: Uint8Array | ByteSource): ImageFile {
  return images.openImage(file instanceof Uint8Array ? memorySource(file) : file);
}

/** The text of a `micrographs_ctf.star`. Only `ok` fits have a row, unless the suspect ones are asked for. */
export function formatCtfStar(
  results: readonly FileResult[],
  options: { readonly keepSuspect?: boolean } = {},
): string {
  checkNames("formatCtfStar", options, { keepSuspect: true });
  return starWithRows([...ctfStarLines(results)], results, (fit) => isHandedOn(fit, options.keepSuspect)).join("");
}

/** `subtracted` is a centred power spectrum less its background. */
export function fitByCorrelation(subtracted: Image, options: PaperFitOptions): PaperFit {
  checkNames("fitByCorrelation", options, PAPER_FIT);
  const { ctf, score } = withProperties(() => correlation.fitByCorrelation(subtracted, opticsOf(options), options));
  return { ...toDefocus(ctf), score };
}

/** Likewise; nothing where fewer than three rings agree on one CTF. */
export function fitByZeroCrossings(subtracted: Image, options: PaperFitOptions): PaperFit | undefined {
  checkNames("fitByZeroCrossings", options, PAPER_FIT);
  const { ctf, score = 0 } = withProperties(() =>
    zeroCrossings.fitByZeroCrossings(subtracted, opticsOf(options), options),
  );
  return ctf && { ...toDefocus(ctf), score };
}
