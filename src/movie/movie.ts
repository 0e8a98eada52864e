/**
 * A raw movie, corrected for gain: as one aligned sum, or as unaligned sums of a few frames each, made one at a time.
 */
import type { Optics } from "../ctf/model.js";
import type { Finding } from "../ctf/result.js";
import { InputError } from "../errors.js";
import type { ImageFile } from "../formats/image-file.js";
import type { Image } from "../numerics/image.js";
import { option, words } from "../option-wording.js";
import { type AlignedSum, type AlignmentJob, alignAndSum, bytesToAlign } from "./align/align.js";
import { layoutOf } from "./align/layout.js";
import { addingFor } from "./align/raw-rows.js";
import type { Correction } from "./correction.js";
import { type DeclaredFrames, describeDamage, withSections } from "./damage.js";
import { credibleDose, electronNoise, type FramePair, pixelNoise, samplePair, USUAL_DOSE } from "./dose.js";
import { FrameSum } from "./frame-sum.js";
import { GainCheck } from "./gain-check.js";
import {
  type FrameRange,
  framesPerGroup,
  type Span,
  selectFrames,
  splitEvenly,
  splitIntoFractions,
} from "./grouping.js";
import { releaseBuffer, takeBuffer } from "./memory.js";

export interface MovieOptions {
  readonly frames?: FrameRange;
  /** The most frames in one sum; by default they follow from the dose */
  readonly frameGroup?: number;
  /** True unless `frameGroup` is given */
  readonly align?: boolean;
  /** e/Å² in the whole exposure, with its blank and missing frames; by default it is measured */
  readonly dose?: number;
  /** Å; the dose follows from it */
  readonly pixelSize?: number;
  readonly correction?: Correction;
  /** The frames to leave out, counted from 0 */
  readonly blank?: readonly number[];
  readonly declared?: DeclaredFrames;
}

export interface AlignmentRequest
  extends Pick<Optics, "pixelSize" | "voltage">,
    Pick<AlignmentJob, "isRigid" | "useGroups"> {
  /** In Å, the largest pixels that super-resolution frames may be binned to; without it, they are not */
  readonly coarsest?: number;
}

/** Cameras now and then garble one of an EER movie's thousand frames, and RELION too leaves it out. */
const MOST_DAMAGED_SHARE = 0.01;

export class Movie {
  readonly width: number;
  readonly height: number;
  /** Without its blank frames, which no span counts either */
  private readonly file: ImageFile;
  /** Each of its frames' place in the exposure, from 0 */
  private readonly places: readonly number[];
  /** The number of frames in the stored file, and in the whole exposure */
  private readonly stored: number;
  private readonly exposed: number;
  private readonly options: MovieOptions;
  private readonly span: Span;
  /** The blank frames among those that were asked for */
  private readonly blank: readonly number[];
  private readonly pair?: FramePair;
  private plannedGroups?: readonly Span[];
  /** Taken when pixels are first needed */
  private buffer?: ArrayBuffer;
  private sum?: FrameSum;
  /** The group that `sum` holds */
  private held?: number;
  private readonly gainCheck: GainCheck;
  /** Whether all frames have been read for alignment, and so shown to the gain check */
  private hasBeenAligned = false;
  /** The groups that the gain check has seen */
  private readonly sampled: Set<number> = new Set();
  private readonly damaged: Set<number> = new Set();

  constructor(file: ImageFile, options: MovieOptions = {}) {
    const asked = selectFrames(file.sections, options.frames);
    const blank = new Set(options.blank);
    this.places = Array.from({ length: file.sections }, (_, index) => index).filter((index) => !blank.has(index));
    const countBefore = (end: number): number => this.places.filter((place) => place < end).length;
    const span = { first: countBefore(asked.first), end: countBefore(asked.end) };
    if (span.first === span.end) {
      throw new InputError(
        "mismatch",
        "All the frames that were asked for are blank",
        words`Choose others with ${option("frames")}`,
      );
    }
    this.file = withSections(file, this.places);
    this.blank = [...blank].filter((index) => index >= asked.first && index < asked.end);
    this.stored = file.sections;
    this.exposed = Math.max(file.sections, options.declared?.count ?? 0);
    this.options = options;
    this.span = span;
    this.width = file.width;
    this.height = file.height;
    const needsDose = span.end - span.first > 1 && (options.frameGroup === undefined || options.align);
    this.pair = needsDose ? samplePair(this.file, ((span.first + span.end) >> 1) - 1) : undefined;
    this.gainCheck = new GainCheck(file.width, file.height, options.correction);
  }

