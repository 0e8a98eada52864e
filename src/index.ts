/** The library. A program that follows docs/library.md keeps working, unless CHANGELOG.md gives it an upgrade step. */
export type { Defocus, Optics } from "./ctf/model.js";
export type { CtfResult, FileResult, Finding, Status } from "./ctf/result.js";
export type { SeriesResult, TiltResult } from "./ctf/series-result.js";
export { defocusOffsetAt } from "./ctf/surface.js";
export { InputError, OptionError } from "./errors.js";
export type { TiltImage } from "./estimate-series.js";
export type { ByteSource } from "./formats/byte-source.js";
export type { RawMovie } from "./input/raw-movie.js";
export type { ImageFile, PaperFit, PaperFitOptions } from "./library.js";
export {
  encodeMrc,
  estimate,
  estimateSeries,
  fitByCorrelation,
  fitByZeroCrossings,
  formatCtfStar,
  openImage,
  powerSpectrum,
  projectSteerable,
  subtractBackground,
} from "./library.js";
export type { Frames, Image, RowSource } from "./numerics/image.js";
export type { EstimateOptions } from "./options.js";
export type { SeriesOptions } from "./series-options.js";
export type { AmplitudeSpectrum } from "./spectrum/input.js";
export { dpssTapers } from "./spectrum/windows/tapers.js";
