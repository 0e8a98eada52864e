/** How strongly a spectrum shows a fit's rings, against a background alone. */
import { solveSymmetric } from "../../numerics/linear.js";
import { evaluateSpline, NormalEquations } from "../../numerics/spline.js";
import { holdUnreached } from "./background.js";
import { lagAt, type RingData } from "./data.js";
import { FLAT, RINGS, SHIFT } from "./moments.js";
import type { Fit } from "./refine.js";
import { profileSwing, structureTrust } from "./structure.js";

const sum = (values: Float64Array): number => values.reduce((total, value) => total + value, 0);

/** Where no ring is within reach of the spectrum, the information is zero or a rounding error. */
function sigmasOf(score: number, information: number): number {
  return information > 1e-9 && score > 0 ? score / Math.sqrt(information) : 0;
}

/** The fitted rings as a matched filter, shell by shell, less whatever part of wide rings a background could pass for. */
function matchRings({ model, moments }: Fit): { scores: Float64Array; informations: Float64Array } {
  const basis = model.background.atShells;
  const product = (first: number, second: number): Float64Array =>
    new Float64Array(moments.count).map((_, shell) => moments.product(shell, first, second));
  const [flat, mixed, rings] = [product(FLAT, FLAT), product(FLAT, RINGS), product(RINGS, RINGS)];
  const asBackground = (sums: Float64Array): Float64Array => {
    const equations = new NormalEquations(basis.size);
    for (let shell = 0; shell < moments.count; shell++)
      equations.addSplinePoint(basis, shell, flat[shell], sums[shell]);
    holdUnreached(equations, basis.size, sum(flat));
    return evaluateSpline(basis, solveSymmetric(equations.matrix, equations.right) ?? new Float64Array(basis.size));
  };
  const depths = flat.map((_, shell) => moments.depths[shell] * model.coherence[shell]);
  const filterSums = depths.map((depth, shell) => -depth * mixed[shell]);
  const dataSums = depths.map((_, shell) => moments.residual(shell, FLAT) - moments.depths[shell] * mixed[shell]);
  const [filterLevels, dataLevels] = [asBackground(filterSums), asBackground(dataSums)];
  return {
    scores: depths.map(
      (depth, i) =>
        depth * moments.ringScore(i) -
        dataLevels[i] * filterSums[i] -
        filterLevels[i] * (dataSums[i] - dataLevels[i] * flat[i]),
    ),
    informations: depths.map(
      (depth, i) => depth * depth * rings[i] - filterLevels[i] * (2 * filterSums[i] - filterLevels[i] * flat[i]),
    ),
  };
}

/** The rings' strength in standard deviations of the noise. */
export function significanceOf(fit: Fit): number {
  const { scores, informations } = matchRings(fit);
  return sigmasOf(sum(scores), sum(informations));
}

/** The log likelihood that the rings gain, with the specimen's structure counted as noise. */
export function ringEvidence(data: RingData, fit: Fit): number {
  const { shells, grid, terms } = data;
  const { scores, informations } = matchRings(fit);
  const swing = profileSwing(data);
  let [score, information] = [0, 0];
  for (let shell = 0; shell < scores.length; shell++) {
    const s = shells.centres[shell];
    const width = (shells.edges[shell + 1] - shells.edges[shell]) * grid.step;
    const density = (fit.moments.product(shell, RINGS, RINGS) + fit.moments.product(shell, SHIFT, SHIFT)) / (2 * width);
    const trust = structureTrust(s, lagAt(terms, fit.model.ctf.mean, s), swing[shells.edges[shell]], density);
    score += trust * scores[shell];
    information += trust * informations[shell];
  }
  return sigmasOf(score, information) ** 2 / 2;
}
