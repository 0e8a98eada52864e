/** The parameters that move the Thon rings: how each enters the phase χ, and which images of a series share it. */
import type { Cells } from "../engine/cells.js";

export interface Parameter {
  /** χ's derivative by it is a constant, times this power of s², times a pattern */
  readonly power: 0 | 1 | 2;
  /** None, the place in the image, or the direction α in the spectrum as cos 2α or sin 2α */
  readonly pattern: "round" | "x" | "y" | "cos" | "sin";
  /** In a tilt series: one value for each image, or one for all */
  readonly scope: "image" | "series";
}

export const PARAMETERS = {
  /** Å */
  mean: { power: 1, pattern: "round", scope: "image" },
  /** Å */
  cos: { power: 1, pattern: "cos", scope: "series" },
  /** Å */
  sin: { power: 1, pattern: "sin", scope: "series" },
  /** Radians */
  phase: { power: 0, pattern: "round", scope: "image" },
  /** mm */
  extraCs: { power: 2, pattern: "round", scope: "series" },
  /** Å of defocus per Å across the image */
  slopeX: { power: 1, pattern: "x", scope: "image" },
  /** Å of defocus per Å across the image */
  slopeY: { power: 1, pattern: "y", scope: "image" },
} as const satisfies Record<string, Parameter>;

export type ParameterName = keyof typeof PARAMETERS;
export const PARAMETER_NAMES = Object.keys(PARAMETERS) as ParameterName[];

/** The constant of χ's derivative by a parameter. */
export function phasePerUnit(
  { terms, sphericalPerCs }: Pick<Cells, "terms" | "sphericalPerCs">,
  { power }: Parameter,
): number {
  return [1, terms.defocus, -sphericalPerCs][power];
}
