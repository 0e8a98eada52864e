/** The score that a step follows, against finite differences of the likelihood itself. */
import { expect, it } from "vitest";
import { toParameters } from "../../../src/ctf/model.js";
import { sumShells, writeContrast, writeResidual } from "../../../src/fit/engine/exact.js";
import { restarted } from "../../../src/fit/model/noise.js";
import { startingModel } from "../../../src/fit/search/candidates.js";
import { likelihoodEquations, withValues } from "../../../src/fit/solve/step.js";
import { measurement, SCENE, withProblem } from "./fixtures.js";

const ctf = toParameters(SCENE);
/** Each term's value, somewhat off the truth so that its score is not 0, and its step. */
const TERMS = {
  mean: [ctf.mean + 150, 10],
  cos: [ctf.cos - 200, 10],
  sin: [ctf.sin + 200, 10],
  phase: [0.15, 0.01],
  extraCs: [0.5, 0.1],
};

it.each(Object.keys(TERMS))("the score and the information of %s are the likelihood's slope and curvature", (term) => {
  withProblem(measurement.whole, (posed) => {
    // Without the lag's weights, which a step takes as given, the two must agree closely.
    const response = posed.cells.spectra.response;
    const axis = { ...response.x, variance: response.x.variance.map(() => 1) };
    const spectra = { ...posed.cells.spectra, response: { ...response, x: axis, y: axis } };
    const problem = { ...posed, cells: { ...posed.cells, spectra } };
    const { filter, envelopes } = problem;
    const noise = restarted(filter.model.stiffened(problem.nullModel.noise, 4));
    const start = {
      ...startingModel(problem, ctf, 0),
      envelope: envelopes.typical.map((log) => log + 2.6),
    };
    const [value, step] = TERMS[term];
    const likelihoodAt = (at) => {
      const stored = writeResidual(problem, withValues(start, { [term]: at }));
      return { stored, logLikelihood: filter.run(noise) };
    };
    writeContrast(problem, start);
    const [below, above, here] = [value - step, value + step, value].map(likelihoodAt);
    const { equations } = likelihoodEquations(problem, here.stored.model, sumShells(problem, here.stored, noise), [
      term,
    ]);
    const [score, information] = [equations.right.at(-1), equations.matrix.at(-1)];
    const slope = (above.logLikelihood - below.logLikelihood) / (2 * step);
    expect(Math.abs(slope)).toBeGreaterThan(Math.sqrt(information));
    // Half of Cs's fourth power of frequency is taken at each shell's middle; the other derivatives are exact.
    expect(Math.abs(score / slope - 1)).toBeLessThan(term === "extraCs" ? 0.1 : 0.005);
    // The information is the curvature's expected value, for rings as deep as the model's.
    const curvature = (2 * here.logLikelihood - above.logLikelihood - below.logLikelihood) / step ** 2;
    expect(Math.abs(Math.log(curvature / information))).toBeLessThan(Math.log(1.5));
  });
});
