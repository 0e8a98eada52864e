/** The amplitude of the rings that the search looks for. */
import { interpolate } from "../../numerics/statistics.js";
import { lagAt } from "../cells/grid.js";
import { responseAt } from "../cells/response.js";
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
  readonly amplitudes: Float32Array;
  /** The factor on the standard deviation that the filter assumes there, since shot noise is weaker at long lags */
  readonly noiseFactors: Float32Array;
}

/** The z² of rings at the edge of detection, and that of one ring in noise that was measured with it: one for each phase. */
const DETECTABLE_POWER = 10;
const POWER_PER_RING = 2;
/** The envelope is smoothed over this share of a Thon ring. */
const SMOOTHED_RINGS = 0.5;

/**
 * An envelope that changed within one Thon ring would have patterns of its own at longer lags, where there is far less
 * noise, and would drown the rings' match. So this takes a running harmonic mean, and lets it fall to 0 at the end.
 * `periods` holds the share of a Thon ring that each value spans.
 */
function smoothedAmplitudes(powers: Float64Array, periods: Float64Array): Float32Array {
  const last = powers.length - 1;
  const inverses = new Float64Array(powers.length);
  for (let i = 0, running = 0; i <= last; i++) {
    running += (i > 0 ? Math.min(periods[i] / SMOOTHED_RINGS, 1) : 1) * (1 / Math.max(powers[i], 1e-12) - running);
    inverses[i] = running;
  }
  const amplitudes = new Float32Array(powers.length);
  for (let i = last, running = inverses[last], fromEnd = 0; i >= 0; fromEnd += periods[i--]) {
    running += Math.min(periods[i] / SMOOTHED_RINGS, 1) * (inverses[i] - running);
    amplitudes[i] = Math.min(fromEnd / SMOOTHED_RINGS, 1) / Math.sqrt(running) || 0;
  }
  return amplitudes;
}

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
  const excessAt = filter.model.excess(noise);
  const defocus = (least + most) / 2;
  const [faint, strong, factors] = [0, 1, 2].map(() => new Float64Array(shells.count));
  let faintPower = 0;
  for (let shell = 0; shell < shells.count && shells.centres[Math.max(shell - 1, 0)] <= highest; shell++) {
    const s = shells.centres[shell];
    const [first, end] = [shells.firsts[shell], shells.firsts[shell + 1]];
    const width = annuli.edges[end] - annuli.edges[first];
    const lag = lagAt(terms, defocus, s);
    // A ring is no pure wave: its lag changes within one period, and its depth within its own frequency.
    const excess = excessAt(s, Math.sqrt(lag * lag + (terms.defocus * defocus) / (4 * Math.PI) + 0.1 / (s * s)));
    const response = responseAt(cells, lag);
    const kept = (response.contrast * Math.exp(-(((Math.PI * lag * width) / (end - first)) ** 2) / 6)) ** 2;
    const information = (precision * patches.length * Math.PI * s * width) / (2 * step * step);
    faint[shell] = kept * envelope[shell] ** 2;
    faintPower += (faint[shell] * information) / excess;
    strong[shell] = (kept * POWER_PER_RING * lag * width * (excess - 1)) / information;
    factors[shell] = Math.sqrt((excess - 1 + response.noise) / excess);
  }
  for (let shell = 0; shell < shells.count; shell++) strong[shell] += (DETECTABLE_POWER * faint[shell]) / faintPower;
  let count = 0;
  while (annuli.centres[count] <= highest) count++;
  const [powers, periods, noiseFactors] = [new Float64Array(count), new Float64Array(count), new Float32Array(count)];
  for (let annulus = 0; annulus < count; annulus++) {
    powers[annulus] = interpolate(strong, shells.places[annulus]);
    noiseFactors[annulus] = factors[Math.round(Math.min(Math.max(shells.places[annulus], 0), shells.count - 1))];
    periods[annulus] =
      lagAt(terms, defocus, annuli.centres[annulus]) * (annuli.edges[annulus + 1] - annuli.edges[annulus]);
  }
  return { amplitudes: smoothedAmplitudes(powers, periods), noiseFactors };
}
