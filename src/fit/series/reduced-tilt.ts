/** The little that the fit of a series needs of one tilt, as plain data. */

import type { OwnFit } from "../plane/own-plane.js";
import type { TiltModel, WeighedTiles } from "../plane/tiles.js";
import type { Checks } from "../verdict/observations.js";

export interface ReducedTilt extends WeighedTiles {
  /** By default, the band ends before the first line of ice */
  readonly ice: Checks["ice"];
  /** Present where the tilt could be fitted alone, with no knowledge of the stated angles */
  readonly own?: OwnFit;
}

/** A tilt with a model of its rings. */
export interface Modelled {
  readonly tilt: ReducedTilt;
  readonly model: TiltModel;
  /** At each annulus */
  readonly amplitudes: Float64Array;
}
