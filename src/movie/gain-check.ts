/** Raw frames all carry the detector's pattern of sensitivity, which tells whether a gain reference undoes it. */
import type { Finding } from "../ctf/result.js";
import { blankImage, type Image } from "../numerics/image.js";
import type { GainSettings } from "./correction.js";
import { compose, ORIENTATIONS, type Orientation, orient, swapsSides } from "./orientation.js";

const PATCH_SIDE = 1536;
/** Standard deviations that count as beyond doubt. */
const CERTAIN = 6;
/** Hot pixels and defects would otherwise decide everything. */
const OUTLIER_DEVIATIONS = 4;
/** A reference that explains less of the pattern than this share of what it should is not these frames'. */
const LEAST_SLOPE = 0.3;
/** The least pattern worth a warning, as a share of the mean. */
const LEAST_PATTERN = 0.015;
/** A generous bound on a specimen's power spectrum: contrast² · Å² at low frequency, falling with a B factor in Å². */
const SPECIMEN = { power: 0.02, bFactor: 40 } as const;
/** Cycles per pixel, about which `finestDetail` looks. */
const FINEST_FREQUENCY = 0.57;

/** An empty patch that can sit exactly in the middle of a frame, so that it turns and flips with the frame. */
export function blankPatch(width: number, height: number): Image {
  const side = (full: number): number => Math.min(full, PATCH_SIDE + (full % 2));
  return blankImage(side(width), side(height));
}

/** Adds the middle of `image` to `patch`. */
export function addMiddle(patch: Image, image: Image, weight = 1): Image {
  const start = ((image.height - patch.height) / 2) * image.width + (image.width - patch.width) / 2;
  for (let y = 0; y < patch.height; y++) {
    for (let x = 0; x < patch.width; x++)
      patch.data[y * patch.width + x] += weight * image.data[start + y * image.width + x];
  }
  return patch;
}

function finiteMean(values: Float32Array, transform: (value: number) => number = (value) => value): number {
  let count = 0;
  let sum = 0;
  // A prime stride samples every column.
  for (let i = 0; i < values.length; i += 7) {
    if (!Number.isFinite(values[i])) continue;
    count++;
    sum += transform(values[i]);
  }
  return sum / count;
}

/**
 * The finest detail, where a specimen leaves least: second differences along x and then y, as a share of the mean,
 * scaled so that a pattern of independent pixels keeps its variance.
 */
function finestDetail({ width, height, data }: Image): Image {
  const detail = blankImage(Math.max(0, width - 2), Math.max(0, height - 2));
  const scale = 1 / (6 * finiteMean(data));
  const along = (at: number): number => data[at] - 2 * data[at + 1] + data[at + 2];
  for (let y = 0, to = 0; y < detail.height; y++) {
    for (let at = y * width; at < y * width + detail.width; at++) {
      detail.data[to++] = scale * (along(at) - 2 * along(at + width) + along(at + 2 * width));
    }
  }
  return withoutOutliers(detail);
}

/** Each pixel less the mean of its four neighbours, as a share of the mean. Unlike `finestDetail`, it keeps stripes. */
function localContrast({ width, height, data }: Image): Image {
  const detail = blankImage(Math.max(0, width - 2), Math.max(0, height - 2));
  const scale = 1 / finiteMean(data);
  for (let y = 1, to = 0; y < height - 1; y++) {
    for (let at = y * width + 1; at < (y + 1) * width - 1; at++) {
      detail.data[to++] = scale * (data[at] - (data[at - 1] + data[at + 1] + data[at - width] + data[at + width]) / 4);
    }
  }
  return withoutOutliers(detail);
}

function withoutOutliers(detail: Image): Image {
  const { data } = detail;
  const limit = OUTLIER_DEVIATIONS * Math.sqrt(Math.PI / 2) * finiteMean(data, Math.abs);
  for (let i = 0; i < data.length; i++) if (!(Math.abs(data[i]) <= limit)) data[i] = 0;
  return detail;
}

