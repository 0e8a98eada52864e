/** A movie's frames to their aligned, weighted sum, with each frame decoded once. See docs/movies.md. */
import type { PathPoint } from "../../ctf/result.js";
import type { ImageFile } from "../../formats/image-file.js";
import { fourierWasm } from "../../numerics/fft.js";
import type { Frames, Image } from "../../numerics/image.js";
import { dot } from "../../numerics/linear.js";
import { clamp } from "../../numerics/statistics.js";
import type { Correction } from "../correction.js";
import type { GainCheck } from "../gain-check.js";
import type { Span } from "../grouping.js";
import { isEarly } from "../motion.js";
import { combined, type Field, meanShift, movedBy } from "./field.js";
import { groupsOf } from "./groups.js";
import { Intake, type KeptPixels } from "./intake.js";
import type { Layout, Point } from "./layout.js";
import { type Adding, type FrameGuard, RawFrames } from "./raw-rows.js";
import { addShifted } from "./shifted-sum.js";
import { type Tracked, Tracker } from "./tracker.js";
import { Waves } from "./waves.js";
import { signalLeft } from "./weights.js";

export interface AlignmentJob {
  readonly file: ImageFile;
  readonly fractions: readonly Span[];
  /** Each frame's place in the exposure, from 0. It is later than its place in `file` where frames were left out */
  readonly places: readonly number[];
  readonly layout: Layout;
  readonly adding: Adding;
  /** e/Å² in one frame */
  readonly frameDose: number;
  /** Without it, frames are not weighted by their damage */
  readonly isDoseKnown: boolean;
  /** kV */
  readonly voltage: number;
  /** Whether the specimen is taken to move as a whole */
  readonly isRigid?: boolean;
  readonly correction?: Correction;
  readonly gainCheck: GainCheck;
  readonly guard: FrameGuard;
  /** Where the first fractions show only a faint specimen, or none, this is also handed the frames in unaligned groups */
  readonly useGroups?: (groups: Frames, pixelSize: number) => void;
}

export interface AlignedSum {
  /** Less its mean */
  readonly sum: Image;
  /** Å; twice the frames' where they were binned */
  readonly pixelSize: number;
  /** Absent where the frames showed nothing to follow, and so were not shifted */
  readonly path?: readonly PathPoint[];
}

/** A fraction whose shift is not known yet. */
type Waiting = Tracked & { readonly pixels: KeptPixels };

/**
 * For the fractions that wait for their shifts, and the frame that they are added up in: six of a K3, or of a larger
 * frame.
 */
const WAITING = { bytes: 145e6, frames: 6 } as const;
/** Up to this much costs no time worth saving. */
const CHEAP_BYTES = 48e6;
/** With fewer fractions, or less dose in e/Å², the first batch of a faint specimen could not be aligned. */
const BATCH = { least: 4, most: 24, dose: 7 } as const;
/** For a batch's amplitudes, which are in the kernels' memory and so must fit its smallest share of `ulimit -v`. */
const AMPLITUDE_BYTES = 32e6;
/** A tile has a third as many waves as pixels, of 8 bytes each. */
const BYTES_PER_TILE_PIXEL = 2.6;
/** About what the kernels need in all. */
const KERNEL_BYTES = { perPixel: 4, most: 80e6 } as const;
/** In standard errors. In `npm run bench:alignment`, sums whose rings are too faint come from movies of half this. */
const FAINT_CLARITY = 50;
/** For each pixel of the frame that a fraction is added up in. */
const ADDING_BYTES: Readonly<Record<Adding, number>> = { none: 0, bytes: 1, floats: 4 };

/** When a fraction was taken, in frames from the start of the exposure. */
const middleOf = ({ first, end }: Span, places: readonly number[]): number => (places[first] + places[end - 1] + 1) / 2;

function batchSize({ file, layout, adding, fractions, frameDose }: AlignmentJob): number {
  const { kept, tiles, tileSide } = layout;
  const pixels = file.width * file.height;
  const forDose = fractions.filter(({ first }) => frameDose * (first - fractions[0].first) < BATCH.dose).length;
  const size = Math.min(
    Math.max(forDose, CHEAP_BYTES / (kept.width * kept.height)),
    (Math.max(WAITING.bytes, WAITING.frames * pixels) - ADDING_BYTES[adding] * pixels) / (kept.width * kept.height),
    AMPLITUDE_BYTES / (BYTES_PER_TILE_PIXEL * tiles.length * tileSide ** 2),
  );
  return Math.min(clamp(Math.floor(size), BATCH.least, BATCH.most), fractions.length);
}

function planBatches(job: AlignmentJob): Span[][] {
  const size = batchSize(job);
  const count = Math.ceil(job.fractions.length / size);
  return Array.from({ length: count }, (_, batch) => job.fractions.slice(batch * size, (batch + 1) * size));
}

/** The size of the buffer that `alignAndSum` needs. */
export function bytesToAlign(job: AlignmentJob): number {
  const { file, layout, adding } = job;
  const floats = adding === "floats" ? file.width * file.height : 0;
  return 4 * floats + (4 + batchSize(job)) * layout.kept.width * layout.kept.height;
}

