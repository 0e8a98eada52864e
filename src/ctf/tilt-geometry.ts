/** How a stage tilt becomes a gradient of defocus across the image. See docs/tomography.md. */
import type { Gradient } from "./model.js";
import type { Handedness } from "./series-result.js";

/** A flat specimen on a stage, in radians. Turning the axis by half a turn stands for the other handedness. */
export interface StageGeometry {
  /** The tilt axis, anticlockwise from +y, for which the handedness is +1 */
  readonly axis: number;
  readonly pretilt: number;
  readonly pitch: number;
}

/** From the terms of a series with this handedness to a stage geometry, and equally back. */
export function forHandedness(stage: StageGeometry, handedness: Handedness): StageGeometry {
  return handedness === 1 ? stage : { ...stage, axis: stage.axis + Math.PI, pitch: -stage.pitch };
}

export function gradientAt({ axis, pretilt, pitch }: StageGeometry, stageTilt: number): Gradient {
  const across = -Math.tan(stageTilt + pretilt);
  const along = Math.tan(pitch) / Math.cos(stageTilt + pretilt);
  const [cos, sin] = [Math.cos(axis), Math.sin(axis)];
  return { x: across * cos - along * sin, y: across * sin + along * cos };
}

/** The beam's path through a slab with this gradient, as a multiple of the slab's thickness. */
export function pathFactor({ x, y }: Gradient): number {
  return Math.hypot(1, x, y);
}
