/** What each pixel of a raw frame is multiplied by: the gain, with NaN at defects, which the estimator fills in. */
import { InputError } from "../errors.js";
import { type Frame, parseDefectsXml, type Rectangle } from "../formats/defects.js";
import type { ImageFile } from "../formats/image-file.js";
import { checkLimit, MAX_DEFECT_COVERINGS } from "../formats/limits.js";
import { reverseRows } from "../formats/samples.js";
import { fourierWasm } from "../numerics/fft.js";
import { blankImage, type Image, type RowSource, toRowSource } from "../numerics/image.js";
import { option, words } from "../option-wording.js";
import { type Orientation, orient, swapsSides } from "./orientation.js";

export interface GainSettings extends Orientation {
  readonly invert: boolean;
}

export interface GainReference extends GainSettings {
  readonly file: ImageFile;
  /** Whether its name ends in `.gain`, by which RELION tells the two kinds of reference for EER apart */
  readonly isDotGain?: boolean;
  /** Without this, EER frames are divided by any reference but a Falcon's own, as in RELION */
  readonly alwaysMultiplies?: boolean;
}

export interface Correction {
  readonly factors: Image;
  /** Absent where the factors only mark defects */
  readonly gain?: GainSettings;
}

type Size = Pick<Image, "width" | "height">;

/** Few enough to be summed in single precision. */
const BAND_PIXELS = 2 ** 14;

const sizeOf = ({ width, height }: Size): string => `${width} × ${height}`;

function clip({ x, y, width, height }: Rectangle, frame: Size): Rectangle {
  const [left, top] = [Math.max(x, 0), Math.max(y, 0)];
  const [right, bottom] = [Math.min(x + width, frame.width), Math.min(y + height, frame.height)];
  return { x: left, y: top, width: right - left, height: bottom - top };
}

function clipAll(rectangles: readonly Rectangle[], frame: Size): Rectangle[] {
  const inside = rectangles.map((each) => clip(each, frame)).filter(({ width, height }) => width > 0 && height > 0);
  const area = inside.reduce((sum, { width, height }) => sum + width * height, 0);
  checkLimit("number of pixels listed as bad", area, MAX_DEFECT_COVERINGS * frame.width * frame.height);
  return inside;
}

export function markRectangles(factors: Image, rectangles: readonly Rectangle[]): void {
  for (const { x, y, width, height } of clipAll(rectangles, factors)) {
    for (let row = y; row < y + height; row++) {
      factors.data.fill(NaN, row * factors.width + x, row * factors.width + x + width);
    }
  }
}

/** Marks the pixels that are not zero in `map`. */
export function markMap(factors: Image, map: RowSource): void {
  const { width, height, data } = factors;
  if (sizeOf(map) !== sizeOf(factors)) {
    const cause = `The defect map is ${sizeOf(map)} pixels, and the frames are ${sizeOf(factors)}`;
    throw new InputError("mismatch", cause, "Give a map of the frames' size and orientation");
  }
  const row = new Float32Array(width);
  for (let y = 0; y < height; y++) {
    map.readRows(y, 1, row);
    for (let x = 0; x < width; x++) if (row[x] !== 0) data[y * width + x] = NaN;
  }
}

export function unitGain({ width, height }: Frame): Correction {
  return { factors: { width, height, data: new Float32Array(width * height).fill(1) } };
}

/** The camera's own reference keeps its list of defects under whatever name it is saved. */
const isFalcons = ({ file, isDotGain = false }: GainReference): boolean => isDotGain || file.defectsXml !== undefined;

/** The reference's rows as RELION would take them, with the defects that it lists itself set to NaN. */
function referenceRows(reference: GainReference, isEer: boolean): RowSource {
  const { file } = reference;
  if (!isFalcons(reference) || (!isEer && file.defectsXml === undefined)) return file.section(0);
  // Its defects are listed, and EER frames kept, in the order in which a TIFF file stores its rows.
  const stored = orient(file.section(0), { rotate: 0, flip: file.format === "TIFF" ? 1 : 0 });
  markRectangles(stored, parseDefectsXml(file.defectsXml ?? ""));
  return isEer ? toRowSource(stored) : reverseRows(toRowSource(stored));
}

/** To twice or half the size, for EER frames that are rendered on another grid than their reference. */
function resample(gain: Image, width: number, height: number): Image {
  const result = blankImage(width, height);
  const isFiner = width > gain.width;
  const [fine, coarse] = isFiner ? [result, gain] : [gain, result];
  for (let y = 0, at = 0; y < fine.height; y++) {
    const row = (y >> 1) * coarse.width;
    for (let x = 0; x < fine.width; x++, at++) {
      if (isFiner) fine.data[at] = coarse.data[row + (x >> 1)];
      else coarse.data[row + (x >> 1)] += fine.data[at] / 4;
    }
  }
  return result;
}

function checkSize(reference: GainReference, frame: Frame): void {
  const { width, height } = reference.file;
  const scales = frame.format === "EER" ? [1, 2, 1 / 2] : [1];
  const fits = (x: number, y: number): boolean =>
    scales.some((by) => by * x === frame.width && by * y === frame.height);
  const isTurned = swapsSides(reference);
  const [x, y] = isTurned ? [height, width] : [width, height];
  if (fits(x, y)) return;
  const cause = `The gain reference${isTurned ? ", turned," : ""} is ${x} × ${y} pixels, and the frames are ${sizeOf(frame)}`;
  const turn = words`Give ${option("gainRotate")} ${isTurned ? "0 or 2" : "1 or 3"}; a warning will then name the orientation that fits`;
  throw new InputError("mismatch", cause, fits(y, x) ? turn : "Give the reference for this camera and binning");
}

/** Factors that are not positive numbers mark defects, as zero does in RELION. */
function finishFactors(values: Float32Array, divides: boolean): void {
  const wasm = fourierWasm();
  let usable = 0;
  let sum = 0;
  wasm.scope(() => {
    const [band, totals] = [wasm.allocate(4 * BAND_PIXELS), wasm.allocate(8)];
    for (let start = 0; start < values.length; start += BAND_PIXELS) {
      const part = values.subarray(start, start + BAND_PIXELS);
      // Padding that is not usable counts for nothing.
      wasm
        .floats(band, part.length + 4)
        .fill(0, part.length)
        .set(part);
      wasm.kernels.markUnusable(band, part.length, totals);
      const [count, total] = wasm.floats(totals, 2);
      if (count < part.length) part.set(wasm.floats(band, part.length));
      usable += count;
      sum += total;
    }
  });
  if (usable < values.length / 2) {
    const cause = "Most pixels of the gain reference are zero, negative or listed as bad";
    throw new InputError(
      "mismatch",
      cause,
      words`Check that it is a gain reference; a defect map goes with ${option("defects")}`,
    );
  }
  const mean = sum / usable;
  if (divides) for (let i = 0; i < values.length; i++) values[i] = mean / values[i];
}

export function gainCorrection(reference: GainReference, frame: Frame): Correction {
  const { rotate, flip, invert, alwaysMultiplies } = reference;
  const isEer = frame.format === "EER";
  checkSize(reference, frame);
  const oriented = orient(referenceRows(reference, isEer), reference);
  const factors = oriented.width === frame.width ? oriented : resample(oriented, frame.width, frame.height);
  finishFactors(factors.data, (isEer && !isFalcons(reference) && !alwaysMultiplies) !== invert);
  return { factors, gain: { rotate, flip, invert } };
}
