import { fourierWasm } from "../numerics/fft.js";
import type { Frames } from "../numerics/image.js";
import { type Image, type Pixels, toRowSource } from "../numerics/image.js";
import { noCleaning, probeGreyScale } from "./clean/cleaning.js";
import { type HalfPlane, toCentred } from "./half-plane.js";
import { toFrames } from "./input.js";
import { addPeriodograms } from "./transform/periodograms.js";
import { PowerSum } from "./transform/power-sum.js";
import { type BlockLayout, paperLayout, type SpectrumOptions } from "./windows/blocks.js";

/**
 * The paper's estimate of the power spectrum: the mean, over blocks, tapers and frames, of the periodogram of each
 * block less its mean. It is a square with the origin at its centre, in which white noise has its variance as its level.
 * Its side is the block size, raised if need be to a length that the FFT takes.
 */
export function powerSpectrum(input: Pixels | Frames, options: SpectrumOptions = {}): Image {
  const frames = toFrames(input);
  const layout = paperLayout(frames, options);
  return toCentred(paperSpectrum(frames, layout, layout.size / 2));
}

/** The same as a half plane, whose columns are transformed only out to `radius`. */
export function paperSpectrum(frames: Frames, layout: BlockLayout, radius: number): HalfPlane {
  return fourierWasm().scope(() => {
    const sum = new PowerSum(layout.size, radius);
    const count = frames.count * layout.x.origins.length * layout.y.origins.length;
    for (let index = 0; index < frames.count; index++) {
      const source = toRowSource(frames.frame(index));
      const cleaning = noCleaning(source, probeGreyScale(source));
      const weight = 1 / (cleaning.scale ** 2 * count);
      addPeriodograms(() => [sum], source, { layout, cleaning, centresBlocks: true, weight });
    }
    return sum.toHalfPlane();
  });
}
