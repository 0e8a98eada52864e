/** Reads the gain reference and defects that the options name, once for all the files of a thread. */
import { existsSync, statSync } from "node:fs";
import { namingFile } from "../../errors.js";
import type { ByteSource } from "../../formats/byte-source.js";
import { parseDefectList } from "../../formats/defects.js";
import type { ImageFile } from "../../formats/image-file.js";
import { isImage, openImage } from "../../formats/open-image.js";
import { readText } from "../../formats/text.js";
import { type Correction, gainCorrection, markMap, markRectangles, unitGain } from "../../movie/correction.js";
import { withFile } from "./file-source.js";
import type { InputOptions } from "./input-options.js";

let latest: { readonly key: string; readonly correction: Correction } | undefined;

function reading<T>(path: string, use: (source: ByteSource) => T): T {
  return namingFile(path, () => withFile(path, use));
}

function readGain(path: string, options: InputOptions, frames: ImageFile): Correction {
  const { gainRotate: rotate = 0, gainFlip: flip = 0, gainInvert: invert = false } = options;
  const isDotGain = /\.gain(\.gz)?$/i.test(path);
  return reading(path, (source) =>
    gainCorrection({ file: openImage(source), isDotGain, rotate, flip, invert }, frames),
  );
}

function readCorrection(options: InputOptions, frames: ImageFile): Correction {
  const { gain, defects } = options;
  const correction = gain ? readGain(gain, options, frames) : unitGain(frames);
  if (!defects) return correction;
  reading(defects, (source) => {
    if (isImage(source)) markMap(correction.factors, openImage(source).section(0));
    else markRectangles(correction.factors, parseDefectList(readText(source), frames));
  });
  return correction;
}

/** Changes when the file does, as a gain reference may during a watch of several days. */
function stampOf(path: string | undefined): unknown {
  const status = path && existsSync(path) ? statSync(path) : undefined;
  return [path, status?.size, status?.mtimeMs];
}

export function loadCorrection(options: InputOptions, frames: ImageFile): Correction | undefined {
  const { gain, gainRotate, gainFlip, gainInvert, defects } = options;
  if (!gain && !defects) return undefined;
  const { format, width, height } = frames;
  const key = JSON.stringify([
    stampOf(gain),
    stampOf(defects),
    gainRotate,
    gainFlip,
    gainInvert,
    format,
    width,
    height,
  ]);
  if (latest?.key !== key) {
    // Let go of the old one first, so that the two need not fit in memory together.
    latest = undefined;
    latest = { key, correction: readCorrection(options, frames) };
  }
  return latest.correction;
}
