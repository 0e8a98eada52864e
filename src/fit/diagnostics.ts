import type { CtfResult } from "../ctf/result.js";
import type { Image } from "../numerics/image.js";

/** Curves over spatial frequency. Rings are scaled to swing between about 0 and 1, as CTF² does. */
export interface RingProfile {
  /** 1/Å, rising in equal steps from 0 */
  readonly frequency: Float32Array;
  /** The average along circles, which astigmatism blurs */
  readonly circular: Float32Array;
  /** The average along lines of equal phase, against the frequency that has that phase at the mean defocus */
  readonly equiphase: Float32Array;
  /** The fitted CTF², with the nodes of thickness where that was fitted; zeros without a fit */
  readonly model: Float32Array;
  /** The local correlation of `equiphase` and `model` */
  readonly agreement: Float32Array;
  /** The agreement that noise alone reaches at two sigma */
  readonly noiseLevel: Float32Array;
  /** What a swing from 0 to 1 in `circular` and `equiphase` stands for, as a share of the background */
  readonly swing?: Float32Array;
}

/** What a person needs to judge a fit by eye. */
export interface Diagnostics {
  readonly profile: RingProfile;
  /** The fitted frequencies, in 1/Å */
  readonly band: { readonly low: number; readonly high: number };
  /**
   * The measured spectrum without its background, scaled like the profile, with the origin at (size / 2, size / 2)
   * and `highest` 1/Å at the middle of each edge. It is 0.5 where nothing was measured.
   */
  ringImage(size: number, highest: number): Image;
  /** The micrograph binned to at most about 400 pixels a side; absent for a spectrum */
  readonly thumbnail?: Image;
  /** A coarse grid over the micrograph: 1 where it was used, 0 where it was set aside */
  readonly usedArea?: Image;
}

export interface Analysis {
  readonly result: CtfResult;
  readonly diagnostics: Diagnostics;
}
