/** Raw frames all carry the detector's pattern of sensitivity, which tells whether a gain reference undoes it. */
import type { Finding } from "../ctf/result.js";
import { blankImage, type Image } from "../numerics/image.js";
import { findingOf, option, words } from "../option-wording.js";
import type { Correction, GainSettings } from "./correction.js";
import {
  type Covariance,
  coarserDetail,
  covariance,
  finestDetail,
  finiteMean,
  localContrast,
  stripes,
} from "./fixed-pattern.js";
import { compose, ORIENTATIONS, type Orientation, orient, swapsSides } from "./orientation.js";

/** A known pattern shows in far fewer pixels than an unknown one. */
const PATCH_SIDE = { withGain: 768, withoutGain: 1536 } as const;
/** Standard deviations that count as beyond doubt. */
const CERTAIN = 6;
/** Frames that show less than this share of a reference's pattern are not the ones that it belongs to. */
const LEAST_SHARE = 0.3;
/** A reference that undoes this share of its own pattern cannot fit much better in another orientation. */
const WHOLE_SHARE = 0.9;
/** The least pattern worth a warning, as a share of the mean. */
const LEAST_PATTERN = 0.015;
/** A generous bound on a specimen's power spectrum: contrast² · Å² at low frequency, falling with a B factor in Å². */
const SPECIMEN = { power: 0.02, bFactor: 40 } as const;
/** Over one octave, a specimen is taken to keep up to this many times what that B factor would leave it in all. */
const DECAY_MARGIN = 10;
/** Cycles per pixel, about which `finestDetail` looks. */
const FINEST_FREQUENCY = 0.57;

export type Half = "early" | "late";

interface Trial extends Covariance {
  readonly turn: Orientation;
}

/** Adds the middle of `image` to `patch`. */
function addMiddle(patch: Image, image: Image, weight: number): void {
  const { width, height, data } = patch;
  const start = ((image.height - height) / 2) * image.width + (image.width - width) / 2;
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) data[y * width + x] += weight * image.data[start + y * image.width + x];
  }
}

function middleOf(image: Image, { width, height }: Image): Image {
  const patch = blankImage(width, height);
  for (let y = 0; y < height; y++) {
    const start = ((image.height - height) / 2 + y) * image.width + (image.width - width) / 2;
    patch.data.set(image.data.subarray(start, start + width), y * width);
  }
  return patch;
}

/**
 * The most variance that the specimen may leave in the finest detail, which coarse pixels make large. A detector's
 * pattern is as strong an octave lower, so the `excess` found there is the specimen's, and shows an unusually strong one.
 */
function specimenBound(excess: number, pixelSize: number): number {
  const decay = Math.exp((-SPECIMEN.bFactor * (FINEST_FREQUENCY / pixelSize) ** 2) / 2);
  const usual = (SPECIMEN.power * decay) / pixelSize ** 2;
  return excess > 0 ? Math.max(usual, excess * Math.min(1, DECAY_MARGIN * decay)) : usual;
}

/** The sums of a movie's two halves share no shot noise, so what fine detail they share is the detector's. */
function checkWithoutGain(early: Image, late: Image, pixelSize: number): Finding[] {
  // Frames whose mean was subtracted have been through other processing, and give no scale to judge by.
  if (!(finiteMean(early.data) > 0.9 * finiteMean(early.data, Math.abs))) return [];
  const shared = (filter: (image: Image) => Image): Covariance => covariance(filter(early), filter(late));
  const beyond = ({ value, error }: Covariance, allowance: number): number =>
    value > CERTAIN * error && value > LEAST_PATTERN ** 2 + allowance ? value : 0;
  const finest = shared(finestDetail);
  const specimen = specimenBound(shared(coarserDetail).value - finest.value, pixelSize);
  const variance = beyond(finest, specimen) + beyond(shared(stripes), 0);
  if (variance === 0) return [];
  const pattern = `The frames share a fixed pattern of ${(100 * Math.sqrt(variance)).toFixed(1)}% of their mean`;
  return [
    findingOf("gain-missing", words`${pattern}, as raw frames do. Give their gain reference with ${option("gain")}.`),
  ];
}

