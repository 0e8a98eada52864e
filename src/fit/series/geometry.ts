/** Checks the stated angles and axis against the tilts' own planes, and weighs the two handednesses. */
import { handednessFrom } from "../../ctf/handedness.js";
import { toRadians, wrapHalfTurn } from "../../ctf/model.js";
import type { Handedness } from "../../ctf/series-result.js";
import type { StageGeometry } from "../../ctf/tilt-geometry.js";
import { clamp } from "../../numerics/statistics.js";
import { THRESHOLDS } from "../verdict/thresholds.js";
import { fitStageGeometry, type PlaneAtTilt, planeMisfitOf } from "./stage-geometry.js";
import { SERIES_THRESHOLDS as LIMITS } from "./thresholds.js";

/** What the user's files and flags say, in radians. */
export interface Stated {
  /** Anticlockwise from +y */
  readonly axis?: number;
  readonly handedness?: Handedness;
}

export interface Geometry {
  /** Absent where the planes do not follow the stated angles */
  readonly stage?: StageGeometry;
  /** If the images agree with the stated axis: that axis, plus 180° if the handedness of `stage` is −1 */
  readonly heldAxis?: number;
  /** In the same case: the log odds of +1 against −1, and the stage geometry that suits each of them best */
  readonly hands?: { readonly logOdds: number; readonly positive: StageGeometry; readonly negative: StageGeometry };
}

/** Whether all but a few of the planes follow their stage tilts on this stage geometry. */
function follow(planes: readonly PlaneAtTilt[], stage: StageGeometry, scale = 1): boolean {
  const strays = planes.filter((plane) => planeMisfitOf(plane, stage, scale) > LIMITS.strayMisfit).length;
  return strays <= LIMITS.toleratedStrayShare * planes.length;
}

/** Whether these planes would follow the stage tilts that they are paired with. */
export function followAngles(planes: readonly PlaneAtTilt[]): boolean {
  return follow(planes, fitStageGeometry(planes).stage);
}

/**
 * How many times as steep as their angles imply the planes are, where that is clearly not 1. Pixels that are stated k
 * times too large make every defocus k² times too high, and so every gradient k times too steep.
 */
export function gradientScaleOf(planes: readonly PlaneAtTilt[]): number | undefined {
  const { stage, scale, scaleSigma } = fitStageGeometry(planes, { fitsScale: true });
  const off = Math.abs(Math.log(scale));
  const isClear = off > Math.max(THRESHOLDS.otherOpticsSigmas * scaleSigma, Math.log(LIMITS.toleratedGradientScale));
  return isClear && follow(planes, stage, scale) ? scale : undefined;
}

/** The odds of either handedness are given as no more than `mostLogOdds`. */
export function checkStatedGeometry(planes: readonly PlaneAtTilt[], stated: Stated, mostLogOdds: number): Geometry {
  const free = fitStageGeometry(planes);
  if (!follow(planes, free.stage)) return {};
  if (stated.axis === undefined) return { stage: free.stage };
  const apart = Math.abs(wrapHalfTurn(free.stage.axis - stated.axis));
  if (apart > Math.max(toRadians(LIMITS.toleratedAxisDegrees), LIMITS.axisSigmas * free.axisSigma)) {
    return { stage: free.stage };
  }
  const axes = [stated.axis, stated.axis + Math.PI];
  const [positive, negative] = axes.map((axis) => fitStageGeometry(planes, { statedAxis: axis }));
  const logOdds = clamp(negative.cost - positive.cost, -mostLogOdds, mostLogOdds);
  // Clear images overrule a given handedness here, since the wrong planes would spoil every defocus.
  const isPositive = (handednessFrom(logOdds) ?? stated.handedness ?? negative.cost - positive.cost) > 0;
  return {
    stage: (isPositive ? positive : negative).stage,
    heldAxis: axes[isPositive ? 0 : 1],
    hands: { logOdds, positive: positive.stage, negative: negative.stage },
  };
}
