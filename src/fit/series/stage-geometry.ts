/**
 * Fits the stage geometry (the tilt axis and the specimen's inclination) to the tilts' own planes, robustly against wrong
 * ones.
 */
import { toRadians } from "../../ctf/model.js";
import { gradientAt, pathFactor, type StageGeometry } from "../../ctf/tilt-geometry.js";
import { type Combination, NormalEquations } from "../../numerics/normal-equations.js";
import { clamp } from "../../numerics/statistics.js";
import type { OwnFit } from "../plane/own-plane.js";

/** A tilt's own plane, at its stated stage tilt in radians. */
export interface PlaneAtTilt extends Pick<OwnFit, "gradient" | "variances"> {
  readonly stageTilt: number;
}

export interface StageFit {
  readonly stage: StageGeometry;
  /** The negative log probability of the planes and the stage geometry, up to a constant */
  readonly cost: number;
  readonly axisSigma: number;
  /** How many times as steep as the angles imply the planes are, and the standard deviation of its logarithm */
  readonly scale: number;
  readonly scaleSigma: number;
}

export interface StageRequest {
  /** The axis for a handedness of +1; without it, any axis is tried */
  readonly statedAxis?: number;
  readonly fitsScale?: boolean;
}

export const STAGE_TERMS = ["axis", "pretilt", "pitch"] as const;
/** Standard deviations. Lamellae are milled at 8 to 20°, and a microscope's stated axis is good to a degree or two. */
const PRIOR_SIGMAS = { axis: toRadians(3), pretilt: toRadians(15), pitch: toRadians(10) } as const;
/** An axis that is not stated has a very wide prior, which only prevents a step of several turns. */
const FREE_AXIS_PRECISION = 0.1;
/** A bent specimen, or a field that shifts from tilt to tilt, may lean a tilt's plane by about this much. */
const TOLERATED_LEAN = toRadians(2);
/** The index of the scale's logarithm, and its prior: a pixel size is most often wrong by a binning of 2. */
const LOG_SCALE = STAGE_TERMS.length;
const LOG_SCALE_SIGMA = Math.LN2;
const DEGREES_OF_FREEDOM = 4;
const STEPS = 15;
const LONGEST_STEP = 0.3;
const STEEPEST_INCLINATION = toRadians(50);
const STARTING_AXES = 8;

/** The derivatives of the gradient's x and y by the stage geometry's terms, whose indices start at 0. */
export function gradientSlopes(stage: StageGeometry, stageTilt: number): Record<"x" | "y", Combination> {
  const nudge = 1e-6;
  const here = gradientAt(stage, stageTilt);
  const nudged = STAGE_TERMS.map((term) => gradientAt({ ...stage, [term]: stage[term] + nudge }, stageTilt));
  const slopes = (part: "x" | "y"): Combination =>
    nudged.map((there, index) => [index, (there[part] - here[part]) / nudge]);
  return { x: slopes("x"), y: slopes("y") };
}

/** Adds the prior to equations whose first unknowns are the stage geometry's terms, and returns its cost. */
export function addStagePrior(
  equations: NormalEquations,
  stage: StageGeometry,
  statedAxis: number | undefined,
): number {
  const centre = { axis: statedAxis ?? stage.axis, pretilt: 0, pitch: 0 };
  let cost = 0;
  for (const [index, term] of STAGE_TERMS.entries()) {
    const precision = term === "axis" && statedAxis === undefined ? FREE_AXIS_PRECISION : PRIOR_SIGMAS[term] ** -2;
    equations.observe([[index, 1]], precision, centre[term] - stage[term]);
    cost += (precision * (centre[term] - stage[term]) ** 2) / 2;
  }
  return cost;
}

export function movedStage({ axis, pretilt, pitch }: StageGeometry, step: Float64Array): StageGeometry {
  const [byAxis, byPretilt, byPitch] = step.subarray(0, 3).map((change) => clamp(change, -LONGEST_STEP, LONGEST_STEP));
  const inclined = (angle: number): number => clamp(angle, -STEEPEST_INCLINATION, STEEPEST_INCLINATION);
  return { axis: axis + byAxis, pretilt: inclined(pretilt + byPretilt), pitch: inclined(pitch + byPitch) };
}

/** The slope of a tangent is 1 + tan², so a lean moves a steep gradient further. */
function varianceOf(plane: PlaneAtTilt, part: "x" | "y"): number {
  return plane.variances[part] + (TOLERATED_LEAN * pathFactor(plane.gradient) ** 2) ** 2;
}

/** χ² with two degrees of freedom. */
export function planeMisfitOf(plane: PlaneAtTilt, stage: StageGeometry, scale = 1): number {
  const { x, y } = gradientAt(stage, plane.stageTilt);
  return (
    (plane.gradient.x - scale * x) ** 2 / varianceOf(plane, "x") +
    (plane.gradient.y - scale * y) ** 2 / varianceOf(plane, "y")
  );
}

/** Iteratively reweighted least squares, for Student's distribution. */
function climb(
  planes: readonly PlaneAtTilt[],
  start: StageGeometry,
  { statedAxis, fitsScale }: StageRequest,
): StageFit {
  let fit = { stage: start, cost: Infinity, axisSigma: Infinity, scale: 1, scaleSigma: Infinity };
  for (let taken = 0, stage = start, scale = 1; taken < STEPS; taken++) {
    const equations = new NormalEquations(LOG_SCALE + 1);
    let cost = addStagePrior(equations, stage, statedAxis);
    equations.observe([[LOG_SCALE, 1]], LOG_SCALE_SIGMA ** -2, -Math.log(scale));
    for (const plane of planes) {
      const misfit = planeMisfitOf(plane, stage, scale);
      const [expected, slopes] = [gradientAt(stage, plane.stageTilt), gradientSlopes(stage, plane.stageTilt)];
      const weight = (DEGREES_OF_FREEDOM + 2) / (DEGREES_OF_FREEDOM + misfit);
      for (const part of ["x", "y"] as const) {
        const byStage = slopes[part].map(([index, slope]) => [index, scale * slope] as const);
        const combination = [...byStage, [LOG_SCALE, fitsScale ? scale * expected[part] : 0] as const];
        equations.observe(combination, weight / varianceOf(plane, part), plane.gradient[part] - scale * expected[part]);
      }
      cost += ((DEGREES_OF_FREEDOM + 2) / 2) * Math.log1p(misfit / DEGREES_OF_FREEDOM);
    }
    const solved = equations.solved();
    if (!solved) break;
    const [axisSigma, scaleSigma] = [0, LOG_SCALE].map((index) => Math.sqrt(solved.covariance(index)));
    if (cost < fit.cost) fit = { stage, cost, axisSigma, scale, scaleSigma };
    stage = movedStage(stage, solved.step);
    scale *= Math.exp(clamp(solved.step[LOG_SCALE], -LONGEST_STEP, LONGEST_STEP));
  }
  return fit;
}

export function fitStageGeometry(planes: readonly PlaneAtTilt[], request: StageRequest = {}): StageFit {
  const anyAxis = Array.from({ length: STARTING_AXES }, (_, at) => (2 * Math.PI * at) / STARTING_AXES);
  const fits = (request.statedAxis === undefined ? anyAxis : [request.statedAxis]).map((axis) =>
    climb(planes, { axis, pretilt: 0, pitch: 0 }, request),
  );
  return fits.reduce((best, fit) => (fit.cost < best.cost ? fit : best));
}
