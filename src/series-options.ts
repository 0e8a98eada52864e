import type { Handedness } from "./ctf/series-result.js";
import { OptionError } from "./errors.js";
import { OPTIONS } from "./option-table.js";
import { option, words } from "./option-wording.js";
import { checkRange, type FitOptions, type OpticsOptions } from "./options.js";

export interface StatedGeometry {
  /** The tilt axis in degrees, anticlockwise from +y. Without it, the axis is fitted and there is no handedness. */
  readonly axisAngle?: number;
  /** RELION's `rlnTomoHand`; measured unless given */
  readonly handedness?: Handedness;
}

type Limits = "resolutionLow" | "resolutionHigh" | "defocusMin" | "defocusMax" | "phaseShiftMin" | "phaseShiftMax";

export interface SeriesOptions extends OpticsOptions, StatedGeometry, Pick<FitOptions, Limits | "fitPhaseShift"> {}

export function checkGeometry({ axisAngle, handedness }: StatedGeometry): void {
  if (axisAngle !== undefined) checkRange("axisAngle", axisAngle, OPTIONS.series.axisAngle.range);
  if (handedness !== undefined && handedness !== 1 && handedness !== -1) {
    throw new OptionError(words`${option("handedness")} must be 1 or -1, not ${String(handedness)}.`);
  }
}
