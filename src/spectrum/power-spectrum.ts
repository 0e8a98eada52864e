import { type Image, type Pixels, toRowSource } from "../numerics/image.js";
import { paperLayout, type SpectrumOptions } from "./blocks.js";
import { noCleaning, probeGreyScale } from "./cleaning.js";
import { toCentred, valueCountOf } from "./half-plane.js";
import { type Frames, toFrames } from "./input.js";
import { meanPeriodogram } from "./periodograms.js";

/**
 * The paper's estimate of the power spectrum: the mean, over blocks, tapers and frames, of the periodogram of each
 * block less its mean. It is a square with the origin at its centre, in which white noise has its variance as its level.
 * Its side is the block size, raised if need be to a length that the FFT takes.
 */
export function powerSpectrum(input: Pixels | Frames, options: SpectrumOptions = {}): Image {
  const frames = toFrames(input);
  const layout = paperLayout(frames, options);
  const radius = layout.size / 2;
  const power = new Float32Array(valueCountOf(radius));
  for (let index = 0; index < frames.count; index++) {
    const source = toRowSource(frames.frame(index));
    const grey = probeGreyScale(source);
    const scaled = meanPeriodogram(source, { layout, radius, cleaning: noCleaning(source, grey), centresBlocks: true });
    const weight = 1 / (grey.scale ** 2 * frames.count);
    for (let i = 0; i < power.length; i++) power[i] += scaled[i] * weight;
  }
  return toCentred({ size: layout.size, radius, power });
}