/** A nearly symmetric reference fits in several ways, and then the first, which is the given one, stands. */
function bestOf(trials: readonly Trial[]): Trial {
  const [asGiven] = trials;
  const strongest = trials.reduce((best, trial) => (Math.abs(trial.value) > Math.abs(best.value) ? trial : best));
  const lead = Math.abs(strongest.value) - Math.abs(asGiven.value);
  return lead > (CERTAIN / 2) * Math.hypot(strongest.error, asGiven.error) ? strongest : asGiven;
}

function wronglyOriented({ rotate, flip, invert }: GainSettings): Finding {
  const settings = words`${option("gainRotate", rotate)} ${option("gainFlip", flip)} and ${invert ? "" : "no "}${option("gainInvert")}`;
  const message = words`As given, the gain reference does not undo the frames' fixed pattern. It does with ${settings}.`;
  return findingOf("gain-orientation", message);
}

const MISMATCH: Finding = {
  code: "gain-mismatch",
  message:
    "The gain reference does not match the frames in any orientation. The frames may be corrected already, or the reference may be another camera's.",
};

/** Correlates the middle of the raw sum with that of the factors, laid in every way that keeps their shape. */
function checkGain(raw: Image, factors: Image, given: GainSettings): Finding[] {
  const pattern = localContrast(raw);
  const template = localContrast(middleOf(factors, raw));
  const expected = covariance(template, template).value;
  const asGiven = covariance(pattern, template);
  if (-asGiven.value > Math.max(WHOLE_SHARE * expected, CERTAIN * asGiven.error)) return [];
  const turns = ORIENTATIONS.filter((turn) => factors.width === factors.height || !swapsSides(turn));
  const { turn, value, error } = bestOf(
    turns.map((turn) => ({ turn, ...covariance(pattern, orient(template, turn)) })),
  );
  const shows = Math.abs(value) > Math.max(CERTAIN * error, LEAST_SHARE * expected);
  // A pattern too faint to show in any case proves nothing by its absence.
  if (!shows) return expected > (CERTAIN * error) / LEAST_SHARE ? [MISMATCH] : [];
  // A factor is high where the pixel is dim, so the right one is anticorrelated with the pattern.
  const needsInverting = value > 0;
  if (turn === turns[0] && !needsInverting) return [];
  return [wronglyOriented({ ...compose(given, turn), invert: given.invert !== needsInverting })];
}

/** Gathers the middles of a movie's raw frames, in two halves, and then judges the gain by them. */
export class GainCheck {
  private readonly halves: Readonly<Record<Half, Image>>;
  private readonly correction?: Correction;

  constructor(width: number, height: number, correction?: Correction) {
    const most = correction?.gain ? PATCH_SIDE.withGain : PATCH_SIDE.withoutGain;
    // A patch must sit exactly in the middle, so that it turns and flips with the frame.
    const side = (full: number): number => Math.min(full, most + (full % 2));
    this.halves = { early: blankImage(side(width), side(height)), late: blankImage(side(width), side(height)) };
    this.correction = correction;
  }

  /** The size of the middle that it looks at. */
  get extent(): Pick<Image, "width" | "height"> {
    return this.halves.early;
  }

  /** A known pattern is sought in the sum of all frames, which then all count as early. */
  halfFor(half: Half): Half {
    return this.correction?.gain ? "early" : half;
  }

  add(half: Half, frames: Image, weight = 1): void {
    addMiddle(this.halves[this.halfFor(half)], frames, weight);
  }

  /** Takes the middle of a whole half, in place of adding its frames. */
  set(half: Half, middle: Float32Array): void {
    this.halves[half].data.set(middle);
  }

  findings(pixelSize = 1): Finding[] {
    const { early, late } = this.halves;
    if (!this.correction?.gain) return checkWithoutGain(early, late, pixelSize);
    return checkGain(early, this.correction.factors, this.correction.gain);
  }
}
