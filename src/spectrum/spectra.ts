/** What a fit needs of an image, as plain data. */
import type { Image } from "../numerics/image.js";
import type { Cleaning } from "./clean/cleaning.js";
import { type HalfPlane, toHalfPlane } from "./half-plane.js";
import type { Extent } from "./windows/blocks.js";
import { flatResponse, type Response } from "./windows/response.js";

/** A part of the image, or all of it. */
export interface Patch {
  /** Its centre, in pixels from the image's */
  readonly x: number;
  readonly y: number;
  /** The share of it that was not set aside */
  readonly used: number;
  /** Laid out as in a `HalfPlane` */
  readonly power: Float32Array;
}

/** The spectra of patches that were all measured alike. */
export interface Spectra {
  /** Frequencies step by 1 / size cycles per pixel, out to `radius` steps */
  readonly size: number;
  readonly radius: number;
  readonly response: Response;
  readonly patches: readonly Patch[];
}

export interface ImageSummary extends Extent {
  /** Of the first frame */
  readonly thumbnail: Image;
  /** A coarse grid over the image: 1 where it was used, 0 where it was set aside */
  readonly usedArea: Image;
  /** Of the first frame */
  readonly cleaning: Cleaning;
}

export interface Measurement {
  /** The whole image as one patch */
  readonly whole: Spectra;
  /** Its parts, which show how the defocus changes across it */
  readonly tiles?: Spectra;
  /** Absent where only a spectrum was given */
  readonly image?: ImageSummary;
}

export function onePatch({ size, radius, power }: HalfPlane, response: Response): Spectra {
  return { size, radius, response, patches: [{ x: 0, y: 0, used: 1, power }] };
}

/** A centred power spectrum that another program made. */
export function givenSpectrum(power: Image): Measurement {
  return { whole: onePatch(toHalfPlane(power), flatResponse()) };
}
