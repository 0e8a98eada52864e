/** Turns a fit into curves that a person can judge. */
import { meanPhaseAt } from "../../ctf/model.js";
import { multiplied } from "../../numerics/linear.js";
import { correlation, interpolate } from "../../numerics/statistics.js";
import { lagAt, lagsAt } from "../cells/grid.js";
import { contrastsAt } from "../cells/response.js";
import type { RingProfile } from "../diagnostics.js";
import { meanLogs, sumEquiphase } from "../engine/cells.js";
import { thicknessFactors } from "../engine/envelopes.js";
import type { Model } from "../model/model.js";
import type { Problem } from "../solve/problem.js";
import { atEvenSteps, smoothBackground } from "./background.js";

/** Faint rings are scaled up only until noise would fill this share of their swing. */
const PROFILE_NOISE = 0.6;
/** Agreement is measured over this many Thon rings, but over no less of the band than this. */
const AGREEMENT_RINGS = 3;
const AGREEMENT_SHARE = 1 / 16;
/** The profile has this many points to a Thon ring at the end of the scored band, and at least this many up to there. */
const POINTS_PER_RING = 4;
const FEWEST_POINTS = 160;
/** In 1/Å. Every way of fitting reaches this far, so a score means the same with any flags. */
const SCORED_HIGHEST = 1 / 3;

/** The curves take this value, halfway between 0 and 1, where nothing was measured. */
const NO_DATA = 0.5;

/** A function that gives the envelope at a frequency, as the tapers leave it. */
export function visibleAmplitude({ cells, envelopes }: Problem, model: Model): (s: number) => number {
  const { shells, terms, band } = cells;
  const contrasts = contrastsAt(cells, lagsAt(terms, model.ctf.mean, shells.centres));
  const amplitudes = multiplied(envelopes.amplitudes(model.envelope), contrasts.map(Math.abs));
  const step = band.low / 4;
  const even = atEvenSteps(shells.centres, amplitudes, step, Math.ceil(band.high / step), 0);
  return (s) => (s < shells.centres[0] + step ? amplitudes[0] : interpolate(even, s / step));
}

export function ringProfile(problem: Problem, model: Model, showsModel: boolean): RingProfile {
  const { cells } = problem;
  const { terms, annuli, band } = cells;
  const scored = Math.min(SCORED_HIGHEST, band.high);
  const finest = Math.min(1 / (POINTS_PER_RING * lagAt(terms, model.ctf.mean, scored)), scored / FEWEST_POINTS);
  const step = Math.max(finest, cells.step / 2);
  const count = Math.floor(band.high / step) + 1;
  const means = meanLogs(cells);
  const backgrounds = smoothBackground(annuli.centres, means, terms, model.ctf.mean);
  const round = atEvenSteps(
    annuli.centres,
    means.map((mean, annulus) => mean - backgrounds[annulus]),
    step,
    count,
    0,
  );
  const sums = sumEquiphase(cells, model.ctf, backgrounds, step, count);
  const amplitudeAt = visibleAmplitude(problem, model);

  const frequency = new Float32Array(count).map((_, bin) => bin * step);
  const swing = frequency.map((s, bin) =>
    s < band.low ? Infinity : 2 * Math.hypot(amplitudeAt(s), 1 / Math.sqrt(sums[2 * bin + 1]) / PROFILE_NOISE),
  );
  const circular = round.map((height, bin) => NO_DATA + height / swing[bin]);
  const equiphase = swing.map((size, bin) => NO_DATA + (sums[2 * bin] / sums[2 * bin + 1] / size || 0));
  const [fitted, factors, agreement, noiseLevel] = [0, 1, 2, 3].map(() => new Float32Array(count));
  if (showsModel) factors.set(thicknessFactors(terms, model.slabs, frequency));
  const first = Math.ceil(band.low / step);
  for (let bin = 0; showsModel && bin < count; bin++) {
    const s = frequency[bin];
    fitted[bin] = (1 - factors[bin] * Math.cos(2 * meanPhaseAt(terms, model.ctf, s))) / 2;
  }
  for (let bin = first; showsModel && bin < count; bin++) {
    const width = Math.max(AGREEMENT_RINGS / lagAt(terms, model.ctf.mean, frequency[bin]), AGREEMENT_SHARE * band.high);
    const reach = Math.ceil(Math.min(width, band.high / 3) / step / 2);
    const [from, to] = [Math.max(bin - reach, first), Math.min(bin + reach + 1, count)];
    agreement[bin] = correlation(equiphase.subarray(from, to), fitted.subarray(from, to));
    noiseLevel[bin] = Math.min(2 / Math.sqrt((to - from) / 2), 1);
  }
  const envelope = atEvenSteps(cells.shells.centres, problem.envelopes.amplitudes(model.envelope), step, count, 0);
  return { frequency, circular, equiphase, model: fitted, envelope, thicknessFactor: factors, agreement, noiseLevel };
}

/** The correlation of the equiphase average and the model, where there is data. */
export function scoreOf({ frequency, equiphase, model }: RingProfile): number {
  const isScored = (_: number, bin: number): boolean => frequency[bin] <= SCORED_HIGHEST && equiphase[bin] !== NO_DATA;
  return correlation(equiphase.filter(isScored), model.filter(isScored));
}
