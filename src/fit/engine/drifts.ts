/** Scores drifts against the rings' amplitude in each direction. */
import { likelihoodWasm } from "./kernels.js";
import { Rows } from "./rows.js";

/** It must equal SECTORS in kernels/likelihood/drifts.ts. */
export const DRIFT_SECTORS = 32;

export interface SectorAmplitudes {
  /** For each band: its sectors' scores for a relative change of amplitude, and then their information */
  readonly rows: Float32Array;
  /** Each band's s² */
  readonly squares: Float32Array;
}

/** For each trial and then each sector: what a drift towards it gains in log likelihood. A trial blurs by `size` · s² · (1 + cos 2α). */
export function scoreDrifts(
  { rows, squares }: SectorAmplitudes,
  trials: readonly { size: number; floor: number }[],
): Float32Array {
  const wasm = likelihoodWasm();
  const overSector = Math.sin(Math.PI / DRIFT_SECTORS) / (Math.PI / DRIFT_SECTORS);
  const alongs = new Float32Array(DRIFT_SECTORS).map(
    (_, at) => 1 + overSector * Math.cos((2 * Math.PI * at) / DRIFT_SECTORS),
  );
  return wasm.scope(() => {
    const bands = [wasm.store(rows), wasm.store(squares), squares.length, wasm.store(alongs)] as const;
    const gains = Rows.zeros(trials.length * DRIFT_SECTORS);
    for (const [at, { size, floor }] of trials.entries())
      wasm.kernels.scoreDrift(...bands, size, floor, gains.address + 4 * DRIFT_SECTORS * at);
    return gains.copy();
  });
}
