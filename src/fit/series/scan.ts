/** The posterior of one tilt's defocus over a wide range, given all that the series shares. No start can be missed. */

import { type AnnulusSums, DOUBLED, SUMS_PER_ANNULUS, Sum } from "../engine/quick.js";
import type { Limits } from "../model/prior.js";
import { DEFOCUS_RATIO, sensitivityAt } from "../plane/sensitivity.js";
import type { PhaseTrial } from "./phase-walk.js";
import type { ReducedTilt } from "./reduced-tilt.js";

export interface Scan {
  /** The most probable defocus, and the standard deviation within its own peak, in Å */
  readonly defocus: number;
  readonly sigma: number;
  /** The phase shift that goes with it, in radians */
  readonly phase: number;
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
  /** Without these, the phase shift is that of the sweep */
  readonly phases?: readonly PhaseTrial[];
}

/**
 * Cauchy's scale, in Å, for a tilt's distance from the series' median. Real series span up to 7000 Å. It chooses
 * between peaks that are thousands of Å apart, and is far too wide to shift a defocus within its own peak.
 */
const USUAL_SPREAD = 5000;
/** In Å: the middle of the 1.5 to 5 µm at which most series are taken. */
export const USUAL_DEFOCUS = 30_000;
/** Samples to a period of the rings that carry the match, which puts the best sample within 1% of the peak's height. */
export const SAMPLES_PER_PERIOD = 24;
/** In Å. Samples are never further apart, so that a miss is resolved. */
const WIDEST_STEP = 250;

/** Adds cosine · cos θ − sine · sin θ to a curve, along which θ goes on from `start` by `turn` at each sample. */
export function addWave(curve: Float64Array, cosine: number, sine: number, start: number, turn: number): void {
  const waveAt = (angle: number): number => cosine * Math.cos(angle) - sine * Math.sin(angle);
  // A sampled sinusoid follows from its last two values.
  const twice = 2 * Math.cos(turn);
  for (let at = 0, before = waveAt(start - turn), now = waveAt(start); at < curve.length; at++) {
    curve[at] += now;
    const next = twice * now - before;
    before = now;
    now = next;
  }
}

/** The match in standard deviations, at `count` defoci from `first` on, over which the sensitivity hardly changes. */
function matches(
  tilt: ReducedTilt,
  swept: AnnulusSums,
  amplitudes: Float64Array,
  { first, step, count }: Record<"first" | "step" | "count", number>,
  phase: number,
): Float64Array {
  const { gains, informations } = sensitivityAt(tilt.sensitivities, first + (step * count) / 2);
  const {
    sums,
    cells: { annuli, terms },
    model: { ctf },
  } = swept;
  const [scores, variances] = [new Float64Array(count), new Float64Array(count)];
  let usual = 0;
  for (let annulus = 0, at = 0; annulus < annuli.count; annulus++, at += SUMS_PER_ANNULUS) {
    const amplitude = amplitudes[annulus] * swept.sharpness[annulus];
    const [gain, power] = [-amplitude * gains[annulus], amplitude * amplitude * informations[annulus]];
    const perDefocus = 2 * terms.defocus * annuli.centres[annulus] ** 2;
    const [start, turn] = [perDefocus * (first - ctf.mean) + 2 * (phase - ctf.phase), perDefocus * step];
    addWave(scores, gain * sums[at + Sum.cosine], gain * sums[at + Sum.sine], start, turn);
    addWave(
      variances,
      power * sums[at + DOUBLED + Sum.cosine],
      power * sums[at + DOUBLED + Sum.sine],
      2 * start,
      2 * turn,
    );
    usual += power;
  }
  return scores.map((score, at) => score / Math.sqrt(usual + variances[at]) || 0);
}

/** The match that these rings would give, and the root mean square rate at which their 2χ turns, in radians per Å. */
export function expectation(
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
  { limits, usual, miss, phases = [{ phase: swept.model.ctf.phase, prior: 1 }] }: ScanRequest,
): Scan {
  const { rate } = expectation(tilt, swept, amplitudes, usual ?? USUAL_DEFOCUS);
  const step = Math.min((2 * Math.PI) / (SAMPLES_PER_PERIOD * rate), WIDEST_STEP);
  const total = Math.floor((limits.most - limits.least) / step) + 1;
  // The samples go through every defocus for one phase shift, and then for the next.
  const defocusAt = (at: number): number => limits.least + (at % total) * step;
  const trialAt = (at: number): PhaseTrial => phases[Math.floor(at / total)];
  const sigmas = new Float64Array(total * phases.length);
  for (let at = 0, count = 0; at < sigmas.length; at += count) {
    count = Math.min(Math.max(Math.ceil(((DEFOCUS_RATIO - 1) * defocusAt(at)) / step), 1), total - (at % total));
    sigmas.set(matches(tilt, swept, amplitudes, { first: defocusAt(at), step, count }, trialAt(at).phase), at);
  }
  const spread = usual === undefined ? USUAL_DEFOCUS : USUAL_SPREAD;
  const priors = sigmas.map(
    (_, at) => trialAt(at).prior / (1 + ((defocusAt(at) - (usual ?? USUAL_DEFOCUS)) / spread) ** 2),
  );
  const logs = sigmas.map((z, at) => Math.max(z, 0) ** 2 / 2 + Math.log(priors[at]));
  const best = logs.reduce((leader, log, at) => (log > logs[leader] ? at : leader), 0);
  const sumOf = (values: Float64Array): number => values.reduce((sum, value) => sum + value, 0);
  const weights = logs.map((log) => Math.exp(log - logs[best]));
  const logOdds = logs[best] + Math.log(sumOf(weights) / sumOf(priors));
  const [below, above] = [logs[best - 1] - logs[best], logs[best + 1] - logs[best]];
  const isInside = best % total > 0 && best % total < total - 1;
  const expected = expectation(tilt, swept, amplitudes, defocusAt(best));
  const isMiss = (at: number): boolean => Math.abs(defocusAt(at) - defocusAt(best)) > miss;
  return {
    strength: sigmas[best] / expected.match || 0,
    defocus: defocusAt(best) + (isInside ? (step * (below - above)) / (2 * (below + above)) || 0 : 0),
    phase: trialAt(best).phase,
    sigma: 1 / (expected.rate * Math.max(sigmas[best], 1)),
    significance: Math.sqrt(2 * Math.max(logOdds, 0)),
    missProbability: sumOf(weights.map((weight, at) => (isMiss(at) ? weight : 0))) / sumOf(weights),
  };
}
