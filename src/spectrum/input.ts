import type { Pixels } from "../numerics/image.js";

/** Images of one size whose spectra are averaged: a movie's frame groups, or particles. */
export interface Frames {
  readonly width: number;
  readonly height: number;
  readonly count: number;
  /** Frame `index`, from 0. It may share its memory with the frame before, so it lasts until the next call. */
  frame(index: number): Pixels;
}

/** A square amplitude spectrum with its origin at (size / 2, size / 2), such as RELION's `*_PS.mrc`. */
export interface AmplitudeSpectrum {
  readonly amplitudes: Pixels;
}

/** What can be fitted. */
export type EstimateInput = Pixels | Frames | AmplitudeSpectrum;

export function toFrames(input: Pixels | Frames): Frames {
  return "frame" in input ? input : { width: input.width, height: input.height, count: 1, frame: () => input };
}
