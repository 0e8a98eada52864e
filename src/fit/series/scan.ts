/** The posterior of one tilt's defocus over a wide range, given all that the series shares. No start can be missed. */
import type { Limits } from "../likelihood/model/prior.js";
import { type AnnulusSums, SUMS_PER_ANNULUS, Sum } from "./annulus-sums.js";
import type { ReducedTilt } from "./reduce.js";
import { DEFOCUS_RATIO, sensitivityAt } from "./sensitivity.js";

export interface Scan {
  /** The most probable defocus, and the standard deviation within its own peak, in Å */
  readonly defocus: number;
  readonly sigma: number;
  /** The root of twice the log odds of rings at any defocus against none */
  readonly significance: number;
  /** The probability that the truth lies more than a miss away */
  readonly missProbability: number;
  /** The rings' amplitude, as a share of the expected one */
  readonly strength: number;
}

export interface ScanRequest {
  readonly limits: Limits;
  /** In Å: the series' median defocus, once that is known */
  readonly usual?: number;
  /** In Å: the distance that counts as a miss */
  readonly miss: number;
}

/**
 * Cauchy's scale, in Å, for a tilt's distance from the series' median. Real series span up to 7000 Å. It chooses
 * between peaks that are thousands of Å apart, and is far too wide to shift a defocus within its own peak.
 */
const USUAL_SPREAD = 5000;
/** In Å: the middle of the 1.5 to 5 µm at which most series are taken. */
export const USUAL_DEFOCUS = 30_000;
/** Samples to a period of the rings that carry the match, which puts the best sample within 1% of the peak's height. */
const SAMPLES_PER_PERIOD = 24;
/** In Å. Samples are never further apart, so that a miss is resolved. */
const WIDEST_STEP = 250;

/** The match in standard deviations, at `count` defoci from `first` on, over which the sensitivity hardly changes. */
function matches(
  tilt: ReducedTilt,
  swept: AnnulusSums,
  amplitudes: Float64Array,
  first: number,
  step: number,
  count: number,
): Float64Array {
  const { gains, informations } = sensitivityAt(tilt.sensitivities, first + (step * count) / 2);
  const { annuli, terms } = swept.cells;
  const scores = new Float64Array(count);
  let variance = 0;
  for (let annulus = 0; annulus < annuli.count; annulus++) {
    const amplitude = amplitudes[annulus] * swept.sharpness[annulus];
    const perDefocus = 2 * terms.defocus * annuli.centres[annulus] ** 2;
    const [cosine, sine] = [Sum.cosine, Sum.sine].map(
      (sum) => -amplitude * gains[annulus] * swept.sums[SUMS_PER_ANNULUS * annulus + sum],
    );
    const waveAt = (defocus: number): number => {
      const turn = perDefocus * (defocus - swept.model.ctf.mean);
      return cosine * Math.cos(turn) - sine * Math.sin(turn);
    };
    // A sampled sinusoid follows from its last two values.
    const twice = 2 * Math.cos(perDefocus * step);
    for (let at = 0, before = waveAt(first - step), now = waveAt(first); at < count; at++) {
      scores[at] += now;
      const next = twice * now - before;
      before = now;
      now = next;
    }
    variance += amplitude * amplitude * informations[annulus];
  }
  return scores.map((score) => score / Math.sqrt(variance) || 0);
}

/** The match that these rings would give, and the root mean square rate at which their 2χ turns, in radians per Å. */
function expectation(
  tilt: ReducedTilt,
  { cells, sharpness }: AnnulusSums,
  amplitudes: Float64Array,
  defocus: number,
): { match: number; rate: number } {
  const sensitivity = sensitivityAt(tilt.sensitivities, defocus);
  let [total, fourths] = [0, 0];
  for (const [annulus, s] of cells.annuli.centres.entries()) {
    const power = (amplitudes[annulus] * sharpness[annulus]) ** 2 * sensitivity.informations[annulus];
    total += power;
    fourths += power * s ** 4;
  }
  return { match: Math.sqrt(total), rate: 2 * cells.terms.defocus * Math.sqrt(fourths / total) || 0 };
}

/** The rings have the shape of `amplitudes`, and any strength. */
export function scanDefocus(
  tilt: ReducedTilt,
  swept: AnnulusSums,
  amplitudes: Float64Array,
  { limits, usual, miss }: ScanRequest,
): Scan {
  const { rate } = expectation(tilt, swept, amplitudes, usual ?? USUAL_DEFOCUS);
  const step = Math.min((2 * Math.PI) / (SAMPLES_PER_PERIOD * rate), WIDEST_STEP);
  const total = Math.floor((limits.most - limits.least) / step) + 1;
  const defocusAt = (at: number): number => limits.least + at * step;
  const sigmas = new Float64Array(total);
  for (let at = 0, count = 0; at < total; at += count) {
    count = Math.min(Math.max(Math.ceil(((DEFOCUS_RATIO - 1) * defocusAt(at)) / step), 1), total - at);
    sigmas.set(matches(tilt, swept, amplitudes, defocusAt(at), step, count), at);
  }
  const spread = usual === undefined ? USUAL_DEFOCUS : USUAL_SPREAD;
  const priors = sigmas.map((_, at) => 1 / (1 + ((defocusAt(at) - (usual ?? USUAL_DEFOCUS)) / spread) ** 2));
  const logs = sigmas.map((z, at) => Math.max(z, 0) ** 2 / 2 + Math.log(priors[at]));
  const best = logs.reduce((leader, log, at) => (log > logs[leader] ? at : leader), 0);
  const sumOf = (values: Float64Array): number => values.reduce((sum, value) => sum + value, 0);
  const weights = logs.map((log) => Math.exp(log - logs[best]));
  const logOdds = logs[best] + Math.log(sumOf(weights) / sumOf(priors));
  const [below, above] = [logs[best - 1] - logs[best], logs[best + 1] - logs[best]];
  const expected = expectation(tilt, swept, amplitudes, defocusAt(best));
  return {
    strength: sigmas[best] / expected.match || 0,
    defocus: defocusAt(best + ((below - above) / (2 * (below + above)) || 0)),
    sigma: 1 / (expected.rate * Math.max(sigmas[best], 1)),
    significance: Math.sqrt(2 * Math.max(logOdds, 0)),
    missProbability:
      sumOf(weights.map((weight, at) => (Math.abs(at - best) * step > miss ? weight : 0))) / sumOf(weights),
  };
}
