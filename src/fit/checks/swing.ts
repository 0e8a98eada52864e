/** A second layer at the distance d swings the phase of the fitted rings as sin(2πλds²). This matches every d at once. */
import { dot } from "../../numerics/linear.js";
import { sumWaves, wholeRuns } from "../engine/waves.js";

/** What the shells, or annuli, say of the rings' phase, in standard deviations of their noise. */
export interface PhaseEvidence {
  /** What the fit leaves, with the `bends` taken out */
  readonly residual: Float64Array;
  /** The amplitude of the swing from a layer as strong as the fitted one */
  readonly heights: Float64Array;
  /** See optics-bends.ts */
  readonly bends: readonly Float64Array[];
}

/** At each distance, the log likelihood of a layer with a share ρ of the power is ρ · score − ρ² · information / 2. */
export interface SwingEvidence {
  readonly scores: Float64Array;
  readonly informations: Float64Array;
}

/** For `count` distances. The first adds `first` times `turns` to each shell's 2χ, in radians, and each further one `turns` more. */
export function swingEvidence(
  { residual, heights, bends }: PhaseEvidence,
  turns: Float64Array,
  first: number,
  count: number,
): SwingEvidence {
  const samples = wholeRuns(count);
  const template = Float32Array.from(heights);
  const curvesOf = (parts: readonly Float64Array[], harmonic: number, start: number): Float32Array => {
    const [amplitudes, waves] = [new Float32Array(parts.length * turns.length), new Float32Array(2 * turns.length)];
    for (const [at, part] of parts.entries()) amplitudes.set(part, at * turns.length);
    for (let shell = 0; shell < turns.length; shell++) {
      waves[2 * shell + 1] = (harmonic * turns[shell]) / (2 * Math.PI);
      waves[2 * shell] = start + first * waves[2 * shell + 1];
    }
    return sumWaves({ amplitudes, parts: parts.length, template, turns: waves }, samples);
  };
  const [sines, doubleCosines] = [curvesOf([residual, ...bends], 1, -1 / 4), curvesOf([heights], 2, 0)];
  const power = dot(heights, heights);
  const informations = new Float64Array(count).map((_, at) => {
    const absorbed = bends.reduce((sum, _bend, bend) => sum + sines[(bend + 1) * samples + at] ** 2, 0);
    return Math.max((power - doubleCosines[at]) / 2 - absorbed, 0);
  });
  return { scores: Float64Array.from(sines.subarray(0, count)), informations };
}