  /** Of groups */
  get count(): number {
    return this.groups.length;
  }

  /**
   * The aligned sum, which lasts until a group is asked for. There is none where the options ask for groups, or where
   * the frames are too few or too small to align.
   */
  aligned(request: AlignmentRequest): AlignedSum | undefined {
    const job = this.alignmentJob(request);
    if (!job) return undefined;
    this.sum = this.held = undefined;
    const aligned = alignAndSum(job, this.room(bytesToAlign(job)));
    this.hasBeenAligned = true;
    return aligned;
  }

  /** The sum of group `index`, which lasts until the next call. */
  frame(index: number): Image {
    const { width, height } = this;
    this.sum ??= new FrameSum({
      width,
      height,
      data: new Float32Array(this.room(4 * width * height), 0, width * height),
    });
    if (this.held !== index) {
      this.held = undefined;
      this.sumGroup(index, this.sum);
      if (this.options.correction) this.sum.multiply(this.options.correction.factors);
      this.held = index;
    }
    return this.sum.total();
  }

  /** What the frames read so far have shown. */
  warnings(): Finding[] {
    if (this.sampled.size === 0 && !this.hasBeenAligned) return [];
    const { stored, blank, options } = this;
    const garbled = [...this.damaged].map((index) => this.places[index]).sort((a, b) => a - b);
    return [
      ...this.gainCheck.findings(options.pixelSize),
      ...describeDamage({ stored, declared: options.declared, blank, garbled }),
    ];
  }

  /** Passes the sums' memory on to the next movie. None may be used afterwards. */
  close(): void {
    if (this.buffer) releaseBuffer(this.buffer);
    this.buffer = this.sum = this.held = undefined;
  }

  private get groups(): readonly Span[] {
    const { pair, exposed, options } = this;
    const dose = (): number | undefined =>
      options.dose ?? (pair && credibleDose(pixelNoise(pair), exposed, options.pixelSize));
    this.plannedGroups ??= splitEvenly(this.span, options.frameGroup ?? framesPerGroup(exposed, dose()));
    return this.plannedGroups;
  }

  private alignmentJob({
    pixelSize,
    voltage,
    coarsest = 0,
    isRigid,
    useGroups,
  }: AlignmentRequest): AlignmentJob | undefined {
    const { file, places, exposed, span, pair, gainCheck } = this;
    const { frameGroup, align = frameGroup === undefined, correction } = this.options;
    const layout = layoutOf({ width: file.width, height: file.height, pixelSize }, coarsest);
    if (!align || !layout) return undefined;
    const noise = pair && electronNoise(pair);
    const dose = this.options.dose ?? (noise && credibleDose(noise, exposed, pixelSize));
    const frameDose = (dose ?? USUAL_DOSE) / exposed;
    const fractions = frameGroup ? this.groups : splitIntoFractions(span, frameDose);
    if (fractions.length < 2) return undefined;
    const adding = addingFor(file, fractions, noise?.level ?? NaN);
    const guard = this.guard.bind(this);
    return {
      file,
      fractions,
      places,
      layout,
      adding,
      frameDose,
      isDoseKnown: dose !== undefined,
      voltage,
      isRigid,
      correction,
      gainCheck,
      guard,
      useGroups,
    };
  }

  private room(bytes: number): ArrayBuffer {
    if (!this.buffer || this.buffer.byteLength < bytes) this.buffer = takeBuffer(bytes);
    return this.buffer;
  }

  private sumGroup(index: number, sum: FrameSum): void {
    const { first, end } = this.groups[index];
    const middle = (this.span.first + this.span.end) >> 1;
    const isNew = !this.hasBeenAligned && !this.sampled.has(index);
    sum.clear();
    for (let frame = first; frame < end; frame++) {
      // A group that straddles the middle gives what it holds by then to the first half, and the rest to the second.
      if (isNew && frame === middle && frame > first) {
        this.gainCheck.add("early", sum.total());
        this.gainCheck.add("late", sum.total(), -1);
      }
      this.guard(frame, () => sum.add(this.file, frame));
    }
    if (isNew) this.gainCheck.add(end <= middle ? "early" : "late", sum.total());
    this.sampled.add(index);
  }

  private guard(index: number, read: () => void): void {
    try {
      read();
    } catch (error) {
      const isBadEerFrame = this.file.format === "EER" && error instanceof InputError && error.code === "corrupt";
      if (!isBadEerFrame || this.damaged.add(index).size > MOST_DAMAGED_SHARE * this.file.sections) throw error;
    }
  }
}
