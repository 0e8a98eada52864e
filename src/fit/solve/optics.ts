/** Frees the optics that the fit held fixed, to see whether the rings fit better with other values. */
import { toDegrees, toRadians, wrapAxis } from "../../ctf/model.js";
import { multiplied } from "../../numerics/linear.js";
import { measureMisfit } from "../checks/residual.js";
import { significanceOf } from "../checks/resolution.js";
import type { Cells } from "../engine/cells.js";
import type { ShellSums } from "../engine/exact.js";
import { amplitudeFactors, defocusVariance, type Model, THIN } from "../model/model.js";
import { isPhaseBounded } from "../model/prior.js";
import { chooseFit, logPosterior } from "../search/candidates.js";
import { searchUntilted } from "../search/untilted.js";
import type { OtherOptics } from "../verdict/observations.js";
import { THRESHOLDS } from "../verdict/thresholds.js";
import { type Fit, refine } from "./refine.js";
import { type DefocusScan, defocusScan, evidenceAtShiftedPhase, NO_ROTATION, type Rotation } from "./rotate.js";
import { polish, type Solution, withPosterior } from "./solve.js";
import type { Constraints } from "./step.js";

/** The solution that has won, and the optics that fit its rings better than the stated, if any do. */
export interface Winner {
  readonly solution: Solution;
  readonly otherOptics: OtherOptics | "passed";
}

interface Alternative {
  readonly fit: Fit;
  readonly constraints: Constraints;
  readonly otherOptics: OtherOptics;
}

const CS_RATIO = 1.23;
/** In mm, of either sign. A pixel size of twice the true one makes Cs seem sixteen times as large. */
const CS_TRIALS = Array.from({ length: 25 }, (_, i) => 0.325 * CS_RATIO ** i).flatMap((mm) => [
  { extraCs: mm },
  { extraCs: -mm },
]);
const PHASE_TRIALS = [1, 2, 3, 4, 5, 6, 7].map((eighths) => ({ phase: (eighths * Math.PI) / 8 }));
/** Other optics move the defocus by up to this many Å, and show below this frequency in 1/Å. */
const SCAN = { reach: 3000, highest: 1 / 2.8 } as const;
/** A fit of this many rings has the right defocus, or one near it, whatever the phase shift. */
const SURE_RINGS = 8;
/** Phase plates are used below this defocus, in Å. */
const PHASE_PLATE_DEFOCUS = 16_000;
/** How far off a scan's defocus is, in Å. */
const START_SIGMA = 60;
/** The noise model has absorbed the rings that did not match, so a scan shows as little as a third of the full gain. */
const PROMISING_GAIN: number = THRESHOLDS.otherOpticsLogOdds / 3;

/** The model that the best of `trials` leads to, if a scan shows that it gains this much in log probability. */
type Follow = (trials: readonly Partial<Rotation>[], leastGain?: number) => Model | undefined;

function scanOf(cells: Cells, sums: ShellSums): DefocusScan {
  return defocusScan(cells, sums, SCAN.reach, Math.min(SCAN.highest, cells.band.high));
}

/**
 * The scan weights shells by a typical envelope, because the fitted one is near 0 wherever the rings did not match.
 * Its best trial then gets an envelope of its own, as the stated optics have had.
 */
