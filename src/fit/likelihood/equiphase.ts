import type { RingData } from "./data.js";
import { type Model, patchOffset } from "./model.js";
import { turnsOf } from "./moments.js";
import { likelihoodWasm } from "./rings.js";

/**
 * For each patch: along lines of equal phase, each bin's summed deviation from the background
 * `levels`, and its weight. There is a bin for each of the first `rings` rings, at the mean defocus of the image's centre.
 */
export function equiphaseSums(data: RingData, model: Model, levels: Float64Array, rings: number): Float32Array[] {
  const wasm = likelihoodWasm();
  const { places, starts } = data.grid;
  const { perDefocus, mean, cos, sin, spherical } = turnsOf(data, model);
  return wasm.scope(() => {
    const backgrounds = wasm.store(new Float32Array(levels));
    const bins = wasm.allocate(8 * rings);
    return data.patches.map(({ values, scale, weight }, patch) => {
      const offset = perDefocus * patchOffset(data, model, patch);
      wasm.floats(bins, 2 * rings).fill(0);
      wasm.kernels.sumEquiphase(
        values,
        places,
        starts,
        rings,
        backgrounds,
        mean,
        cos,
        sin,
        spherical,
        offset,
        scale,
        bins,
      );
      return wasm.floats(bins, 2 * rings).map((sum) => sum * weight);
    });
  });
}
