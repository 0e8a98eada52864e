/** Tries other optics on a finished fit without sweeping the spectrum again. */
import { thicknessFactor } from "../../ctf/model.js";
import type { RingData } from "./data.js";
import { depthValues } from "./depth.js";
import { spreadFactor } from "./model.js";
import { RINGS, SHIFT } from "./moments.js";
import type { Fit } from "./refine.js";
import { likelihoodWasm } from "./rings.js";
import { SAMPLES_PER_PERIOD } from "./search.js";

const SCANNED_SAMPLES = 192;

export interface Change {
  /** mm */
  readonly extraCs: number;
  /** Radians */
  readonly phase: number;
  /** Å */
  readonly thickness: number;
}

export const NO_CHANGE: Change = { extraCs: 0, phase: 0, thickness: 0 };

/**
 * A function that scans the defocus for the best match under a change. It turns each shell's rings by the changed phase,
 * and weighs them by a typical depth, since the fit has given up on those that it could not match.
 */
export function scanner(
  data: RingData,
  { model, moments }: Fit,
): (change: Change) => { sigmas: number; shift: number } {
  const wasm = likelihoodWasm();
  const { terms, shells, band, sphericalPerCs } = data;
  const trust = model.trust.depth;
  const typical = depthValues(model.depth.atShells, model.depth.typical);
  const weights = new Float64Array(moments.count);
  const strengths = new Float64Array(moments.count);
  const delays = new Float64Array(moments.count);
  for (let shell = 0; shell < moments.count; shell++) {
    const [inPhase, shifted] = [moments.ringScore(shell), moments.residual(shell, SHIFT)];
    weights[shell] = typical[shell] * spreadFactor(data, model, shells.centres[shell]);
    strengths[shell] = trust[shell] * Math.hypot(inPhase, shifted);
    delays[shell] = Math.atan2(shifted, inPhase) / (2 * Math.PI);
  }
  const spacing = Math.PI / (terms.defocus * band.high ** 2 * SAMPLES_PER_PERIOD);
  const first = (-SCANNED_SAMPLES / 2) * spacing;
  const [amplitudesAt, waves] = [wasm.allocate(4 * moments.count), wasm.allocate(8 * moments.count)];
  const [curve, work] = [wasm.allocate(4 * SCANNED_SAMPLES), wasm.allocate(64 * moments.count)];
  return ({ extraCs, phase, thickness }) => {
    const [amplitudes, turns] = [wasm.floats(amplitudesAt, moments.count), wasm.floats(waves, 2 * moments.count)];
    let variance = 0;
    for (let shell = 0; shell < moments.count; shell++) {
      const s = shells.centres[shell];
      const weight = weights[shell] * thicknessFactor(terms, thickness, s);
      amplitudes[shell] = weight * strengths[shell];
      variance += trust[shell] * weight * weight * moments.product(shell, RINGS, RINGS);
      turns[2 * shell] =
        ((terms.defocus * first - extraCs * sphericalPerCs * s * s) * s * s + phase) / Math.PI - delays[shell];
      turns[2 * shell + 1] = (terms.defocus * spacing * s * s) / Math.PI;
    }
    wasm.kernels.sumWaves(amplitudesAt, 1, waves, moments.count, curve, SCANNED_SAMPLES, work);
    const matches = wasm.floats(curve, SCANNED_SAMPLES);
    let best = 0;
    for (let i = 1; i < SCANNED_SAMPLES; i++) if (matches[i] > matches[best]) best = i;
    return { sigmas: matches[best] / Math.sqrt(variance), shift: first + best * spacing };
  };
}
