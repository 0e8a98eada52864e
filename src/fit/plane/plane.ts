/** A specimen's plane, with its error bars. */
import { type Gradient, slopeOf, type Tilt, toDegrees, toTilt } from "../../ctf/model.js";
import { GRADIENT_SIGMA } from "../model/prior.js";

export interface Plane {
  readonly gradient: Gradient;
  /** Of the gradient's parts. It is absent where the caller has given the plane */
  readonly covariance?: Readonly<Record<"xx" | "xy" | "yy", number>>;
}

/** In degrees. */
export interface MeasuredTilt extends Tilt {
  readonly tiltSigma: number;
  readonly tiltAxisSigma: number;
}

/** The standard deviation of a direction that could be any. */
const UNKNOWN_DIRECTION_SIGMA = 360 / Math.sqrt(12);

/** The variance of the plane's defocus at a place, beyond that at the centre. */
export function varianceAt({ covariance }: Plane, x: number, y: number): number {
  return covariance ? x * x * covariance.xx + 2 * x * y * covariance.xy + y * y * covariance.yy : 0;
}

/** What the freedom of a fitted plane costs in log probability, by Laplace's approximation. */
export function logCostOf({ gradient, covariance }: Plane): number {
  if (!covariance) return 0;
  const volume = Math.sqrt(covariance.xx * covariance.yy - covariance.xy ** 2);
  return (slopeOf(gradient) / GRADIENT_SIGMA) ** 2 / 2 + Math.max(Math.log(GRADIENT_SIGMA ** 2 / volume), 0);
}

/** How many standard errors the plane lies from the level one. */
export function sigmasFromLevel({ gradient: { x, y }, covariance }: Plane): number {
  if (!covariance) return Infinity;
  const { xx, xy, yy } = covariance;
  return Math.sqrt((x * x * yy - 2 * x * y * xy + y * y * xx) / (xx * yy - xy * xy)) || 0;
}

/** Whether a plane is e times as probable as none, once its freedom has been paid for. */
export function isTilted(plane: Plane): boolean {
  return sigmasFromLevel(plane) ** 2 / 2 > logCostOf(plane) + 1;
}

export function describePlane(plane: Plane): MeasuredTilt {
  const { gradient } = plane;
  const [slope, angle] = [slopeOf(gradient), Math.atan2(gradient.y, gradient.x)];
  const along = Math.sqrt(varianceAt(plane, Math.cos(angle), Math.sin(angle)));
  const across = Math.sqrt(varianceAt(plane, -Math.sin(angle), Math.cos(angle)));
  return {
    ...toTilt(gradient),
    tiltSigma: toDegrees(along / (1 + slope * slope)),
    tiltAxisSigma: Math.min(toDegrees(across / slope), UNKNOWN_DIRECTION_SIGMA),
  };
}
