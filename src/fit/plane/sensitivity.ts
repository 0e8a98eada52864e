/** How well each annulus of a tilt's cells shows Thon rings. That depends on their spacing, and so on the defocus. */
import type { PhaseTerms } from "../../ctf/model.js";
import { clamp } from "../../numerics/statistics.js";
import type { Response } from "../../spectrum/windows/response.js";
import { lagsAt } from "../cells/grid.js";
import { contrastsAt, shotNoisesAt, spreadsAt } from "../cells/response.js";
import { annulusWeights, type Cells } from "../engine/cells.js";
import type { NoiseFilter } from "../engine/filter.js";
import type { Noise } from "../model/noise.js";
import type { Limits } from "../model/prior.js";

/** Each has a value for each annulus. */
export interface Sensitivity {
  /** The share of the rings' amplitude that tapers and binning keep */
  readonly contrasts: Float64Array;
  /** The noise that the filter takes at the rings' lag, as a multiple of shot noise */
  readonly excesses: Float64Array;
  /** The factor from a sum over weighed cells to the score for an amplitude of 1 */
  readonly gains: Float64Array;
  /** The variance of that score, which is also the information on the amplitude */
  readonly informations: Float64Array;
  /** How far from a patch's centre its rings come from, as a standard deviation in Å */
  readonly spreads: Float64Array;
}

/** At defoci that rise from `least` by `DEFOCUS_RATIO`. */
export interface Sensitivities {
  readonly least: number;
  readonly table: readonly Sensitivity[];
}

export const DEFOCUS_RATIO = 1.3;
/** In Å. Below this there are too few rings for their spacing to matter. */
const LEAST_DEFOCUS = 400;
/** In Thon rings. Up to the CTF's first peak, its shape cannot be told from the specimen's own. */
const FIRST_RING = 0.6;
/**
 * An envelope may change within a seventh of its frequency s, which spreads the rings' lag by σ = 1 / s. The filter passes
 * noise as the lag's fourth power, whose mean is then about that of a lag with 3 σ² added to its square.
 */
const LAG_SPREAD = 3;
/** A cell's centroid lies off its annulus's by a fifth of a pixel, which turns a pattern by 0.1 radians at random. */
const WHITE_LEAK = 0.01;

/** A weight that rises smoothly from 0 at `start` to 1 at twice that. A sharp edge would have a score of its own. */
export function rising(value: number, start: number): number {
  return Math.sin((Math.PI / 2) * clamp(value / start - 1, 0, 1)) ** 2;
}

/** How many Thon rings a defocus puts within the frequency s. */
export function ringsWithin(terms: PhaseTerms, defocus: number, s: number): number {
  return (terms.defocus * defocus * s * s) / Math.PI;
}

/** What the tapers, the binning and the band's edges do to the rings of one defocus, whatever the image shows. */
interface Transfer extends Pick<Sensitivity, "contrasts" | "spreads"> {
  /** In Å: the lag that the filter answers to, and the longer one into which a changing envelope spreads it */
  readonly lags: Float64Array;
  readonly spreadLags: Float64Array;
  /** Shot noise at the rings' lag, as a share of that at no lag */
  readonly noises: Float64Array;
  readonly edges: Float64Array;
}

function transferOf(cells: Cells, defocus: number): Transfer {
  const { annuli, terms, band } = cells;
  const ringLags = lagsAt(terms, defocus, annuli.centres);
  const [contrasts, noises, spreads] = [contrastsAt, shotNoisesAt, spreadsAt].map((at) => at(cells, ringLags));
  const [lags, spreadLags, edges] = [0, 1, 2].map(() => new Float64Array(annuli.count));
  for (let annulus = 0; annulus < annuli.count; annulus++) {
    const s = annuli.centres[annulus];
    const lag = ringLags[annulus];
    const width = annuli.edges[annulus + 1] - annuli.edges[annulus];
    contrasts[annulus] *= Math.exp(-((Math.PI * lag * width) ** 2) / 6);
    // The filter answers to the rings' curvature, to which a chirp's changing lag adds λ Δf / 2π in quadrature.
    const squaredLag = Math.hypot(lag * lag, (terms.defocus * defocus) / (2 * Math.PI ** 2));
    lags[annulus] = Math.sqrt(squaredLag);
    spreadLags[annulus] = Math.sqrt(squaredLag + LAG_SPREAD / (s * s));
    edges[annulus] = rising(s * s, band.low ** 2) * rising(ringsWithin(terms, defocus, s), FIRST_RING);
  }
  return { contrasts, spreads, lags, spreadLags, noises, edges };
}

export interface MeasuredNoise {
  readonly filter: NoiseFilter;
  readonly noise: Noise;
}

function sensitivityOf(
  { contrasts, spreads, lags, spreadLags, noises, edges }: Transfer,
  weights: Float64Array,
  { filter, noise }: MeasuredNoise,
): Sensitivity {
  const [excesses, spreadExcesses] = [lags, spreadLags].map((each) => filter.excesses(noise, "annuli", each));
  const [gains, informations] = [0, 1].map(() => new Float64Array(weights.length));
  for (let annulus = 0; annulus < weights.length; annulus++) {
    const passed = 1 / spreadExcesses[annulus];
    // Shot noise is weaker at the rings' lag than the filter takes it to be, as in the likelihood's `lagWeights`.
    const variance = passed * (1 - passed * (1 - noises[annulus])) + WHITE_LEAK * (1 - passed);
    const signal = contrasts[annulus] / excesses[annulus];
    gains[annulus] = (edges[annulus] * signal) / variance;
    informations[annulus] = (gains[annulus] * signal * weights[annulus]) / 2;
  }
  return { contrasts, excesses, gains, informations, spreads };
}

/** All tilts of a series are measured alike, so they share their transfers. */
let remembered: { readonly key: string; readonly response: Response; readonly transfers: Transfer[] } | undefined;

function transfersOf(cells: Cells, least: number, length: number): Transfer[] {
  const { response } = cells.spectra;
  const key = JSON.stringify([cells.optics, cells.band, cells.step, least, length]);
  if (remembered?.key !== key || remembered.response !== response) {
    const transfers = Array.from({ length }, (_, at) => transferOf(cells, least * DEFOCUS_RATIO ** at));
    remembered = { key, response, transfers };
  }
  return remembered.transfers;
}

export function sensitivitiesOf(cells: Cells, measured: MeasuredNoise, limits: Limits): Sensitivities {
  const least = Math.max(limits.least, LEAST_DEFOCUS);
  const length = Math.max(Math.ceil(Math.log(limits.most / least) / Math.log(DEFOCUS_RATIO)), 1) + 1;
  const weights = annulusWeights(cells);
  const table = transfersOf(cells, least, length).map((each) => sensitivityOf(each, weights, measured));
  return { least, table };
}

function blend(from: Float64Array, to: Float64Array, share: number): Float64Array {
  const values = new Float64Array(from.length);
  for (let i = 0; i < values.length; i++) values[i] = from[i] + share * (to[i] - from[i]);
  return values;
}

export function sensitivityAt({ least, table }: Sensitivities, defocus: number): Sensitivity {
  const place = clamp(Math.log(Math.max(defocus, least) / least) / Math.log(DEFOCUS_RATIO), 0, table.length - 1 - 1e-9);
  const [below, above] = [table[Math.floor(place)], table[Math.floor(place) + 1]];
  const between = (name: keyof Sensitivity): Float64Array => blend(below[name], above[name], place % 1);
  return {
    contrasts: between("contrasts"),
    excesses: between("excesses"),
    gains: between("gains"),
    informations: between("informations"),
    spreads: between("spreads"),
  };
}
