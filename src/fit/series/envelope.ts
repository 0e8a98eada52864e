/**
 * The rings' amplitude throughout a series: one envelope and one slab, seen through each tilt's path, and fading with dose.
 * Each tilt may be fainter or more blurred than its dose suggests, since the stage drifts and the field changes.
 */

import { NormalEquations } from "../../numerics/normal-equations.js";
import { interpolate } from "../../numerics/statistics.js";
import { invertedSigmas } from "../checks/thickness.js";
import type { StoredCells } from "../engine/cells.js";
import type { AmplitudeEvidence, Envelopes } from "../model/envelope.js";
import { HOLLOWS, logSlabPrior, type Shape, slabFactor } from "../model/slabs.js";
import { THRESHOLDS } from "../verdict/thresholds.js";

/** A tilt's amplitude is the envelope's times exp(logScale − bFactor · s² / 2). */
export interface Fade {
  readonly logScale: number;
  /** Å² */
  readonly bFactor: number;
}

export interface SeriesEnvelope {
  readonly envelope: Float64Array;
  /** Its thickness is along the normal */
  readonly slab: Shape;
  /** The fade that each unit of exposure adds */
  readonly trend: Fade;
  /** By the index of the tilt: its fade beyond the trend */
  readonly own: ReadonlyMap<number, Fade>;
  /** Of the logarithm of the thickness */
  readonly thicknessSigma: number;
  readonly logDensity: number;
}

/** How one tilt saw the specimen. */
export interface View {
  readonly index: number;
  /** From 0 for the first image to 1 for the last */
  readonly exposure: number;
  /** The beam's path, as a multiple of the thickness */
  readonly path: number;
}

export interface EnvelopeProblem {
  readonly grid: Pick<StoredCells, "shells" | "annuli" | "terms">;
  readonly envelopes: Envelopes;
  readonly views: readonly (View & AmplitudeEvidence)[];
}

const NO_FADE: Fade = { logScale: 0, bFactor: 0 };
/** Standard deviations. A series' 120 e/Å² add some 300 Å² to the B factor, and 3 Å of drift in one tilt add 30. */
const SIGMAS = {
  trend: { logScale: 1, bFactor: 400 },
  own: { logScale: 0.3, bFactor: 40 },
  thicknessStep: 0.3,
} as const;
/** In Å. The first trial stands for all that is thinner, since even at 60° such a slab has no node short of 2.5 Å. */
const TRIALS = { least: 150, most: 5000, ratio: 1.25 } as const;
const SETTLED = 0.05;

export function startingEnvelope(envelopes: Envelopes): SeriesEnvelope {
  const slab = { thickness: TRIALS.least, hollow: 0 };
  return {
    envelope: envelopes.typical,
    slab,
    trend: NO_FADE,
    own: new Map(),
    thicknessSigma: Infinity,
    logDensity: -Infinity,
  };
}

function fadeAt({ trend, own }: SeriesEnvelope, { index, exposure }: View): (s: number) => number {
  const { logScale, bFactor } = own.get(index) ?? NO_FADE;
  return (s) => Math.exp(logScale + trend.logScale * exposure - ((bFactor + trend.bFactor * exposure) * s * s) / 2);
}

/** A tilt's signed amplitude at each annulus. */
export function amplitudesOfTilt(
  { grid, envelopes }: Omit<EnvelopeProblem, "views">,
  seriesEnvelope: SeriesEnvelope,
  view: View,
): Float64Array {
  const [envelope, fade] = [envelopes.amplitudes(seriesEnvelope.envelope), fadeAt(seriesEnvelope, view)];
  const slab = { ...seriesEnvelope.slab, thickness: seriesEnvelope.slab.thickness * view.path };
  return grid.annuli.centres.map(
    (s, annulus) => interpolate(envelope, grid.shells.places[annulus]) * fade(s) * slabFactor(grid.terms, slab, s),
  );
}

/** The unknowns are the envelope's coefficients, the trend, the log thickness, and then each view's own fade. */
function linearise(
  problem: EnvelopeProblem,
  seriesEnvelope: SeriesEnvelope,
  fitsThickness: boolean,
): { equations: NormalEquations; logDensity: number } {
  const { grid, envelopes, views } = problem;
  const { size, firsts, weights } = envelopes.basis;
  const equations = new NormalEquations(size + 3, views.length, 2);
  const envelope = envelopes.amplitudes(seriesEnvelope.envelope);
  let logDensity = logSlabPrior(seriesEnvelope.slab) - envelopes.addPrior(equations, seriesEnvelope.envelope);
  const pull = (at: number, fade: Fade, sigmas: Fade): void => {
    equations.observe([[at, 1]], sigmas.logScale ** -2, -fade.logScale);
    equations.observe([[at + 1, 1]], sigmas.bFactor ** -2, -fade.bFactor);
    logDensity -= ((fade.logScale / sigmas.logScale) ** 2 + (fade.bFactor / sigmas.bFactor) ** 2) / 2;
  };
  pull(size, seriesEnvelope.trend, SIGMAS.trend);
  equations.observe([[size + 2, 1]], SIGMAS.thicknessStep ** -2, 0);
  for (const [at, view] of views.entries()) {
    const [own, fade] = [equations.indexOf(at, 0), fadeAt(seriesEnvelope, view)];
    const slabs = [1, 1 + 1e-4].map((factor) => ({
      ...seriesEnvelope.slab,
      thickness: seriesEnvelope.slab.thickness * view.path * factor,
    }));
    pull(own, seriesEnvelope.own.get(view.index) ?? NO_FADE, SIGMAS.own);
    const indices = [0, 0, 0, 0, size, size + 1, size + 2, own, own + 1];
    for (const [shell, s] of grid.shells.centres.entries()) {
      const [through, thicker] = slabs.map((slab) => fade(s) * slabFactor(grid.terms, slab, s));
      const [amplitude, byEnvelope] = [envelope[shell] * through, envelopes.slope(envelope[shell]) * through];
      const byBlur = (-amplitude * s * s) / 2;
      const byThickness = fitsThickness ? 1e4 * envelope[shell] * (thicker - through) : 0;
      const slopes = [0, 0, 0, 0, amplitude * view.exposure, byBlur * view.exposure, byThickness, amplitude, byBlur];
      for (let i = 0; i < 4; i++) {
        indices[i] = firsts[shell] + i;
        slopes[i] = byEnvelope * weights[4 * shell + i];
      }
      equations.addScore(
        indices,
        slopes,
        view.informations[shell],
        view.scores[shell] - amplitude * view.informations[shell],
      );
      logDensity += amplitude * (view.scores[shell] - (amplitude * view.informations[shell]) / 2);
    }
  }
  return { equations, logDensity };
}