/** The sum lies in `buffer`. */
export function alignAndSum(job: AlignmentJob, buffer: ArrayBuffer): AlignedSum {
  const { layout } = job;
  const { width, height, pixelSize } = layout.kept;
  const sum = { width, height, data: new Float32Array(buffer, 0, width * height) };
  const wasm = fourierWasm();
  // Each time that the memory grows, garbage is collected. So it grows once, to about what will be needed.
  wasm.scope(() => wasm.allocate(Math.min(KERNEL_BYTES.perPixel * width * height, KERNEL_BYTES.most)));
  return wasm.scope(() => {
    const waves = new Waves(layout);
    const tracker = new Tracker(waves, job.isRigid ? 0 : 2);
    const intake = new Intake(job.file, layout, job.gainCheck, job.correction);
    const plan = planBatches(job);
    const read = batchReader(job, intake, waves, new Uint8Array(buffer, sum.data.byteLength));
    const shifts: Point[] = [];
    let origin: Field | undefined;
    const addToSum = (batch: readonly Waiting[]): void => {
      const fields = tracker.place(batch, intake.whitePattern());
      const start = shifts.length;
      shifts.push(...fields.map(meanShift));
      const weights = batch.map((_, i) => weightInSum(job, shifts, start + i));
      const from = origin ?? originOf(fields, weights);
      const placed = batch.map(({ pixels }, i) => ({
        pixels,
        field: combined([fields[i], from], [1, -1]),
        weight: weights[i],
      }));
      addShifted(sum, placed, layout.kept, start === 0);
      origin = from;
    };
    let [done, waiting]: [number, readonly Waiting[]] = [0, []];
    const readThrough = (last: number): KeptPixels[] => {
      for (; done <= last; done++) {
        waiting = read(plan[done]);
        addToSum(waiting);
      }
      return waiting.map(({ pixels }) => pixels);
    };
    readThrough(0);
    if (isFaint(tracker.clarity, plan[0], job))
      job.useGroups?.(groupsOf(plan, job.frameDose, layout.kept, readThrough), pixelSize);
    readThrough(plan.length - 1);
    intake.finish();
    return { sum, pixelSize, path: tracker.hasSeenSpecimen ? pathOf(job, shifts) : undefined };
  });
}

/** From the first batch. The clarity of the whole movie is higher by about the root of its length. */
function isFaint(clarity: number, batch: readonly Span[], { fractions }: AlignmentJob): boolean {
  const lengthOf = (spans: readonly Span[]): number => spans[spans.length - 1].end - spans[0].first;
  return clarity * Math.sqrt(lengthOf(fractions) / lengthOf(batch)) < FAINT_CLARITY;
}

/** Each batch that is read takes the place of the one before, in `room` and in the kernels' memory. */
function batchReader(
  job: AlignmentJob,
  intake: Intake,
  waves: Waves,
  room: Uint8Array,
): (batch: readonly Span[]) => Waiting[] {
  const { file, fractions, places, layout, adding, frameDose } = job;
  const { width, height } = file;
  const floats = new Float32Array(room.buffer, room.byteOffset, adding === "floats" ? width * height : 0);
  const raw = new RawFrames(file, adding, job.guard, { width, height, data: floats });
  const keptBytes = layout.kept.width * layout.kept.height;
  const slots = Array.from({ length: batchSize(job) }, (_, slot) => ({
    bytes: room.subarray(floats.byteLength + slot * keptBytes).subarray(0, keptBytes),
    amplitudes: fourierWasm().allocate(waves.byteCount),
  }));
  return (batch) =>
    batch.map((span, i) => {
      const { bytes, amplitudes } = slots[i];
      const length = span.end - span.first;
      const half = 2 * (fractions.indexOf(span) + 1) <= fractions.length ? "early" : "late";
      const pixels = intake.take(raw.open(span), length, half, bytes);
      waves.transform(intake.small, amplitudes);
      return { pixels, amplitudes, length, exposure: frameDose * middleOf(span, places) };
    });
}

/**
 * The sum lies where the first fraction does. Its shape is the mean of those that give it its rings, since to stretch
 * them all would change the defocus.
 */
function originOf(fields: readonly Field[], weights: readonly number[]): Field {
  const shape = combined(
    fields,
    weights.map((weight) => weight ** 2 / dot(weights, weights)),
  );
  return movedBy(shape, meanShift(combined([fields[0], shape], [1, -1])));
}

function weightInSum(
  { fractions, places, frameDose, isDoseKnown, layout, voltage }: AlignmentJob,
  shifts: readonly Point[],
  index: number,
): number {
  const timeOf = (at: number): number => middleOf(fractions[at], places);
  const [before, after] = [Math.max(index - 1, 0), Math.min(index + 1, shifts.length - 1)];
  const distance = Math.hypot(shifts[after].x - shifts[before].x, shifts[after].y - shifts[before].y);
  const own = fractions[index];
  const blur = (distance * (own.end - own.first)) / (timeOf(after) - timeOf(before));
  const exposure = isDoseKnown ? frameDose * (timeOf(index) - timeOf(0)) : 0;
  return signalLeft({ exposure, blur }, layout.kept.pixelSize, voltage);
}

function pathOf({ fractions, places, frameDose }: AlignmentJob, shifts: readonly Point[]): PathPoint[] {
  return shifts.map(({ x, y }, i) => ({
    x: x - shifts[0].x,
    y: y - shifts[0].y,
    isEarly: isEarly(frameDose * (places[fractions[i].end - 1] + 1)),
  }));
}
