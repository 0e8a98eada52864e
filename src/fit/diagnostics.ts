import type { CtfResult, PathPoint } from "../ctf/result.js";
import type { Image } from "../numerics/image.js";
import { interpolate } from "../numerics/statistics.js";
import type { Observations } from "./verdict/observations.js";

/** Curves over spatial frequency. Rings are scaled to swing between about 0 and 1, as CTF² does. */
export interface RingProfile {
  /** 1/Å, rising in equal steps from 0 */
  readonly frequency: Float32Array;
  /** The average along circles, which astigmatism blurs */
  readonly circular: Float32Array;
  /** The average along lines of equal phase, against the frequency that has that phase at the mean defocus */
  readonly equiphase: Float32Array;
  /** The fitted CTF², with the nodes of thickness; zeros without a fit */
  readonly model: Float32Array;
  /** The fitted amplitude of the rings, apart from thickness, as a share of the mean power */
  readonly envelope?: Float32Array;
  /** The factor that thickness puts on the rings of `model` */
  readonly thicknessFactor?: Float32Array;
  /** The local correlation of `equiphase` and `model` */
  readonly agreement: Float32Array;
  /** The agreement that noise alone reaches at two sigma */
  readonly noiseLevel: Float32Array;
}

/** The whole image's circular average with nothing left out, so that crystalline ice shows in it. */
export interface RadialProfile {
  /** 1/Å from one value to the next, from 0 */
  readonly step: number;
  /** Power above the smooth background, as a share of it; 0 where nothing was measured */
  readonly excess: Float32Array;
}

/** A spectrum to be looked at, with what a filter needs to know of its noise. */
export interface RingImage extends Image {
  readonly noise: {
    /** The standard deviation of a pixel at each whole distance from the origin; 0 where nothing was measured */
    readonly sigmas: Float32Array;
    /** The area, in pixels, that holds one independent value of the noise */
    readonly grain: number;
  };
}

/** What a person needs to judge a fit by eye. */
export interface Diagnostics {
  readonly profile: RingProfile;
  readonly radial: RadialProfile;
  /** The fitted frequencies, in 1/Å */
  readonly band: { readonly low: number; readonly high: number };
  /**
   * The measured spectrum without its background, scaled like the profile, with the origin at (size / 2, size / 2)
   * and `highest` 1/Å at the middle of each edge. It is 0.5 where nothing was measured.
   */
  ringImage(size: number, highest: number): RingImage;
  /** The micrograph binned to at most about 400 pixels a side; absent for a spectrum */
  readonly thumbnail?: Image;
  /** A coarse grid over the micrograph: 1 where it was used, 0 where it was set aside */
  readonly usedArea?: Image;
  /** The specimen's path through an aligned movie */
  readonly path?: readonly PathPoint[];
}

export interface Analysis {
  readonly result: CtfResult;
  readonly diagnostics: Diagnostics;
  /** What the verdict rests on */
  readonly observations?: Observations;
}

/** A tenth of the background reads 1, which gives ordinary rings about the height that CTFFIND gives them. */
const CIRCULAR_AVERAGE_SCALE = 10;
/** RELION 5 sums between these frequencies, in 1/Å, at the steps of its usual box of 512 pixels of 1.4 Å. */
const ICE_SUM = { low: 0.25, high: 0.28, step: 1 / (512 * 1.4) } as const;

/** The second row of CTFFIND's `_avrot.txt` at frequency s. Its scale does not depend on the rings' strength. */
export function circularAverageAt({ step, excess }: RadialProfile, s: number): number {
  return s / step < excess.length - 1 ? CIRCULAR_AVERAGE_SCALE * interpolate(excess, s / step) : 0;
}

/** RELION 5's ice ring density, summed from that row. It is undefined if the spectrum ends before the ice rings. */
export function iceRingDensityOf(radial: RadialProfile): number | undefined {
  if (radial.step * radial.excess.length < ICE_SUM.high) return undefined;
  let sum = 0;
  for (let bin = Math.ceil(ICE_SUM.low / ICE_SUM.step); bin * ICE_SUM.step <= ICE_SUM.high; bin++)
    sum += Math.abs(circularAverageAt(radial, bin * ICE_SUM.step));
  return sum;
}

/** The diagnostics of an image that has no power, such as a constant one. */
export function emptyDiagnostics(band: Diagnostics["band"]): Diagnostics {
  const [level, zeros] = [Float32Array.of(0.5, 0.5), new Float32Array(2)];
  const profile = { circular: level, equiphase: level, model: zeros, agreement: zeros, noiseLevel: zeros };
  return {
    profile: { ...profile, frequency: Float32Array.of(0, band.high) },
    radial: { step: band.high, excess: zeros },
    band,
    ringImage: (size) => ({
      width: size,
      height: size,
      data: new Float32Array(size * size).fill(0.5),
      noise: { sigmas: new Float32Array(size >> 1), grain: 1 },
    }),
  };
}
