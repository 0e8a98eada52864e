/** Tries another defocus, phase shift or Cs on a fit without sweeping the cells again, by turning each shell's rings. */
import type { Cells } from "../engine/cells.js";
import type { ShellSums } from "../engine/exact.js";
import { sumWaves, wholeRuns } from "../engine/waves.js";
import type { AmplitudeEvidence } from "../model/envelope.js";

/** A change of χ that is the same all round each ring. */
export interface Rotation {
  /** Å */
  readonly defocus: number;
  /** mm */
  readonly extraCs: number;
  /** Radians */
  readonly phase: number;
}

export const NO_ROTATION: Rotation = { defocus: 0, extraCs: 0, phase: 0 };

/** What the shells say of the amplitude of their rings, and of a further small turn of χ at an amplitude of 1. */
export interface ShiftedEvidence extends AmplitudeEvidence {
  readonly turnScores: Float64Array;
}

/** Samples in the finest ring's period. */
export const SAMPLES_PER_PERIOD = 8;

/** What a rotation adds to 2χ, as the terms of a polynomial in s². */
function turnOf(
  { terms, sphericalPerCs }: Cells,
  { defocus, extraCs, phase }: Rotation,
): Record<"constant" | "linear" | "square", number> {
  return { constant: 2 * phase, linear: 2 * terms.defocus * defocus, square: -2 * extraCs * sphericalPerCs };
}

/** Turning 2χ by δ makes the rings' pattern cos δ of itself, and sin δ of half its derivative by χ. */
export function evidenceAtShiftedPhase(
  cells: Cells,
  sums: ShellSums,
  rotation: Rotation = NO_ROTATION,
): ShiftedEvidence {
  const { count, centres } = cells.shells;
  const { inPhase, quadrature, ofInPhase, ofQuadrature, ofBoth } = sums.waves;
  const { constant, linear, square } = turnOf(cells, rotation);
  const [scores, informations, turnScores] = [0, 1, 2].map(() => new Float64Array(count));
  for (let shell = 0; shell < count; shell++) {
    const squared = centres[shell] * centres[shell];
    const turn = constant + (linear + square * squared) * squared;
    const cos = Math.cos(turn);
    const sin = Math.sin(turn);
    scores[shell] = cos * inPhase[shell] + sin * quadrature[shell];
    turnScores[shell] = 2 * (cos * quadrature[shell] - sin * inPhase[shell]);
    informations[shell] =
      cos * cos * ofInPhase[shell] + 2 * cos * sin * ofBoth[shell] + sin * sin * ofQuadrature[shell];
  }
  return { scores, informations, turnScores };
}

/** Finds the change of defocus that best matches rings of these amplitudes, given the rest of a rotation, `within` so many Å. */
export type DefocusScan = (
  amplitudes: Float64Array,
  rest?: Rotation,
  within?: number,
) => { readonly defocus: number; readonly sigmas: number };

/** Scans `reach` Å to either side, finely enough for rings out to `highest`. */
export function defocusScan(cells: Cells, sums: ShellSums, reach: number, highest: number): DefocusScan {
  const { terms, shells } = cells;
  const count = shells.centres.filter((s) => s <= highest).length;
  const spacing = Math.PI / (terms.defocus * highest ** 2 * SAMPLES_PER_PERIOD);
  const { inPhase, quadrature, ofInPhase, ofQuadrature } = sums.waves;
  const [strengths, delays] = [new Float32Array(count), new Float64Array(count)];
  for (let shell = 0; shell < count; shell++) {
    strengths[shell] = Math.hypot(inPhase[shell], quadrature[shell]);
    delays[shell] = Math.atan2(quadrature[shell], inPhase[shell]);
  }
  const [template, turns] = [new Float32Array(count), new Float32Array(2 * count)];
  return (amplitudes, rest = NO_ROTATION, within = reach) => {
    const samples = wholeRuns((2 * Math.min(within, reach)) / spacing);
    const first = rest.defocus - (samples / 2) * spacing;
    const { constant, linear, square } = turnOf(cells, { ...rest, defocus: first });
    let variance = 0;
    for (let shell = 0; shell < count; shell++) {
      const squared = shells.centres[shell] * shells.centres[shell];
      variance += (amplitudes[shell] * amplitudes[shell] * (ofInPhase[shell] + ofQuadrature[shell])) / 2;
      turns[2 * shell] = (constant + (linear + square * squared) * squared - delays[shell]) / (2 * Math.PI);
      turns[2 * shell + 1] = (terms.defocus * spacing * squared) / Math.PI;
    }
    template.set(amplitudes.subarray(0, count));
    const matches = sumWaves({ amplitudes: strengths, parts: 1, template, turns }, samples);
    let best = samples / 2;
    for (let i = 0; i < samples; i++) if (matches[i] > matches[best]) best = i;
    return { defocus: first + best * spacing, sigmas: matches[best] / Math.sqrt(variance) || 0 };
  };
}