function follower({ problem: { cells, envelopes }, fit: { model, sums } }: Solution): Follow {
  const scan = scanOf(cells, sums);
  const logEvidence = (start: Float64Array, factors: Float64Array, rotation: Rotation): number => {
    const { gain, cost } = envelopes.fit(start, factors, evidenceAtShiftedPhase(cells, sums, rotation));
    return gain - cost;
  };
  const unchanged = logEvidence(model.envelope, amplitudeFactors(cells, model), NO_ROTATION);
  // The fitted thickness may be real, or may only have hidden the rings that did not match.
  const shapes = [model.slabs, THIN].map((slabs) => {
    const factors = amplitudeFactors(cells, { ...model, slabs });
    return { slabs, factors, amplitudes: multiplied(factors, envelopes.typicalAmplitudes) };
  });
  return (trials, leastGain = PROMISING_GAIN) => {
    const best = shapes
      .map(({ slabs, factors, amplitudes }) => {
        const rotation = trials
          .map((trial) => ({ ...NO_ROTATION, ...trial }))
          .map((rest) => ({ ...rest, ...scan(amplitudes, rest) }))
          .reduce((a, b) => (b.sigmas > a.sigmas ? b : a));
        return { ...rotation, slabs, gain: logEvidence(envelopes.typical, factors, rotation) - unchanged };
      })
      .reduce((a, b) => (b.gain > a.gain ? b : a));
    if (!(best.gain > leastGain)) return undefined;
    const ctf = { ...model.ctf, mean: model.ctf.mean + best.defocus, phase: model.ctf.phase + best.phase };
    const phaseVariance = defocusVariance(cells.terms, START_SIGMA);
    return {
      ...model,
      ctf,
      extraCs: best.extraCs,
      slabs: best.slabs,
      envelope: envelopes.typical,
      isEnvelopeFitted: false,
      phaseVariance,
    };
  };
}

function settle({ problem, fit }: Solution, model: Model, constraints: Constraints): Fit {
  return polish(problem, refine(problem, { model, noise: fit.noise }, constraints, 6), constraints);
}

function otherCs(stated: Solution, follow: Follow): Alternative[] {
  const start = follow(CS_TRIALS);
  const tolerated = Math.max(THRESHOLDS.toleratedCsShare * stated.problem.prior.optics.cs, THRESHOLDS.toleratedCs);
  if (!start || Math.abs(start.extraCs) < tolerated / CS_RATIO) return [];
  const constraints = { ...stated.constraints, fitsCs: true };
  const fit = settle(stated, start, constraints);
  const { extraCs } = fit.model;
  // A bend of the phase by ε takes 2 ε² of the rings' z². Very strong rings show bends that any real specimen has.
  const usualBend = 2 * (toRadians(THRESHOLDS.toleratedBendDegrees) * measureMisfit(stated).againstShotNoise) ** 2;
  const isClear = fit.logEvidence - stated.fit.logEvidence > THRESHOLDS.otherOpticsLogOdds + usualBend;
  return isClear && Math.abs(extraCs) > tolerated ? [{ fit, constraints, otherOptics: { extraCs } }] : [];
}

/** A large phase shift leads the search to another defocus altogether, so where few rings fit, it is run again. */
function otherPhase(stated: Solution, follow: Follow): Alternative[] {
  const { problem, constraints } = stated;
  if (!isPhaseBounded(constraints.phase)) return [];
  const anyPhase = { ...constraints, phase: { least: 0, most: Math.PI } };
  const starts = [follow(PHASE_TRIALS)];
  if (measureMisfit(stated).clearRings < SURE_RINGS) {
    const { least, most } = problem.prior.defocus;
    const shifted = {
      ...problem.prior,
      defocus: { least, most: Math.max(least, Math.min(most, PHASE_PLATE_DEFOCUS)) },
      phase: { least: Math.PI / 4, most: (3 * Math.PI) / 4 },
    };
    const candidates = searchUntilted(problem, shifted).slice(0, 1);
    const rough = candidates.length > 0 ? chooseFit(candidates, anyPhase).fit : undefined;
    if (rough && logPosterior(problem, rough) > logPosterior(problem, stated.fit)) starts.push(rough.model);
  }
  return starts.flatMap((start) => {
    if (!start) return [];
    const fit = settle(stated, start, anyPhase);
    const beyond = wrapAxis(toDegrees(fit.model.ctf.phase - stated.fit.model.ctf.phase));
    const otherOptics = { phaseShift: toDegrees(fit.model.ctf.phase) };
    return Math.abs(beyond) > THRESHOLDS.toleratedPhaseDegrees ? [{ fit, constraints: anyPhase, otherOptics }] : [];
  });
}

