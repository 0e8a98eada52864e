/** One tilt series, from pixels to result. Each image is measured once and reduced, so only one is ever in memory. */
import { type Optics, toRadians } from "./ctf/model.js";
import type { Motion } from "./ctf/result.js";
import { rounded } from "./ctf/rounding.js";
import type { SeriesResult, TiltResult } from "./ctf/series-result.js";
import { InputError, OptionError } from "./errors.js";
import { type Prior, priorOf } from "./fit/model/prior.js";
import type { SeriesDiagnostics } from "./fit/series/diagnostics.js";
import { fitSeries, type MeasuredTilt } from "./fit/series/fit.js";
import { reduceTilt } from "./fit/series/reduce.js";
import { MAX_TILTS } from "./formats/limits.js";
import { STEEPEST_STAGE_TILT } from "./formats/tilt-angles.js";
import { onlyReading } from "./input/optics.js";
import { type RawMovie, withMovie } from "./input/raw-movie.js";
import { type Noticed, withWarnings } from "./input/warnings.js";
import { accumulatedMotion } from "./movie/motion.js";
import { Movie } from "./movie/movie.js";
import type { Frames, Pixels } from "./numerics/image.js";
import { mean } from "./numerics/statistics.js";
import { findingOf } from "./option-wording.js";
import { checkFitOptions, opticsOf } from "./options.js";
import { checkGeometry, type SeriesOptions } from "./series-options.js";
import { toFrames } from "./spectrum/input.js";
import { measureTilt } from "./spectrum/measure.js";
import type { Spectra } from "./spectrum/spectra.js";
import type { Extent } from "./spectrum/windows/blocks.js";

/** One image of a tilt series. */
export interface TiltImage {
  /** A function is called once, in the order of the images, so that it can read its image only then */
  readonly image: Pixels | Frames | RawMovie | (() => Pixels | Frames | RawMovie);
  /** Degrees */
  readonly stageTilt: number;
  /** e/Å² before this image */
  readonly preExposure?: number;
  /** Its place in the order of acquisition, which serves where the dose is not known */
  readonly order?: number;
}

export interface SeriesAnalysis {
  readonly result: SeriesResult;
  /** Absent where there were no rings */
  diagnose?(): SeriesDiagnostics;
}

/** In Å. One tilt hardly ever has finer rings, and crystalline ice's first reflection is at 3.9 Å. */
const FINEST_SPACING = 4.2;
/** In pixels: room for a few patches that each resolve some rings. */
const SMALLEST_SIDE = 192;

/** Fits all tilts as one. An image that is ruined, or cannot be read, gets its own status and leaves the others alone. */
export function estimateSeries(tilts: readonly TiltImage[], options: SeriesOptions): SeriesResult {
  return analyseSeries(tilts, options).result;
}

export function analyseSeries(tilts: readonly TiltImage[], options: SeriesOptions): SeriesAnalysis {
  const optics = opticsOf(options);
  checkFitOptions(options);
  checkGeometry(options);
  checkTilts(tilts);
  const { resolutionLow = Infinity, axisAngle, handedness } = options;
  const resolutionHigh = options.resolutionHigh ?? Math.min(FINEST_SPACING, resolutionLow / 2);
  const prior = priorOf(optics, { ...options, resolutionHigh });
  const { measured, extent, noticed } = measureTilts(tilts, prior);
  const fit = fitSeries(
    measured,
    { axis: axisAngle === undefined ? undefined : toRadians(axisAngle), handedness },
    prior,
  );
  const results = fit.tilts.map((result, at): TiltResult => {
    const { stageTilt, order, preExposure } = tilts[at];
    const described =
      result.status === "error" ? result : { ...result, method: "likelihood" as const, ...extent, optics };
    return rounded({ section: at + 1, stageTilt, order, preExposure, ...described, ...measured[at].motion });
  });
  const series = rounded({ ...withWarnings(fit.series, noticed), ...extent, optics });
  return { result: { ...series, tilts: results }, diagnose: fit.diagnose };
}

