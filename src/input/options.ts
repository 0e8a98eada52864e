import type { Optics } from "../ctf/model.js";
import type { InputKind } from "../ctf/result.js";
import type { Sidecar } from "../formats/image-file.js";
import type { FrameRange } from "../movie/grouping.js";

/** How to take a file. Plain data, so that it can go to a worker and into the journal. */
export interface InputOptions {
  readonly input?: InputKind | "auto";
  /** The path of a gain reference */
  readonly gain?: string;
  /** Quarter turns, from 0 to 3, as RELION's `--gain_rot` */
  readonly gainRotate?: number;
  /** After turning, 1 reverses the order of the rows and 2 each row, as RELION's `--gain_flip` */
  readonly gainFlip?: number;
  /** Divide where the convention is to multiply, and the other way round */
  readonly gainInvert?: boolean;
  /** The path of a defect list or map */
  readonly defects?: string;
  readonly frames?: FrameRange;
  /** The most frames summed before a spectrum is taken, or before they are aligned */
  readonly frameGroup?: number;
  /** Whether the default method aligns a movie's frames; true unless `frameGroup` is given */
  readonly align?: boolean;
  /** e/Å² in all of a movie's frames; by default it is measured */
  readonly dose?: number;
  /** 1 for the detector's pixels, 2 for half their size */
  readonly eerUpsampling?: number;
}

/** The optics among these are the user's own word, which nothing overrules. */
export interface OpenOptions extends InputOptions, Partial<Optics> {
  /** What messages call the source of those optics, where that is not a flag */
  readonly givenBy?: string;
  /** What a STAR file states about the image */
  readonly listed?: Partial<Optics>;
  /** The `.mdoc` of the tilt series that the image belongs to */
  readonly seriesMdoc?: Sidecar;
  /** The path of a dark reference */
  readonly dark?: string;
  /** As in CTFFIND 5. RELION divides EER frames by any reference but a Falcon's own. */
  readonly gainAlwaysMultiplies?: boolean;
  /** Whether a spectrum's background has been subtracted */
  readonly isFiltered?: boolean;
}
