/** The spectra as a fit takes them, before they are binned into cells. */
import { type DefocusVector, type Optics, type PhaseTerms, phaseTerms } from "../../ctf/model.js";
import type { Patch, Spectra } from "../../spectrum/spectra.js";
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

/** A part of the image. Its position is in Å from the centre, and `scale` brings its power near 1. */
export interface Part extends Patch {
  readonly scale: number;
}

/** How tiles are summed into one spectrum; see straighten.ts. */
export interface Straightening {
  /** Their `used` shares add up to 1 */
  readonly tiles: readonly Part[];
  /** At the image's centre */
  readonly ctf: DefocusVector;
  /** Each tile's defocus beyond the centre's, in Å */
  readonly offsets: readonly number[];
  /** Of the defocus within a tile, which still smears its rings */
  readonly slope: number;
  /** What the freedom to choose the offsets has cost in log probability */
  readonly logCost: number;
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
  /** Those with enough clean area to fit */
  readonly patches: readonly Part[];
  /** Present where the one patch is a sum of tiles, which is made as it is binned */
  readonly straightening?: Straightening;
  /** Left out of every cell */
  readonly spots: readonly Spot[];
  readonly excludedBands: readonly Band[];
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
    excludedBands: [],
    gaps: axisGaps(spectra),
    pixelVariance,
    precision,
  };
}