function checkTilts(tilts: readonly TiltImage[]): void {
  if (tilts.length === 0) throw new OptionError("A tilt series needs at least one image.");
  if (tilts.length > MAX_TILTS)
    throw new OptionError(`A tilt series may have ${MAX_TILTS} images, not ${tilts.length}.`);
  const wrong = tilts.findIndex(({ stageTilt }) => !(Math.abs(stageTilt) <= STEEPEST_STAGE_TILT));
  if (wrong < 0) return;
  const limits = `from -${STEEPEST_STAGE_TILT} to ${STEEPEST_STAGE_TILT} degrees`;
  throw new OptionError(`The stageTilt of image ${wrong + 1} must be ${limits}, not ${tilts[wrong].stageTilt}.`);
}

function checkSize({ width, height }: Extent, first: Extent | undefined): void {
  if (Math.min(width, height) < SMALLEST_SIDE) {
    const remedy = `Give images of at least ${SMALLEST_SIDE} pixels a side`;
    throw new InputError("too-small", `${width} × ${height} pixels cannot show how defocus varies across them`, remedy);
  }
  if (!first || (first.width === width && first.height === height)) return;
  const cause = `An image has ${width} × ${height} pixels, and the series' first has ${first.width} × ${first.height}`;
  throw new InputError("mismatch", cause, "Give images of one size");
}

/** A raw movie is measured as its aligned sum, where it has one. Its pixels are not binned. */
function summed(frames: Frames, optics: Optics): { frames: Frames; motion?: Motion } {
  const aligned = frames instanceof Movie ? frames.aligned(optics) : undefined;
  return aligned
    ? { frames: toFrames(aligned.sum), motion: aligned.path && accumulatedMotion(aligned.path) }
    : { frames };
}

/** In 1/Å. Patches cost time and memory for every frequency, and one tilt has too little dose for rings beyond this. */
const HIGHEST_IN_TILTS = 1 / 3;

interface Measurements {
  readonly measured: readonly (MeasuredTilt & { readonly motion?: Motion })[];
  readonly extent: Extent;
  /** From reading the raw movies */
  readonly noticed: readonly Noticed[];
}

/** It throws only if no image at all can be read. */
function measureTilts(tilts: readonly TiltImage[], prior: Prior): Measurements {
  const { optics } = prior;
  const request = { pixelSize: optics.pixelSize, highest: Math.min(prior.band.high, HIGHEST_IN_TILTS) };
  const faults: InputError[] = [];
  const noticed: Noticed[] = [];
  let extent: Extent | undefined;
  let spectra: Spectra | undefined;
  const measure = (given: Frames): Partial<Measurements["measured"][number]> => {
    checkSize(given, extent);
    const { frames, motion } = summed(given, optics);
    spectra = measureTilt(frames, request, spectra);
    extent ??= { width: frames.width, height: frames.height };
    return { reduced: reduceTilt(spectra, prior), setAside: 1 - mean(spectra.patches.map(({ used }) => used)), motion };
  };
  const measured = tilts.map(({ image, stageTilt, preExposure, order }, at) => {
    const place = { stageTilt: toRadians(stageTilt), preExposure, order };
    try {
      const input = typeof image === "function" ? image() : image;
      if (!("movie" in input)) return { ...place, ...measure(toFrames(input)) };
      return withMovie(input, optics, (movie) => {
        const tilt = measure(movie.part(0));
        noticed.push({
          tilt: `Image ${at + 1}`,
          warnings: [...onlyReading(movie.optics).warnings, ...movie.warnings()],
        });
        return { ...place, ...tilt };
      });
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      faults.push(error);
      return { ...place, fault: findingOf(error.code, error.wording) };
    }
  });
  if (!extent) throw faults[0];
  return { measured, extent, noticed };
}
