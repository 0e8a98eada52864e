/** Tries another defocus, phase shift or Cs on a fit without sweeping the cells again, by turning each shell's rings. */
import type { Cells } from "../engine/cells.js";
import type { ShellSums } from "../engine/exact.js";
import { bestTurn, type Turn, turnedWaves } from "../engine/shells.js";
import { wholeRuns } from "../engine/waves.js";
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

function turnOf({ terms, sphericalPerCs }: Cells, { defocus, extraCs, phase }: Rotation): Turn {
  return { constant: 2 * phase, linear: 2 * terms.defocus * defocus, square: -2 * extraCs * sphericalPerCs };
}

/** Turning 2χ by δ makes the rings' pattern cos δ of itself, and sin δ of half its derivative by χ. */
export function evidenceAtShiftedPhase(
  cells: Cells,
  sums: ShellSums,
  rotation: Rotation = NO_ROTATION,
): ShiftedEvidence {
  const { count } = cells.shells;
  const rows = turnedWaves(cells.shells, sums.waves, turnOf(cells, rotation));
  const [scores, informations, turnScores] = [
    rows.subarray(0, count),
    rows.subarray(count, 2 * count),
    rows.subarray(2 * count),
  ];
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
  return (amplitudes, rest = NO_ROTATION, within = reach) => {
    const samples = wholeRuns((2 * Math.min(within, reach)) / spacing);
    const first = rest.defocus - (samples / 2) * spacing;
    const start = turnOf(cells, { defocus: first, extraCs: rest.extraCs, phase: rest.phase });
    const scan = { amplitudes: amplitudes.subarray(0, count), start, perSample: 2 * terms.defocus * spacing, samples };
    const { sample, sigmas } = bestTurn(shells, sums.waves, scan);
    return { defocus: first + sample * spacing, sigmas };
  };
}
