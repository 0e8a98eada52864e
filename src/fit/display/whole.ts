/** The whole image's spectrum as it was measured, with nothing left out: its radial profile and its picture. */
import type { Band } from "../cells/grid.js";
import type { RadialProfile, RingImage } from "../diagnostics.js";
import { type Cells, powersWithSpots } from "../engine/cells.js";
import { flattenRings } from "../engine/pixels.js";
import { atEvenSteps, smoothBackground } from "./background.js";

export interface FlatSpectrum {
  readonly radius: number;
  readonly power: Float32Array;
  /** The background at each whole radius; infinite outside the band */
  readonly levels: Float32Array;
  readonly radial: RadialProfile;
  /** The relative variance of one pixel, and its effective variance in a mean over many correlated pixels */
  readonly variances: readonly [single: number, inMean: number];
}

/** A spectrum without noise must still have a finite picture. */
const LEAST_VARIANCE = 1e-6;

export function flattenSpectrum(cells: Cells, iceLines: readonly Band[], defocus: number): FlatSpectrum {
  const { annuli, annulusPowers, terms, step, precision, pixelVariance, patches } = cells;
  const { radius } = cells.spectra;
  const isIce = (s: number): boolean => iceLines.some(({ low, high }) => s >= low && s <= high);
  const logs = annulusPowers.map((power, annulus) => (isIce(annuli.centres[annulus]) ? Number.NaN : Math.log(power)));
  const levels = smoothBackground(annuli.centres, logs, terms, defocus).map(Math.exp);
  const excess = powersWithSpots(cells).map((power, annulus) => power / levels[annulus] - 1);
  return {
    radius,
    power: patches[0].power,
    levels: atEvenSteps(annuli.centres, levels, step, radius + 2, Infinity),
    radial: {
      step,
      excess: atEvenSteps(annuli.centres, excess, step, Math.ceil(annuli.edges[annuli.count] / step), 0),
    },
    variances: [pixelVariance, 1 / precision],
  };
}

/**
 * Each pixel is the mean of the spectrum's pixels under it, or the nearest one. Rings are scaled up from their amplitude,
 * but only until noise would fill their swing.
 */
export function drawRingImage(
  spectrum: FlatSpectrum,
  amplitudeAt: (s: number) => number,
  size: number,
  highest: number,
): RingImage {
  const { radius, power, levels, radial, variances } = spectrum;
  const zoom = highest / (size / 2) / radial.step;
  const taps = Math.max(Math.round(zoom), 1);
  const noise = Math.sqrt(Math.max(Math.min(variances[0], variances[1] / taps ** 2), LEAST_VARIANCE));
  const gains = levels.map((level, annulus) =>
    level > 0 && level + levels[annulus + 1] < Infinity
      ? 1 / (2 * Math.hypot(amplitudeAt(annulus * radial.step), noise))
      : 0,
  );
  const sigmas = new Float32Array(size >> 1).map((_, pixels) =>
    pixels * zoom > radius - taps ? 0 : noise * gains[Math.floor(pixels * zoom)],
  );
  const grain = Math.max(variances[1] / (zoom * noise) ** 2, 1);
  const data = flattenRings(power, radius, { levels, gains, zoom, taps, size });
  return { width: size, height: size, data, noise: { sigmas, grain } };
}
