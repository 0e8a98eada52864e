/** Whether the model fits: what its residual holds, apart from how significant its rings are. */

import { lagsAt } from "../cells/grid.js";
import { residualRows } from "../engine/exact.js";
import { withCells } from "../engine/rows.js";
import { fixedPair } from "../model/prior.js";
import { searchSectors, sectorParts } from "../search/untilted.js";
import type { Problem } from "../solve/problem.js";
import { type Fit, refine } from "../solve/refine.js";
import { isWithinSlab, type Solution } from "../solve/solve.js";
import type { Misfit, OtherRings } from "../verdict/observations.js";
import { missDistance } from "../verdict/thresholds.js";
import { ringCounts, significanceOf } from "./resolution.js";

/** A peak of the search that is not even 20 to 1 against noise will not become significant when it is refined. */
const PROMISING_SCORE = 3;

/** Each shell's z² against shot noise, and the rest of the noise at its rings' lag as a multiple of that. */
function shellPowers(
  { cells, filter }: Problem,
  { model, noise, sums }: Fit,
): { powers: Float64Array; excesses: Float64Array } {
  const { terms, shells } = cells;
  const excesses = filter
    .excesses(noise, "shells", lagsAt(terms, model.ctf.mean, shells.centres))
    .map((excess) => excess - 1);
  const powers = sums.amplitudes.map((amplitude, shell) => {
    const information = sums.waves.ofInPhase[shell] + sums.waves.ofQuadrature[shell];
    return (amplitude * amplitude * information * (1 + excesses[shell])) / 2 || 0;
  });
  return { powers, excesses };
}

export function measureMisfit({ problem, fit }: Pick<Solution, "problem" | "fit">): Misfit {
  return misfitOfRings({ ...shellPowers(problem, fit), counts: ringCounts(problem.cells, fit) });
}

/** For each shell or annulus: its z² against shot noise, the noise beyond that as a multiple of it, and its number of rings. */
export function misfitOfRings({
  powers,
  excesses,
  counts,
}: Record<"powers" | "excesses" | "counts", Float64Array>): Misfit {
  let [total, visibleRings, unexplained] = [0, 0, 0];
  for (const [shell, count] of counts.entries()) {
    // A ring's span of the spectrum holds two degrees of freedom at its own lag, each with this much excess noise.
    const left = 2 * count * excesses[shell];
    const visible = (count * powers[shell]) / (powers[shell] + 2 * count) || 0;
    total += powers[shell];
    visibleRings += visible;
    unexplained += (visible * left) / (left + powers[shell]) || 0;
  }
  return {
    againstShotNoise: Math.sqrt(total),
    clearRings: visibleRings - unexplained,
    unexplained: unexplained / visibleRings || 0,
  };
}

/** The same cells with the fitted rings subtracted, and the noise model that was fitted with those rings. */
function residualProblem(problem: Problem, fit: Fit): Problem {
  const rows = residualRows(problem, fit.model);
  const nullModel = { noise: fit.noise, logLikelihood: problem.filter.run(fit.noise) };
  return { ...problem, cells: { ...problem.cells, values: rows }, nullModel };
}

/** Searches the residual as the spectrum was searched. Rings within the specimen's own depth belong to the fit. */
export function findOtherRings({ problem, fit, constraints }: Solution): OtherRings | undefined {
  return withCells(() => {
    const rest = residualProblem(problem, fit);
    const { ctf } = fit.model;
    const isOther = (defocus: number): boolean =>
      Math.abs(defocus - ctf.mean) > missDistance(problem.prior.optics) && !isWithinSlab(fit, defocus);
    // One lens has one astigmatism and one phase shift, but the caller's limits on the defocus may be what hid the rings.
    const same = {
      defocus: problem.prior.anyDefocus,
      phase: { least: ctf.phase, most: ctf.phase },
      astigmatism: fixedPair(ctf),
    };
    const candidates = searchSectors(rest, sectorParts(rest, rest.cells.values, fit.noise), same);
    const best = candidates.find(({ model }) => isOther(model.ctf.mean));
    if (!best || best.score < PROMISING_SCORE) return undefined;
    const other = refine(rest, best, { ...constraints, ...same, drift: undefined }, 5);
    if (!isOther(other.model.ctf.mean)) return undefined;
    const [own, theirs] = [fit, other].map((one) =>
      shellPowers(problem, one).powers.reduce((sum, power) => sum + power),
    );
    return {
      defocus: other.model.ctf.mean,
      significance: significanceOf({ problem: rest, fit: other }),
      share: Math.sqrt(theirs / own),
    };
  });
}
