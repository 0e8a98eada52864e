import type { Frames, Pixels } from "../numerics/image.js";

/** A square amplitude spectrum with its origin at (size / 2, size / 2), such as RELION's `*_PS.mrc`. */
export interface AmplitudeSpectrum {
  readonly amplitudes: Pixels;
}

/** What can be fitted. */
export type EstimateInput = Pixels | Frames | AmplitudeSpectrum;

export function toFrames(input: Pixels | Frames): Frames {
  return "frame" in input ? input : { width: input.width, height: input.height, count: 1, frame: () => input };
}
