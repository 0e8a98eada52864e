/** Reads the gain reference, defects and dark reference that the options name, once for all the files of a thread. */
import { InputError, unlessBadInput } from "../errors.js";
import type { ByteSource } from "../formats/byte-source.js";
import { parseDefectList } from "../formats/defects.js";
import type { ImageFile } from "../formats/image-file.js";
import { isImage, openImage } from "../formats/open-image.js";
import { readText } from "../formats/text.js";
import { type Correction, gainCorrection, markMap, markRectangles, unitGain } from "../movie/correction.js";
import { type RowSource, toImage } from "../numerics/image.js";
import { median } from "../numerics/statistics.js";
import { type Files, readNeighbour } from "./files.js";
import type { OpenOptions } from "./options.js";

/** A reference is scaled to a mean of 1, and a camera's pixels differ from that by a few per cent. */
const MOST_GAIN_DEVIATION = 0.2;

let latest: { readonly key: string; readonly correction: Correction } | undefined;

function readGain(files: Files, path: string, options: OpenOptions, frames: ImageFile): Correction {
  const { gainRotate: rotate = 0, gainFlip: flip = 0, gainInvert: invert = false, gainAlwaysMultiplies } = options;
  const settings = { isDotGain: /\.gain(\.gz)?$/i.test(path), alwaysMultiplies: gainAlwaysMultiplies };
  return readNeighbour(files, path, (source) =>
    gainCorrection({ file: openImage(source), ...settings, rotate, flip, invert }, frames),
  );
}

function readCorrection(files: Files, options: OpenOptions, frames: ImageFile): Correction {
  const { gain, defects } = options;
  const correction = gain ? readGain(files, gain, options, frames) : unitGain(frames);
  if (!defects) return correction;
  readNeighbour(files, defects, (source) => {
    if (isImage(source)) markMap(correction.factors, openImage(source).section(0));
    else markRectangles(correction.factors, parseDefectList(readText(source), frames));
  });
  return correction;
}

export function loadCorrection(files: Files, options: OpenOptions, frames: ImageFile): Correction {
  const { gain, gainRotate, gainFlip, gainInvert, gainAlwaysMultiplies, defects } = options;
  // A gain reference may be replaced during a watch of several days.
  const stamps = [gain, defects].map((path) => path && [path, files.stampOf(path)]);
  const { format, width, height } = frames;
  const key = JSON.stringify([stamps, gainRotate, gainFlip, gainInvert, gainAlwaysMultiplies, format, width, height]);
  if (latest?.key !== key) {
    // Let go of the old one first, so that the two need not fit in memory together.
    latest = undefined;
    latest = { key, correction: readCorrection(files, options, frames) };
  }
  return latest.correction;
}

/** The frames less a dark reference, which comes off before the gain is applied. */
export function lessDark(files: Files, path: string, frames: ImageFile): ImageFile {
  const { format, width, height, sections, optics } = frames;
  const offsets = readNeighbour(files, path, (source) => {
    const dark = openImage(source);
    if (dark.width === width && dark.height === height) return toImage(dark.section(0)).data;
    const cause = `The dark reference is ${dark.width} × ${dark.height} pixels, and the frames are ${width} × ${height}`;
    throw new InputError("mismatch", cause, "Give the reference for this camera and binning");
  });
  const section = (index: number): RowSource => {
    const rows = frames.section(index);
    const readRows = (top: number, count: number, into: Float32Array): void => {
      rows.readRows(top, count, into);
      for (let at = 0; at < count * width; at++) into[at] -= offsets[top * width + at];
    };
    return { width, height, readRows };
  };
  return { format, width, height, sections, optics, section };
}

/** Whether a file is a gain reference: a Falcon marks its own, and any other is one image of values close to 1. */
export function holdsGain(source: ByteSource): boolean {
  const check = (): boolean => {
    const file = openImage(source);
    if (file.sections > 1 || file.format === "EER") return false;
    if (file.defectsXml !== undefined) return true;
    const row = new Float32Array(file.width);
    file.section(0).readRows(file.height >> 1, 1, row);
    return median(row.map((value) => Math.abs(value - 1))) < MOST_GAIN_DEVIATION;
  };
  return unlessBadInput(check) ?? false;
}
