/**
 * The quick fit can miss strong rings, because its weights come from a noise estimate that includes them. A few rings
 * then never reach significance, however deep they are. A micrograph's fit measures the noise as it goes, and finds them.
 */
import { interpolate } from "../../numerics/statistics.js";
import { likelihoodWasm } from "../likelihood/kernels.js";
import type { Prior } from "../likelihood/model/prior.js";
import { matchNullModel, poseProblem } from "../likelihood/null-model.js";
import { chooseFit, startingModel } from "../likelihood/search/candidates.js";
import type { OwnFit } from "./own-plane.js";
import { type ReducedTilt, restored } from "./reduce.js";
import { reweighed } from "./reweigh.js";

/** In Å: about how far off the search leaves a defocus. */
const START_SIGMA = 400;

/** The tilt's own fit, and its cells weighed by the noise that this fit leaves. */
export function fitAsMicrograph(tilt: ReducedTilt, prior: Prior): { own: OwnFit; tilt: ReducedTilt } | undefined {
  if (tilt.candidates.length === 0) return undefined;
  return likelihoodWasm().scope(() => {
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
