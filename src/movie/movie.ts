/** A movie as the estimator takes it: sums of a few frames each, corrected for gain, made one at a time. */
import type { Finding } from "../ctf/result.js";
import { InputError } from "../errors.js";
import type { ImageFile } from "../formats/image-file.js";
import { checkLimit, MAX_FRAMES } from "../formats/limits.js";
import type { Image } from "../numerics/image.js";
import type { Correction } from "./correction.js";
import { FrameSum } from "./frame-sum.js";
import { GainCheck } from "./gain-check.js";
import { type FrameRange, framesPerGroup, type Span, selectFrames, splitEvenly } from "./grouping.js";

export interface MovieOptions {
  readonly frames?: FrameRange;
  /** The most frames in one sum; by default as many as make about 4 e/Å² */
  readonly frameGroup?: number;
  /** Å; the dose follows from it */
  readonly pixelSize?: number;
  readonly correction?: Correction;
}

/** Cameras now and then garble one of an EER movie's thousand frames, and RELION too leaves it out. */
const MOST_DAMAGED_SHARE = 0.01;

export class Movie {
  readonly width: number;
  readonly height: number;
  /** Of groups */
  readonly count: number;
  private readonly file: ImageFile;
  private readonly options: MovieOptions;
  private readonly groups: readonly Span[];
  /** The first frame of the second half */
  private readonly middle: number;
  private readonly sum: FrameSum;
  /** The group that `sum` holds */
  private held?: number;
  private readonly gainCheck: GainCheck;
  /** The groups that the gain check has seen */
  private readonly sampled: Set<number> = new Set();
  private readonly damaged: Set<number> = new Set();

  constructor(file: ImageFile, options: MovieOptions = {}) {
    checkLimit("number of frames", file.sections, MAX_FRAMES);
    const span = selectFrames(file.sections, options.frames);
    this.file = file;
    this.options = options;
    this.width = file.width;
    this.height = file.height;
    this.groups = splitEvenly(span, options.frameGroup ?? framesPerGroup(file, span, options.pixelSize));
    this.count = this.groups.length;
    this.middle = (span.first + span.end) >> 1;
    this.sum = FrameSum.take(file.width, file.height);
    this.gainCheck = new GainCheck(file.width, file.height, options.correction);
  }

  /** The sum of group `index`, which lasts until the next call. */
  frame(index: number): Image {
    if (this.held !== index) {
      this.held = undefined;
      this.sumGroup(index);
      if (this.options.correction) this.sum.multiply(this.options.correction.factors);
      this.held = index;
    }
    return this.sum.total();
  }

  /** What the groups read so far have shown. */
  warnings(): Finding[] {
    if (this.sampled.size === 0) return [];
    const ofGain = this.gainCheck.findings(this.options.pixelSize);
    if (this.damaged.size === 0) return ofGain;
    const message = `Damaged frames were left out: ${[...this.damaged].map((index) => index + 1).join(", ")}.`;
    return [...ofGain, { code: "damaged-frames", message }];
  }

  /** Passes the sum's memory on to the next movie. No group may be asked for afterwards. */
  close(): void {
    this.sum.release();
  }

  private sumGroup(index: number): void {
    const { first, end } = this.groups[index];
    const isNew = !this.sampled.has(index);
    this.sum.clear();
    for (let frame = first; frame < end; frame++) {
      // A group that straddles the middle gives what it holds by then to the first half, and the rest to the second.
      if (isNew && frame === this.middle && frame > first) {
        this.gainCheck.add("early", this.sum.total());
        this.gainCheck.add("late", this.sum.total(), -1);
      }
      this.addFrame(frame);
    }
    if (isNew) this.gainCheck.add(end <= this.middle ? "early" : "late", this.sum.total());
    this.sampled.add(index);
  }

  private addFrame(index: number): void {
    try {
      this.sum.add(this.file, index);
    } catch (error) {
      const isBadEerFrame = this.file.format === "EER" && error instanceof InputError && error.code === "corrupt";
      if (!isBadEerFrame || this.damaged.add(index).size > MOST_DAMAGED_SHARE * this.file.sections) throw error;
    }
  }
}
