/** The amplitude of the rings that the search looks for. */

import { lagsAt } from "../cells/grid.js";
import { contrastsAt, shotNoisesAt } from "../cells/response.js";
import { atAnnuli, smoothedAmplitudes } from "../engine/shells.js";
import type { Noise } from "../model/noise.js";
import type { Limits } from "../model/prior.js";
import type { Problem } from "../solve/problem.js";

/** The rings that are looked for: those of a span of defocus, out to a frequency in 1/Å. */
export interface SearchedRings extends Limits {
  readonly highest: number;
  /** Their amplitude at each shell, where that is not the typical one */
  readonly envelope?: Float64Array;
}

export interface Template {
  /** At each annulus up to the highest that is searched */
  readonly amplitudes: Float64Array;
  /** The factor on the standard deviation that the filter assumes there, since shot noise is weaker at long lags */
  readonly noiseFactors: Float64Array;
}

/** The z² of rings at the edge of detection, and that of one ring in noise that was measured with it: one for each phase. */
const DETECTABLE_POWER = 10;
const POWER_PER_RING = 2;
/**
 * An envelope that changed within one Thon ring would have patterns of its own at longer lags, where there is far less
 * noise, and would drown the rings' match. So it is smoothed over this share of a ring, and falls to 0 at its end.
 */
const SMOOTHED_RINGS = 0.5;

/**
 * Where shot noise rules, the template is a typical envelope, barely detectable. Where the noise at the rings' lag is
 * greater, the excess may be the rings themselves. Each then adds the same to z², however strong it is, so that one broad
 * ring cannot beat twenty narrow ones.
 */
export function templateOf(
  { cells, envelopes, filter }: Problem,
  noise: Noise,
  { least, most, highest, envelope = envelopes.typicalAmplitudes }: SearchedRings,
): Template {
  const { terms, annuli, shells, step, precision, patches } = cells;
  const defocus = (least + most) / 2;
  const lags = lagsAt(terms, defocus, shells.centres);
  // A ring is no pure wave: its lag changes within one period, and its depth within its own frequency.
  const chirp = (terms.defocus * defocus) / (4 * Math.PI);
  const spreadLags = shells.centres.map((s, shell) => Math.sqrt(lags[shell] ** 2 + chirp + 0.1 / (s * s)));
  const excesses = filter.excesses(noise, "shells", spreadLags);
  const [contrasts, shotNoises] = [contrastsAt(cells, lags), shotNoisesAt(cells, lags)];
  const [faint, strong, factors] = [0, 1, 2].map(() => new Float64Array(shells.count));
  let faintPower = 0;
  for (let shell = 0; shell < shells.count && shells.centres[Math.max(shell - 1, 0)] <= highest; shell++) {
    const s = shells.centres[shell];
    const lag = lags[shell];
    const excess = excesses[shell];
    const width = annuli.edges[shells.firsts[shell + 1]] - annuli.edges[shells.firsts[shell]];
    const annulusWidth = width / (shells.firsts[shell + 1] - shells.firsts[shell]);
    const kept = (contrasts[shell] * Math.exp(-((Math.PI * lag * annulusWidth) ** 2) / 6)) ** 2;
    const information = (precision * patches.length * Math.PI * s * width) / (2 * step * step);
    faint[shell] = kept * envelope[shell] ** 2;
    faintPower += (faint[shell] * information) / excess;
    strong[shell] = (kept * POWER_PER_RING * lag * width * (excess - 1)) / information;
    factors[shell] = Math.sqrt((excess - 1 + shotNoises[shell]) / excess);
  }
  for (let shell = 0; shell < shells.count; shell++) strong[shell] += (DETECTABLE_POWER * faint[shell]) / faintPower;
  let count = 0;
  while (annuli.centres[count] <= highest) count++;
  const rings = atAnnuli(shells, lags).subarray(0, count);
  for (let annulus = 0; annulus < count; annulus++)
    rings[annulus] *= (annuli.edges[annulus + 1] - annuli.edges[annulus]) / SMOOTHED_RINGS;
  return { amplitudes: smoothedAmplitudes(atAnnuli(shells, strong), rings), noiseFactors: atAnnuli(shells, factors) };
}
