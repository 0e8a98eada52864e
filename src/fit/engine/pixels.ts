/** The kernels that work on a spectrum's pixels, and not on cells. */
import { strideOf } from "../../spectrum/half-plane.js";
import { likelihoodWasm } from "./kernels.js";

/** The side of the blocks of `surveyBlocks`. It must equal BLOCK in kernels/likelihood/spots.ts. */
export const BLOCK = 16;

/** For each block of a half plane, row by row: the mean of its pixels' fourth roots, and its highest pixel. */
export function surveyBlocks(power: Float32Array, radius: number): Float32Array {
  const wasm = likelihoodWasm();
  const [stride, rows] = [strideOf(radius), 2 * radius + 1];
  const count = 2 * Math.ceil(stride / BLOCK) * Math.ceil(rows / BLOCK);
  return wasm.scope(() => {
    const blocks = wasm.allocate(4 * count);
    wasm.kernels.surveyBlocks(wasm.store(power), rows, stride, blocks);
    return wasm.floats(blocks, count).slice();
  });
}

export function weightedSum(spectra: readonly { power: Float32Array; weight: number }[]): Float32Array {
  const wasm = likelihoodWasm();
  const { length } = spectra[0].power;
  return wasm.scope(() => {
    const sums = wasm.zeros(length);
    for (const { power, weight } of spectra)
      wasm.scope(() => wasm.kernels.addScaled(sums, wasm.store(power), length, weight));
    return wasm.floats(sums, length).slice();
  });
}

/** How a half plane is drawn. One pixel spans `zoom` of the spectrum's, and is the mean of `taps` × `taps` of them. */
export interface Flattening {
  /** At each whole radius: the background, and the factor on what exceeds it as a share */
  readonly levels: Float32Array;
  readonly gains: Float32Array;
  readonly zoom: number;
  readonly taps: number;
  readonly size: number;
}

/** A square picture about the origin, which is ½ where the power equals the background or is unknown. */
export function flattenRings(
  power: Float32Array,
  radius: number,
  { levels, gains, zoom, taps, size }: Flattening,
): Float32Array {
  const wasm = likelihoodWasm();
  return wasm.scope(() => {
    const [from, levelsAt, gainsAt] = [wasm.store(power), wasm.store(levels), wasm.store(gains)];
    const to = wasm.allocate(4 * size * size);
    wasm.floats(to, size * size).fill(0.5);
    wasm.kernels.flattenRings(from, radius, strideOf(radius), levelsAt, gainsAt, zoom, taps, to, size);
    return wasm.floats(to, size * size).slice();
  });
}
