/**
 * Edges, bad lines and a readout's offset for each row or column put their power on the spectrum's axes. Its tails
 * ripple alike for many pixels to either side, and can pass for Thon rings.
 */
import { strideOf } from "../../spectrum/half-plane.js";
import type { Spectra } from "../../spectrum/spectra.js";
import { tailLength } from "../../spectrum/windows/tails.js";

/** Pixels nearer than this to the x axis, or to the y axis, are left out. */
export interface AxisGaps {
  readonly x: number;
  readonly y: number;
}

/** A taper's main lobe, in pixels. */
const LEAST_GAP = 2;
/** As a share of the radius. Nearer the origin, a few strong pixels of the specimen would decide the sums. */
const FIRST_SAMPLED = 1 / 8;
/** Offsets of whole lines show in every patch, so a few patches are enough. */
const MOST_PATCHES = 8;

/** From the power on each axis, as a multiple of that on the diagonals. */
export function axisGaps({ size, radius, patches }: Spectra): AxisGaps {
  const stride = strideOf(radius);
  let [onX, onY, between] = [0, 0, 0];
  for (let patch = 0; patch < patches.length; patch += Math.ceil(patches.length / MOST_PATCHES)) {
    const { power } = patches[patch];
    for (let k = Math.ceil(FIRST_SAMPLED * radius); k < radius; k++) {
      const diagonal = Math.round(k * Math.SQRT1_2);
      onX += power[radius * stride + k];
      onY += power[(radius + k) * stride];
      between += (power[(radius + diagonal) * stride + diagonal] + power[(radius - diagonal) * stride + diagonal]) / 2;
    }
  }
  const gapFor = (sum: number): number => Math.max(tailLength(sum / between - 1, size) || 0, LEAST_GAP);
  return { x: gapFor(onX), y: gapFor(onY) };
}