interface Covariance {
  readonly value: number;
  readonly error: number;
}

/** Neighbouring values are correlated, so the error comes from the scatter between bands of rows. */
function covariance(first: Image, second: Image): Covariance {
  const bandPixels = 4 * first.width;
  const bands = Math.floor(first.data.length / bandPixels);
  let sum = 0;
  let squares = 0;
  for (let band = 0; band < bands; band++) {
    let product = 0;
    for (let i = band * bandPixels; i < (band + 1) * bandPixels; i++) product += first.data[i] * second.data[i];
    sum += product / bandPixels;
    squares += (product / bandPixels) ** 2;
  }
  const value = sum / bands;
  return { value, error: Math.sqrt(Math.max(0, squares / bands - value * value) / (bands - 1)) };
}

/** Compares the middles of the sums of a movie's two halves, which share no shot noise. */
export function checkWithoutGain(early: Image, late: Image, pixelSize = 1): Finding[] {
  // Frames whose mean was subtracted have been through other processing, and give no scale to judge by.
  if (!(finiteMean(early.data) > 0.9 * finiteMean(early.data, Math.abs))) return [];
  const { value, error } = covariance(finestDetail(early), finestDetail(late));
  // With coarse pixels, the specimen too leaves fine detail that all frames share.
  const decay = Math.exp((-SPECIMEN.bFactor * (FINEST_FREQUENCY / pixelSize) ** 2) / 2);
  const specimen = (SPECIMEN.power * decay) / pixelSize ** 2;
  if (!(value > CERTAIN * error && value > LEAST_PATTERN ** 2 + specimen)) return [];
  const percent = (100 * Math.sqrt(value)).toFixed(1);
  const message = `The frames share a fixed pattern of ${percent}% of their mean, as raw frames do. Give their gain reference with --gain.`;
  return [{ code: "gain-missing", message }];
}

function flagsFor({ rotate, flip, invert }: GainSettings): string {
  return `--gain-rotate ${rotate} --gain-flip ${flip} and ${invert ? "" : "no "}--gain-invert`;
}

/** Correlates the middle of the raw sum with that of the factors, laid in every way that keeps their shape. */
export function checkGain(raw: Image, factors: Image, given: GainSettings): Finding[] {
  const pattern = localContrast(raw);
  const template = localContrast(addMiddle(blankPatch(factors.width, factors.height), factors));
  const expected = covariance(template, template).value;
  const trials = ORIENTATIONS.filter((turn) => factors.width === factors.height || !swapsSides(turn)).map(
    (turn: Orientation) => ({ turn, ...covariance(pattern, orient(template, turn)) }),
  );
  const [asGiven] = trials;
  const strongest = trials.reduce((best, trial) => (Math.abs(trial.value) > Math.abs(best.value) ? trial : best));
  // A nearly symmetric reference fits several ways, and then the given one stands.
  const best =
    Math.abs(strongest.value) - Math.abs(asGiven.value) > (CERTAIN / 2) * Math.hypot(strongest.error, asGiven.error)
      ? strongest
      : asGiven;
  if (Math.abs(best.value) > Math.max(CERTAIN * best.error, LEAST_SLOPE * expected)) {
    // A factor is high where the pixel is dim, so the right one is anticorrelated with the pattern.
    const needsInverting = best.value > 0;
    if (best === asGiven && !needsInverting) return [];
    const fitting = flagsFor({ ...compose(given, best.turn), invert: given.invert !== needsInverting });
    return [
      {
        code: "gain-orientation",
        message: `As given, the gain reference does not undo the frames' fixed pattern. It does with ${fitting}.`,
      },
    ];
  }
  if (!((1 - LEAST_SLOPE) * expected > 2 * CERTAIN * best.error)) return [];
  const message =
    "The gain reference matches the frames in no orientation. They may be corrected already, or come from another camera.";
  return [{ code: "gain-mismatch", message }];
}
