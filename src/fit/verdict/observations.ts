/** What the checks found, as the verdict sees it. Lengths are in Å and angles in degrees. */
import type { Optics } from "../../ctf/model.js";

/** A search limit that the fit ended on, and the flag that moves it. */
export interface Limit {
  readonly quantity: "defocus" | "phase shift" | "tilt";
  readonly flag?: string;
}

export interface Observations {
  readonly optics: Optics;
  /** How many of the caller's own pixels lie along one of those in `optics` */
  readonly binning?: number;
  /** Of the rings against a background alone, in sigmas */
  readonly significance: number;
  /** The same if shot noise were all the noise */
  readonly againstShotNoise?: number;
  readonly clearRings?: number;
  /** The share of the variance at the rings' own spacing that they leave */
  readonly unexplained?: number;
  /** The expected error of the defocus, over all directions */
  readonly expectedError?: number;
  /** The largest expected error that is allowed, if it is not the usual share of a micrograph's miss */
  readonly toleratedError?: number;
  readonly missProbability?: number;
  readonly defocus?: number;
  readonly rival?: { readonly defocus: number; readonly logOddsAgainst: number };
  /** A second set of rings in the residual, and its amplitude as a share of the first's */
  readonly otherRings?: { readonly defocus: number; readonly significance: number; readonly share: number };
  /** Between the two thin layers that the fitted rings come from, if they do */
  readonly layerDistance?: number;
  /** How far the likelihood's own fit lies from another method's */
  readonly dispute?: number;
  readonly limit?: Limit;
  readonly fitsPhase?: boolean;
  /**
   * What fits the rings better than the stated optics, if anything: this overfocus, this phase shift, or this many mm
   * more Cs
   */
  readonly overfocus?: number;
  readonly phaseShift?: number;
  readonly extraCs?: number;
  /** A spread of defocus that the caller has kept out of the fit */
  readonly unfitted?: "tilt" | "thickness";
  /** The strongest reflection's height, where it stands clear */
  readonly ice?: number;
  readonly drift?: { readonly length: number; readonly angle: number };
  readonly setAside?: number;
}