/** The same rings on the other side of focus, where Cs, the amplitude contrast and any phase shift are reversed. */
function mirrored({ problem: { cells, prior } }: Solution, model: Model): Model {
  const { ctf, extraCs } = model;
  return {
    ...model,
    ctf: { mean: -ctf.mean, cos: -ctf.cos, sin: -ctf.sin, phase: -2 * cells.terms.constant - ctf.phase },
    extraCs: -2 * prior.optics.cs - extraCs,
  };
}

function overfocus(stated: Solution, follow: Follow): Alternative[] {
  const { problem, constraints } = stated;
  const phase = -2 * (problem.cells.terms.constant + stated.fit.model.ctf.phase);
  const reversed = { extraCs: -2 * problem.prior.optics.cs, phase: problem.prior.fitsPhase ? 0 : phase };
  // One trial gains nothing by chance, so any gain is worth following.
  const start = follow([reversed], 0);
  if (!start) return [];
  const beyondFocus = { ...constraints, defocus: { least: -problem.prior.anyDefocus.most, most: 0 } };
  const fit = settle(stated, mirrored(stated, start), beyondFocus);
  return [{ fit, constraints: beyondFocus, otherOptics: { overfocus: -fit.model.ctf.mean } }];
}

/** The alternatives all explain the same misfit, so only the best is named. Its rings must be significant in their own right. */
export function weighOtherOptics(stated: Solution): Winner {
  const { problem } = stated;
  const follow = follower(stated);
  const alternatives = [...overfocus(stated, follow), ...otherCs(stated, follow), ...otherPhase(stated, follow)];
  // Overfocus adds no free parameter, so a free Cs or phase must beat it by the gain that a parameter gives by chance.
  const gainOf = ({ fit, otherOptics }: Alternative, over: Fit = stated.fit): number =>
    logPosterior(problem, fit) -
    logPosterior(problem, over) +
    ("overfocus" in otherOptics ? THRESHOLDS.otherOpticsLogOdds / 2 : 0);
  const [best] = alternatives
    .filter((alternative) => gainOf(alternative) > THRESHOLDS.otherOpticsLogOdds)
    .filter(({ fit }) => significanceOf({ problem, fit }) > THRESHOLDS.otherOpticsSignificance)
    .filter(({ fit }) => measureMisfit({ problem, fit }).clearRings >= THRESHOLDS.fewestRings)
    .sort((a, b) => gainOf(b) - gainOf(a));
  if (!best) return { solution: stated, otherOptics: "passed" };
  // Other optics may have found rings that the search missed, and that the stated optics fit just as well.
  const restored = withStatedOptics(stated, best.fit);
  if (gainOf(best, restored) < THRESHOLDS.otherOpticsLogOdds) {
    const logOddsAgainst = logPosterior(problem, restored) - logPosterior(problem, stated.fit);
    const rival = { defocus: stated.fit.model.ctf.mean, logOddsAgainst };
    return {
      solution: { ...stated, ...withPosterior(problem, restored, stated.constraints), rival },
      otherOptics: "passed",
    };
  }
  const { fit, constraints, otherOptics } = best;
  const isReported = "overfocus" in otherOptics && problem.prior.allowsOverfocus;
  return { solution: isReported ? { problem, constraints, fit, missProbability: "not run" } : stated, otherOptics };
}

/** The fit with the stated optics that comes nearest to another fit's rings. */
function withStatedOptics(stated: Solution, other: Fit): Fit {
  const { problem, constraints } = stated;
  const isOverfocus = other.model.ctf.mean < 0;
  const model = isOverfocus ? mirrored(stated, other.model) : other.model;
  const { sums } = isOverfocus ? refine(problem, { model, noise: other.noise }, constraints, 1) : other;
  const { phase } = stated.fit.model.ctf;
  const back = { defocus: 0, extraCs: -model.extraCs, phase: phase - model.ctf.phase };
  const { defocus } = scanOf(problem.cells, sums)(sums.amplitudes, back);
  const ctf = { ...model.ctf, mean: model.ctf.mean + defocus, phase };
  const phaseVariance = defocusVariance(problem.cells.terms, START_SIGMA);
  return settle({ ...stated, fit: other }, { ...model, ctf, extraCs: 0, phaseVariance }, constraints);
}
