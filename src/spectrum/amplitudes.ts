import { InputError } from "../errors.js";
import { fourierWasm } from "../numerics/fft.js";
import { type Image, toImage } from "../numerics/image.js";
import { median } from "../numerics/statistics.js";
import { option, words } from "../option-wording.js";
import type { AmplitudeSpectrum } from "./input.js";

const SAMPLED_PIXELS = 1000;
/** Resampling leaves a few negative amplitudes; this share of them means that a background was taken away. */
const NEGATIVE_SHARE = 0.1;
/** Such a spectrum is put on a flat background this many times its typical size. */
const STAND_IN_BACKGROUND = 30;

/** The centred power spectrum, near 1 in size, of a given amplitude spectrum. */
export function powerOfAmplitudes({ amplitudes }: AmplitudeSpectrum): Image {
  const { width, height } = amplitudes;
  if (width !== height) {
    throw new InputError(
      "mismatch",
      `A spectrum must be square, and this is ${width} × ${height}`,
      words`Give another ${option("input")}`,
    );
  }
  const { data } = toImage(amplitudes);
  const sample: number[] = [];
  for (let i = 0; i < data.length; i += Math.ceil(data.length / SAMPLED_PIXELS) | 1) {
    if (Number.isFinite(data[i]) && data[i] !== 0) sample.push(data[i]);
  }
  const scale = 1 / median(sample.map(Math.abs)) || 1;
  const isFiltered = sample.filter((value) => value < 0).length > NEGATIVE_SHARE * sample.length;
  const background = isFiltered ? STAND_IN_BACKGROUND : 0;
  const wasm = fourierWasm();
  return wasm.scope(() => {
    const power = wasm.store(data);
    wasm.kernels.squareAmplitudes(power, data.length, scale, background);
    return { width, height, data: wasm.floats(power, data.length).slice() };
  });
}
