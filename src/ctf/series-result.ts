/** The record of a tilt series: the same in the library, `--json` and the journal. See docs/tomography.md. */
import type { CtfResult, FileResult } from "./result.js";

/** RELION's `rlnTomoHand`. At −1, with the axis upright, a positive tilt puts more underfocus on the right. */
export type Handedness = 1 | -1;

/** What files and flags state of one image. What they leave open is absent. */
export interface StatedTilt {
  /** Degrees */
  readonly stageTilt: number;
  /** Its place in the order of exposure, from 0 */
  readonly order?: number;
  /** e/Å² before this image */
  readonly preExposure?: number;
  /** Å, positive for underfocus */
  readonly targetDefocus?: number;
  /** Of its movie */
  readonly frameCount?: number;
}

/** For each part of a series' geometry that was stated, the flag or the file that it came from. */
export interface GeometrySources {
  readonly angles: string;
  readonly axis?: string;
  readonly order?: string;
  readonly doses?: string;
}

/** One image of a series. Its `tilt` and `tiltAxis` are that image's own plane. */
export interface TiltResult extends CtfResult, StatedTilt {
  /** From 1, in the order of the stack, or of the list that names the images */
  readonly section: number;
  /** The file that holds the image */
  readonly path?: string;
}

/** Lengths are in Å and angles in degrees. Its `thickness` is along the specimen's normal. */
export interface SeriesResult
  extends Pick<
    CtfResult,
    "status" | "reasons" | "warnings" | "thickness" | "thicknessSigma" | "width" | "height" | "optics"
  > {
  /** The tilt axis as used, anticlockwise from +y */
  readonly axisAngle?: number;
  /** Present where the axis was fitted, and not taken as stated */
  readonly axisAngleSigma?: number;
  /** What the images say of an axis that was taken as stated */
  readonly measuredAxisAngle?: number;
  readonly measuredAxisAngleSigma?: number;
  /** For the stated angles and `axisAngle`; absent where the images cannot tell */
  readonly handedness?: Handedness;
  /** The natural logarithm of the odds of +1 against −1, as the images give them */
  readonly handednessLogOdds?: number;
  /** The specimen's inclination about the axis, which adds to the stage tilt */
  readonly pretilt?: number;
  readonly pretiltSigma?: number;
  /** Its inclination along the axis; positive where the defocus rises in the axis's direction */
  readonly pitch?: number;
  readonly pitchSigma?: number;
  readonly tilts: readonly TiltResult[];
}

export interface SeriesFileResult extends SeriesResult, FileResult {
  /** What its output files are called */
  readonly name: string;
  /** Absent from the records of release 0.2.0 */
  readonly statedBy?: GeometrySources;
}

export const isSeries = (result: FileResult): result is SeriesFileResult => "tilts" in result;

/** Release 0.2.0 took the first column of a numbered angle file, and so fitted such a series at 1°, 2°, 3° and so on. */
export function hasMisreadAngles(result: FileResult): boolean {
  if (!isSeries(result) || result.statedBy || result.tilts.length < 2) return false;
  return [0, 1].some((first) => result.tilts.every(({ stageTilt }, at) => stageTilt === first + at));
}

export function hasUnreadTilt(result: FileResult): boolean {
  return isSeries(result) && result.tilts.some(({ status }) => status === "error");
}
