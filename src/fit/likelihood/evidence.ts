/** How strongly a spectrum shows a fit's rings, against a background alone. */
import { solveSymmetric } from "../../numerics/linear.js";
import { evaluateSpline, NormalEquations } from "../../numerics/spline.js";
import { steady } from "./background.js";
import type { RingData } from "./data.js";
import { FLAT, RINGS } from "./moments.js";
import type { Fit } from "./refine.js";
import { ringRuns, sumOverRuns } from "./trust.js";

/** One ring's evidence counts in full up to about this χ², and beyond it only logarithmically. */
const SATURATION = 30;

const sum = (values: Float64Array): number => values.reduce((total, value) => total + value, 0);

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
    steady(equations, basis.size, sum(flat));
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
  return Math.max(sum(scores) / Math.sqrt(sum(informations)), 0) || 0;
}

/** The log likelihood that the rings gain, with many rings that fit worth more than one strong one. */
export function ringEvidence(data: RingData, fit: Fit): number {
  const { scores, informations } = matchRings(fit);
  const scale = Math.max(sum(scores) / sum(informations), 0) || 0;
  const runs = ringRuns(data, fit.model, fit.moments.count);
  const gains = sumOverRuns(runs, (shell) => scale * (2 * scores[shell] - scale * informations[shell]));
  return sum(gains.map((gain) => SATURATION * Math.asinh(gain / SATURATION))) / 2;
}
