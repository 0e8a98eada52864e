/** One micrograph, from pixels to result. */
import type { Optics } from "./ctf/model.js";
import type { CtfResult } from "./ctf/result.js";
import { rounded } from "./ctf/rounding.js";
import { InputError } from "./errors.js";
import { withoutRings } from "./fit/describe.js";
import type { Analysis } from "./fit/diagnostics.js";
import { fitLocated, reviewFit } from "./fit/fit.js";
import { locate } from "./fit/locate.js";
import { type Prior, priorOf } from "./fit/model/prior.js";
import { fitByPaper, type PaperFit } from "./fit/paper/fit.js";
import { searchOf } from "./fit/paper/search.js";
import { judge } from "./fit/verdict/verdict.js";
import { fitPart } from "./input/fit-part.js";
import { type RawMovie, withMovie } from "./input/raw-movie.js";
import { accumulatedMotion } from "./movie/motion.js";
import { Movie } from "./movie/movie.js";
import { type Frames, toRowSource } from "./numerics/image.js";
import { checkFitOptions, type EstimateOptions, type FitOptions, opticsOf } from "./options.js";
import { powerOfAmplitudes } from "./spectrum/amplitudes.js";
import { surveyImage } from "./spectrum/clean/survey.js";
import { toCentred } from "./spectrum/half-plane.js";
import { type AmplitudeSpectrum, type EstimateInput, toFrames } from "./spectrum/input.js";
import { cellSideFor, measure, measurePatches } from "./spectrum/measure.js";
import { paperSpectrum } from "./spectrum/power-spectrum.js";
import { givenSpectrum, type Measurement, onePatch, type Spectra } from "./spectrum/spectra.js";
import { type Extent, PAPER_BLOCK_SIZES, paperLayout } from "./spectrum/windows/blocks.js";
import { responseOf } from "./spectrum/windows/response.js";

const SMALLEST_SIDE = 32;
/** In Å. The likelihood judges the paper's fits out to here, beyond which their blocks resolve no rings. */
const REVIEWED_SPACING = 2.8;
/** In Å. Super-resolution frames are binned only if that keeps this spacing, and with it water's band. */
const FINEST_IN_BINNED_MOVIES = 3;
/** The reasons that more signal would remove. */
const FAINTNESS_CODES = ["no-rings", "too-faint", "ambiguous"];
/** The search for zeros looks at the neighbours of the last ring. */
const SPARE_RINGS = 3;

/** Fits the CTF. A poor fit is a result with a status and reasons; only bad input or options throw. */
export function estimate(input: EstimateInput | RawMovie, options: EstimateOptions): CtfResult {
  return analyse(input, options).result;
}

/** The result, with the curves and pictures that show it. */
export function analyse(input: EstimateInput | RawMovie, options: EstimateOptions): Analysis {
  const optics = opticsOf(options);
  checkFitOptions(options);
  const analysis = analyseAny(input, optics, options);
  return { ...analysis, result: rounded({ ...analysis.result, method: options.method ?? "likelihood", optics }) };
}

function analyseAny(input: EstimateInput | RawMovie, optics: Optics, options: FitOptions): Analysis {
  if ("amplitudes" in input) return analyseSpectrum(input, optics, options);
  if (!("movie" in input)) return analyseFrames(toFrames(input), optics, options);
  return withMovie(input, optics, (movie) => fitPart(movie, 0, (part) => analyseAny(part, optics, options)));
}

function analyseFrames(frames: Frames, optics: Optics, options: FitOptions): Analysis {
  const { width, height } = checkExtent(frames);
  const { method = "likelihood" } = options;
  const analysis =
    method === "likelihood" ? alignAndFit(frames, optics, options) : followPaper(frames, optics, options);
  return { ...analysis, result: { ...analysis.result, width, height } };
}

/** A raw movie is fitted as its aligned sum, or in groups of frames where those are better. Other frames have their spectra averaged. */
function alignAndFit(frames: Frames, optics: Optics, options: FitOptions): Analysis {
  const measureAt = (pixelSize: number, images: Frames): Measured =>
    measured(images, { ...optics, pixelSize }, options);
  const fitUnbinned = (images: Measured): Analysis =>
    judgedUnbinned(fitMeasured(images), images.prior.optics.pixelSize / optics.pixelSize);
  // A block size is given in the frames' own pixels, which must then stay as they are.
  const coarsest = options.blockSize ? 0 : (options.resolutionHigh ?? FINEST_IN_BINNED_MOVIES) / 2;
  // The groups pass by only once, while the movie is read, so they are measured then and fitted afterwards.
  let groups: Measured | undefined;
  const useGroups = (images: Frames, pixelSize: number): void => {
    if (images.count > 1) groups = measureAt(pixelSize, images);
  };
  const aligned = frames instanceof Movie ? frames.aligned({ ...optics, coarsest, useGroups }) : undefined;
  if (!aligned) return fitMeasured(measured(frames, optics, options));
  const { sum, pixelSize, path } = aligned;
  const ofGroups = groups && fitUnbinned(groups);
  const ofSum = fitUnbinned(measureAt(pixelSize, toFrames(sum)));
  const { result, diagnostics, ...rest } =
    ofGroups && areGroupsBetter(ofGroups.result, ofSum.result, path !== undefined) ? ofGroups : ofSum;
  return {
    ...rest,
    result: { ...result, ...(path && accumulatedMotion(path)) },
    diagnostics: { ...diagnostics, path },
  };
}

/** The verdict may suggest another pixel size, which must be one for the frames and not for their binned sum. */
function judgedUnbinned(analysis: Analysis, binning: number): Analysis {
  const { result, observations } = analysis;
  if (!observations || binning === 1) return analysis;
  return { ...analysis, result: { ...result, ...judge({ ...observations, binning }) } };
}

