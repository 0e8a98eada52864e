/** Judges the fit one Thon ring at a time. */
import { meanPhaseAt } from "../../ctf/model.js";
import { mean } from "../../numerics/statistics.js";
import { lagAt, type RingData } from "./data.js";
import { fullTrust, type Model, type Trust } from "./model.js";
import { FLAT, type Moments, RINGS, SHIFT, SHIFT_COS, SHIFT_SIN } from "./moments.js";
import { structureTrust } from "./structure.js";

/** Noise alone seldom takes the misfit of three rings to this many times its mean. */
const TOLERATED_MISFIT = 2;
/** The signal, and its ripples with it, all but vanishes at the CTF's zeros. */
const DIP_AT_ZEROS = 0.85;

/** The shells in runs that each hold at least one Thon ring: the first shell of each, and the end. */
export function ringRuns(data: RingData, model: Model, count: number): number[] {
  const phaseOf = (shell: number): number =>
    meanPhaseAt(data.terms, model.ctf, data.shells.edges[shell] * data.grid.step);
  const edges = [0];
  let turned = 0;
  for (let shell = 1; shell < count; shell++) {
    turned += Math.abs(phaseOf(shell) - phaseOf(shell - 1));
    if (turned < Math.PI) continue;
    edges.push(shell);
    turned = 0;
  }
  return [...edges, count];
}

export function sumOverRuns(edges: readonly number[], term: (shell: number) => number): Float64Array {
  const sums = new Float64Array(edges.length - 1);
  for (let run = 0; run < sums.length; run++) {
    for (let shell = edges[run]; shell < edges[run + 1]; shell++) sums[run] += term(shell);
  }
  return sums;
}

/** Each shell's weight from how well the rings around it fit in the given patterns. */
function trustFromMisfit(
  moments: Moments,
  edges: readonly number[],
  patterns: readonly number[],
  shellCount: number,
): Float64Array {
  const misfits = new Float64Array(edges.length - 1);
  for (const pattern of patterns) {
    const informations = sumOverRuns(edges, (shell) => moments.product(shell, pattern, pattern));
    const scores = sumOverRuns(edges, (shell) => moments.residual(shell, pattern));
    for (let run = 0; run < misfits.length; run++)
      misfits[run] += scores[run] ** 2 / informations[run] / patterns.length || 0;
  }
  const trust = new Float64Array(shellCount).fill(1);
  for (let run = 0; run < misfits.length; run++) {
    const misfit = mean(misfits.subarray(Math.max(run - 1, 0), run + 2));
    trust.fill(Math.min(TOLERATED_MISFIT / misfit, 1), edges[run], edges[run + 1]);
  }
  return trust;
}

/** The specimen's structure is always allowed for. With `fromMisfit`, rings that stray by more lose weight too. */
export function measureTrust(data: RingData, model: Model, moments: Moments, fromMisfit: boolean): Trust {
  const { shells, grid, terms } = data;
  const edges = ringRuns(data, model, moments.count);
  const { depth, radial, relative } = fromMisfit
    ? {
        ...fullTrust(data),
        radial: trustFromMisfit(moments, edges, [RINGS, SHIFT], shells.count),
        relative: trustFromMisfit(moments, edges, [SHIFT_COS, SHIFT_SIN], shells.count),
      }
    : fullTrust(data);
  for (let shell = 0; shell < moments.count; shell++) {
    const s = shells.centres[shell];
    const width = (shells.edges[shell + 1] - shells.edges[shell]) * grid.step;
    const information = (moments.product(shell, RINGS, RINGS) + moments.product(shell, SHIFT, SHIFT)) / 2;
    const transfer = 1 - (DIP_AT_ZEROS * moments.product(shell, FLAT, RINGS)) / moments.product(shell, FLAT, FLAT) || 0;
    const lag = lagAt(terms, model.ctf.mean, s);
    depth[shell] = structureTrust(s, lag, moments.depths[shell] * transfer, information / width);
    radial[shell] = Math.min(radial[shell], depth[shell]);
  }
  return { depth, radial, relative };
}
