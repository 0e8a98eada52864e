/** The result record: the same in the library, `--json` and the journal. See docs/results.md. */
import type { Defocus, Optics } from "./model.js";

/** `suspect` is a fit not to be trusted unseen, `failed` found no CTF, and `error` could not read the input. */
export type Status = "ok" | "suspect" | "failed" | "error";

/** A reason or a warning. `code` is for programs and never changes; `message` is for people. */
export interface Finding {
  readonly code: string;
  readonly message: string;
}

export type Method = "likelihood" | "correlation" | "zero-crossings";

/** Relief beyond the tilt plane: defocus offsets in Å on a grid that spans the image from edge to edge. */
export interface LocalDefocus {
  readonly columns: number;
  readonly rows: number;
  /** Row by row, to be interpolated bilinearly */
  readonly offsets: readonly number[];
}

/** The length in Å of the path that a movie's specimen took, as RELION's `rlnAccumMotion…` give it. */
export interface Motion {
  readonly motionTotal: number;
  /** Within the first 4 e/Å² */
  readonly motionEarly: number;
  readonly motionLate: number;
}

/** Where a movie's specimen was in one fraction, in Å from where it was in the first. */
export interface PathPoint {
  readonly x: number;
  readonly y: number;
  /** Whether the step that led here counts towards `motionEarly` */
  readonly isEarly: boolean;
}

/** Lengths are in Å and angles in degrees. What was not fitted is absent. */
export interface CtfResult extends Partial<Defocus>, Partial<Motion> {
  readonly status: Status;
  /** Why the status is not `ok` */
  readonly reasons: readonly Finding[];
  /** What was noticed but leaves the fit sound */
  readonly warnings: readonly Finding[];
  /** Standard error of (U + V) / 2 */
  readonly defocusSigma?: number;
  /** Standard error of U − V */
  readonly astigmatismSigma?: number;
  readonly angleSigma?: number;
  /** Within the range that was searched, which is [0, 180) unless given */
  readonly phaseShift?: number;
  readonly phaseShiftSigma?: number;
  /** Defocus at (x, y) Å from the centre is higher by tan(tilt) · (y cos tiltAxis − x sin tiltAxis) */
  readonly tilt?: number;
  readonly tiltAxis?: number;
  readonly tiltSigma?: number;
  readonly tiltAxisSigma?: number;
  readonly localDefocus?: LocalDefocus;
  /** Of the specimen, along the beam. It is given only where the rings are inverted beyond a node */
  readonly thickness?: number;
  readonly thicknessSigma?: number;
  /** Where the rings show no node: the specimen is thinner than this */
  readonly thicknessLimit?: number;
  /** Correlation of model and spectrum */
  readonly score?: number;
  /** The spacing to which the rings agree with the model */
  readonly fitResolution?: number;
  readonly fitResolutionSigma?: number;
  /** The rings' strength, in standard deviations of the noise */
  readonly significance?: number;
  /** Power in crystalline ice's reflections, as a share of the background beneath them */
  readonly crystallineIce?: number;
  /** RELION 5's measure of ice: the sum of the magnitudes of `_avrot.txt`'s second row from 0.25 to 0.28 Å⁻¹ */
  readonly iceRingDensity?: number;
  /** The length of a steady drift that would fade the rings at 10 Å as they are faded; absent where none shows */
  readonly drift?: number;
  readonly driftSigma?: number;
  /** The share of the image left out as grid bar, contamination or the like, from 0 to 1 */
  readonly setAside?: number;
  readonly method?: Method;
  /** The side of the spectrum's blocks, in pixels */
  readonly blockSize?: number;
  /** Of the image, in pixels; absent where the input was a spectrum */
  readonly width?: number;
  readonly height?: number;
  readonly optics?: Optics;
}

/** How a file's sections were taken. */
export type InputKind = "micrograph" | "movie" | "stack" | "spectrum" | "particles";

/** The result for a file, or for one section of a stack. */
export interface FileResult extends CtfResult {
  readonly path: string;
  /** From 1, where a stack is fitted section by section */
  readonly section?: number;
  readonly input?: InputKind;
  /** The diagnostic picture, relative to the output folder */
  readonly picture?: string;
  /** The spectrum with the fit drawn in, as an MRC image for RELION to show; likewise relative */
  readonly ctfImage?: string;
}

export function hasDefocus<Result extends CtfResult>(result: Result): result is Result & Defocus {
  return result.defocusU !== undefined && result.defocusV !== undefined && result.defocusAngle !== undefined;
}
