/**
 * The quick fit can miss strong rings, because its weights come from a noise estimate that includes them. A few rings
 * then never reach significance, however deep they are. A micrograph's fit measures the noise as it goes, and finds them.
 */
import { interpolate } from "../../numerics/statistics.js";
import { restored } from "../engine/cells.js";
import { withCells } from "../engine/rows.js";
import type { Prior } from "../model/prior.js";
import type { OwnFit } from "../plane/own-plane.js";
import type { ReducedTilt } from "../plane/reduce.js";
import { chooseFit, startingModel } from "../search/candidates.js";
import { matchNullModel, poseProblem } from "../solve/null-model.js";
import { reweighed } from "./reweigh.js";

/** In Å: about how far off the search leaves a defocus. */
const START_SIGMA = 400;

/** The tilt's own fit, and its cells weighed by the noise that this fit leaves. */
export function fitAsMicrograph(tilt: ReducedTilt, prior: Prior): { own: OwnFit; tilt: ReducedTilt } | undefined {
  if (tilt.candidates.length === 0) return undefined;
  return withCells(() => {
    const problem = poseProblem(restored(tilt.cells), prior, []);
    const candidates = tilt.candidates.map(({ ctf, gradient }) => ({
      model: startingModel(problem, ctf, gradient, START_SIGMA),
      score: 0,
    }));
    const { fit } = chooseFit(problem, candidates, { ...prior, fitsPlane: true });
    const { ctf, gradient, envelope } = fit.model;
    const variances = { x: fit.covariance("slopeX", "slopeX"), y: fit.covariance("slopeY", "slopeY") };
    const logOdds = fit.logEvidence - matchNullModel(problem, fit).nullModel.logLikelihood;
    const atShells = problem.envelopes.amplitudes(envelope);
    const amplitudes = tilt.cells.shells.places.map((place) => interpolate(atShells, place));
    return {
      own: { ctf, gradient, variances, logOdds },
      tilt: reweighed({ tilt, model: { ctf, gradient }, amplitudes }, 1, undefined, prior),
    };
  });
}
