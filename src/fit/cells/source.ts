/** The spectra as a fit takes them, before they are binned into cells. */
import { type Optics, type PhaseTerms, phaseTerms } from "../../ctf/model.js";
import type { Spectra } from "../../spectrum/spectra.js";
import { type AxisGaps, axisGaps } from "./axes.js";
import type { Band } from "./grid.js";
import { sampleScatter } from "./scatter.js";

/** A local maximum of the spectrum. Frequencies are in 1/Å. */
export interface Spot {
  readonly sx: number;
  readonly sy: number;
  /** The power in its pixels beyond the background's, and its height as a multiple of the background */
  readonly power: number;
  readonly height: number;
}

/** Spectra with their scale and their shot noise, ready to be binned in any way. */
export interface Source {
  readonly spectra: Spectra;
  readonly optics: Optics;
  readonly terms: PhaseTerms;
  /** The spherical term for 1 mm of Cs */
  readonly sphericalPerCs: number;
  /** The width of the spectra's pixels, in 1/Å */
  readonly step: number;
  readonly band: Band;
  /** The patches with enough clean area to fit. Positions are in Å, and `scale` brings the power near 1 */
  readonly patches: readonly { x: number; y: number; used: number; scale: number; power: Float32Array }[];
  /** Left out of every cell */
  readonly spots: readonly Spot[];
  readonly gaps: AxisGaps;
  /** The relative variance of one pixel */
  readonly pixelVariance: number;
  /** One over the variance that shot noise gives a pixel's logarithm, if pixels are taken as independent */
  readonly precision: number;
}

/** Annuli nearer the origin have too few pixels beside the axes. */
const FIRST_ANNULUS = 5;
/** The square's corners are used as far as an annulus keeps a sixth of its length in them. */
const CORNER_REACH = 1.26;
/** A patch with less than this share of the best one's clean area is left out. */
const LEAST_USED = 0.3;

/** Returns undefined if there is no power, or no room for rings. */
export function toSource(spectra: Spectra, optics: Optics, wanted: Band): Source | undefined {
  const { size, radius, response } = spectra;
  const step = 1 / (size * optics.pixelSize);
  const reach = radius >= size / 2 - 1 ? CORNER_REACH * radius : radius;
  const band = { low: Math.max(wanted.low, FIRST_ANNULUS * step), high: Math.min(wanted.high, reach * step) };
  if (band.high - band.low < 8 * step) return undefined;
  const { levels, pixelVariance } = sampleScatter(spectra);
  const best = Math.max(...spectra.patches.map(({ used }) => used));
  const patches = spectra.patches
    .map(({ x, y, used, power }, i) => ({
      x: x * optics.pixelSize,
      y: y * optics.pixelSize,
      used,
      scale: 1 / levels[i],
      power,
    }))
    .filter(({ used, scale }) => used > LEAST_USED * best && Number.isFinite(scale));
  if (patches.length === 0 || !(pixelVariance < Infinity)) return undefined;
  const variance =
    (Math.max(pixelVariance, 1e-6) / response.pixelVariance) * response.x.variance[0] * response.y.variance[0];
  const sphericalPerCs = phaseTerms({ ...optics, cs: 1 }).spherical;
  const precision = 1 / variance;
  return {
    spectra,
    optics,
    terms: phaseTerms(optics),
    sphericalPerCs,
    step,
    band,
    patches,
    spots: [],
    gaps: axisGaps(spectra),
    pixelVariance,
    precision,
  };
}
