/** Draws the model and the equiphase average as quadrants of a spectrum. */
import { type CtfParameters, type PhaseTerms, turnsInPixels } from "../ctf/model.js";
import { lagAt } from "../fit/cells/grid.js";
import type { RingProfile } from "../fit/diagnostics.js";
import type { Image } from "../numerics/image.js";
import { clamp, interpolate } from "../numerics/statistics.js";
import { drawnImage } from "./kernels.js";
import { resample } from "./resample.js";

/** A square of `size` pixels, each `step` 1/Å wide, to the right of the origin. */
export interface Quadrant {
  readonly size: number;
  readonly step: number;
  readonly terms: PhaseTerms;
  readonly ctf: CtfParameters;
}

/** Rings fade to grey as they narrow from three pixels to two, below which they would alias into false ones. */
const drawableDepth = (ringsPerPixel: number): number => clamp(6 * (1 / 2 - ringsPerPixel), 0, 1);

/**
 * Draws CTF² above the origin. It uses the formula and not the profile's curve, because near focus an astigmatic CTF
 * reaches phases that the curve at the mean defocus never does.
 */
export function modelAbove({ size, step, terms, ctf }: Quadrant, profile?: RingProfile): Image {
  const { mean, cos, sin, spherical, constant } = turnsInPixels(terms, ctf, step);
  const { frequency, thicknessFactor } = profile ?? {};
  const depths = new Float32Array(2 * size).map((_, radius) => {
    const byThickness = frequency && thicknessFactor ? interpolate(thicknessFactor, (radius * step) / frequency[1]) : 1;
    return byThickness * drawableDepth(Math.abs(lagAt(terms, ctf.mean, radius * step)) * step);
  });
  return drawnImage(size, size, (wasm, to) =>
    wasm.kernels.drawModel(to, size, mean, cos, sin, spherical, constant, wasm.store(depths)),
  );
}

/** Each pixel shows the profile at the frequency that has the pixel's phase at the mean defocus. */
export function averageBelow({ size, step, terms, ctf }: Quadrant, { frequency, equiphase }: RingProfile): Image {
  const { mean, cos, sin, spherical } = turnsInPixels(terms, ctf, step);
  // The profile is averaged down to one value per pixel, or its noise would alias into false rings.
  const length = Math.ceil(equiphase.length * Math.min(1, frequency[1] / step));
  const curve = resample({ width: equiphase.length, height: 1, data: equiphase }, length, 1).data;
  const shrink = length / equiphase.length;
  return drawnImage(size, size, (wasm, to) =>
    wasm.kernels.drawEquiphase(
      to,
      size,
      mean,
      cos,
      sin,
      spherical,
      wasm.store(curve),
      length,
      (shrink * step) / frequency[1],
      (shrink - 1) / 2,
    ),
  );
}