function moved({ views }: EnvelopeProblem, seriesEnvelope: SeriesEnvelope, step: Float64Array): SeriesEnvelope {
  const size = seriesEnvelope.envelope.length;
  const add = ({ logScale, bFactor }: Fade, at: number): Fade => ({
    logScale: logScale + step[at],
    bFactor: bFactor + step[at + 1],
  });
  return {
    ...seriesEnvelope,
    envelope: seriesEnvelope.envelope.map((value, at) => value + step[at]),
    trend: add(seriesEnvelope.trend, size),
    slab: { ...seriesEnvelope.slab, thickness: seriesEnvelope.slab.thickness * Math.exp(step[size + 2]) },
    own: new Map(
      views.map(({ index }, at) => [index, add(seriesEnvelope.own.get(index) ?? NO_FADE, size + 3 + 2 * at)]),
    ),
  };
}

/** Gauss–Newton's steps, each shortened until it gains. */
export function refineEnvelope(
  problem: EnvelopeProblem,
  start: SeriesEnvelope,
  mostSteps: number,
  fitsThickness = true,
): SeriesEnvelope {
  let [seriesEnvelope, current] = [start, linearise(problem, start, fitsThickness)];
  let solved = current.equations.solved();
  for (let taken = 0, share = 1; solved && taken < mostSteps; taken++) {
    const trial = moved(
      problem,
      seriesEnvelope,
      solved.step.map((change) => share * change),
    );
    const next = linearise(problem, trial, fitsThickness);
    const gain = next.logDensity - current.logDensity;
    share = gain > 0 ? Math.min(2 * share, 1) : share / 3;
    if (gain > 0) [seriesEnvelope, current, solved] = [trial, next, next.equations.solved()];
    if (Math.abs(gain) < SETTLED) break;
  }
  const thicknessSigma = Math.sqrt(solved?.covariance(start.envelope.length + 2) ?? Infinity);
  return { ...seriesEnvelope, thicknessSigma, logDensity: current.logDensity };
}

/**
 * The best slab, which is filled unless the rings show otherwise, and its log odds against one that is too thin to matter.
 * Those are 0 unless it has inverted some rings.
 */
export function searchSlabs(
  problem: EnvelopeProblem,
  start: SeriesEnvelope,
): { seriesEnvelope: SeriesEnvelope; logOdds: number } {
  const thin = refineEnvelope(problem, { ...start, slab: { thickness: TRIALS.least, hollow: 0 } }, 20, false);
  let [trial, likeliest] = [thin, thin];
  for (let thickness: number = TRIALS.least * TRIALS.ratio; thickness < TRIALS.most; thickness *= TRIALS.ratio) {
    // Each trial starts from the one before, whose envelope has already made way for most of the slab's own fall.
    trial = refineEnvelope(problem, { ...trial, slab: { thickness, hollow: 0 } }, 3, false);
    if (trial.logDensity > likeliest.logDensity) likeliest = trial;
  }
  // These shapes all have their first node in one place, and only the faint rings beyond it tell them apart.
  const leaders = HOLLOWS.map(({ hollow }) =>
    refineEnvelope(problem, { ...likeliest, slab: { thickness: likeliest.slab.thickness / (1 + hollow), hollow } }, 10),
  );
  const [filled] = leaders;
  const best = leaders.reduce((leader, each) => (each.logDensity > leader.logDensity ? each : leader));
  const seriesEnvelope = best.logDensity - filled.logDensity > THRESHOLDS.decisiveLogOdds ? best : filled;
  const { slab, logDensity } = seriesEnvelope;
  const isShown = invertedSigmas(problem.envelopes, problem.grid, slab, problem.views) > THRESHOLDS.invertedSigmas;
  const logOdds = logDensity - logSlabPrior(slab) - thin.logDensity + logSlabPrior(thin.slab);
  return { seriesEnvelope, logOdds: isShown ? logOdds : 0 };
}