/** Water's rings do not add up over frames, so a specimen of little else shows more of them in groups. */
function areGroupsBetter(ofGroups: CtfResult, ofSum: CtfResult, wasShifted: boolean): boolean {
  const arePlainer = (ofGroups.significance ?? 0) > (ofSum.significance ?? 0);
  // Clear rings with two readings say more than a sum that is too faint.
  if (ofGroups.status !== "ok") return isOnlyAmbiguous(ofGroups) && isTooFaint(ofSum) && arePlainer;
  if (ofSum.status === "ok") return arePlainer;
  // Any other fault of an aligned sum is the specimen's or the microscope's, and fainter groups would only hide it.
  return !wasShifted || isTooFaint(ofSum);
}

function isOnlyAmbiguous({ reasons }: CtfResult): boolean {
  return reasons.length === 1 && reasons[0].code === "ambiguous";
}

function isTooFaint({ reasons }: CtfResult): boolean {
  return reasons.length > 0 && reasons.every(({ code }) => FAINTNESS_CODES.includes(code));
}

function needsPatches({ tilt }: Prior): boolean {
  return tilt !== "automatic" && tilt !== "never";
}

interface Measured {
  readonly prior: Prior;
  readonly measurement: Measurement;
  /** The image itself, if it is cheap to read again. The frames of a movie are not */
  readonly single?: Frames;
}

/** The tiles of the last image that was fitted. Mapping so much memory anew, and collecting it, would take a twentieth of a fit. */
let spentTiles: Spectra | undefined;

function measured(frames: Frames, optics: Optics, options: FitOptions): Measured {
  const prior = priorOf(optics, options);
  const spent = spentTiles;
  spentTiles = undefined;
  const measurement = measure(frames, { ...options, pixelSize: optics.pixelSize, highest: prior.band.high }, spent);
  return { prior, measurement, single: frames.count === 1 ? frames : undefined };
}

/** Only a steep tilt is measured a second time, in patches that suit its slope and its defocus. */
function fitMeasured({ prior, measurement, single }: Measured): Analysis {
  const { image, tiles } = measurement;
  const located = locate(measurement, prior);
  const patches =
    located?.patches &&
    single &&
    image &&
    measurePatches(single.frame(0), image, prior.optics.pixelSize, located.patches);
  const analysis = located ? fitLocated(located, prior, patches) : withoutRings(measurement, prior);
  spentTiles = tiles;
  return analysis;
}

function analyseSpectrum(input: AmplitudeSpectrum, optics: Optics, options: FitOptions): Analysis {
  checkExtent(input.amplitudes);
  if (needsPatches(priorOf(optics, options))) {
    throw new InputError(
      "unsupported",
      "A spectrum cannot show how defocus varies across the image",
      "Give the micrograph to fit tilt or local defocus",
    );
  }
  const power = powerOfAmplitudes(input);
  const spectrum = givenSpectrum(power);
  const { method = "likelihood" } = options;
  if (method === "likelihood") return fitMeasured({ measurement: spectrum, prior: priorOf(optics, options) });
  return review(fitByPaper(power, optics, options), spectrum, optics, options);
}

/** The paper's pipeline: spectrum, then background, projection and fit, at one block size or at the better of its two. */
function followPaper(frames: Frames, optics: Optics, options: FitOptions): Analysis {
  const blockSizes = options.blockSize === "best" ? PAPER_BLOCK_SIZES : [options.blockSize];
  const highest = Math.max(searchOf(optics, options).limit, optics.pixelSize / REVIEWED_SPACING);
  const { whole, fit } = blockSizes
    .map((blockSize) => {
      const layout = paperLayout(frames, { ...options, blockSize });
      const radius = Math.min(Math.ceil(highest * layout.size) + SPARE_RINGS, layout.size / 2);
      const spectrum = paperSpectrum(frames, layout, radius);
      return { whole: onePatch(spectrum, responseOf(layout)), fit: fitByPaper(toCentred(spectrum), optics, options) };
    })
    .reduce((best, next) => ((next.fit.score ?? 0) > (best.fit.score ?? 0) ? next : best));
  const { result, diagnostics } = review(fit, { whole }, optics, options);
  const { thumbnail } = surveyImage(toRowSource(frames.frame(0)), cellSideFor(optics.pixelSize));
  return { result: { ...result, blockSize: whole.size }, diagnostics: { ...diagnostics, thumbnail } };
}

/** The paper gives no verdict, so its fit gets the likelihood's, after its own reasons. */
function review(
  { ctf, score, reasons }: PaperFit,
  measurement: Measurement,
  optics: Optics,
  options: FitOptions,
): Analysis {
  const prior = priorOf(optics, { defocusMin: options.defocusMin, defocusMax: options.defocusMax });
  const located = locate(measurement, prior);
  const { result, diagnostics } = located ? reviewFit(located, ctf, prior) : withoutRings(measurement, prior);
  if (!ctf) return { result: { ...result, reasons, significance: undefined }, diagnostics };
  if (result.status === "failed") return { result, diagnostics };
  const status = reasons.length > 0 ? "suspect" : result.status;
  return { result: { ...result, status, score, reasons: [...reasons, ...result.reasons] }, diagnostics };
}

function checkExtent<Sized extends Extent>(input: Sized): Sized {
  const { width, height } = input;
  if (Math.min(width, height) >= SMALLEST_SIDE) return input;
  throw new InputError(
    "too-small",
    `${width} × ${height} pixels are too few to show Thon rings`,
    `Give an image of at least ${SMALLEST_SIDE} pixels a side`,
  );
}
