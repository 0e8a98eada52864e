/** Judges the fit one Thon ring at a time. */
import { meanPhaseAt } from "../../ctf/model.js";
import type { RingData } from "./data.js";
import type { Model } from "./model.js";
import { type Moments, RINGS, SHIFT } from "./moments.js";

/** Noise alone seldom takes the misfit of three rings to this many times its mean. */
const TOLERATED_MISFIT = 2;
/** One ring's evidence counts in full up to about this χ², and beyond it only logarithmically. */
const SATURATION = 30;

/** The shells in runs that each hold at least one Thon ring: the first shell of each, and the end. */
function ringRuns(data: RingData, model: Model, count: number): number[] {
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

function sumOverRuns(edges: readonly number[], term: (shell: number) => number): Float64Array {
  const sums = new Float64Array(edges.length - 1);
  for (let run = 0; run < sums.length; run++) {
    for (let shell = edges[run]; shell < edges[run + 1]; shell++) sums[run] += term(shell);
  }
  return sums;
}

/**
 * A particle's form factor, or an ice ring, is structure that no smooth background holds, and it pulls at the rings' phase
 * like extra noise. Where rings misfit by more than noise, their weight falls and the error bars widen to match.
 */
export function measureTrust(data: RingData, model: Model, moments: Moments): Float64Array {
  const edges = ringRuns(data, model, moments.count);
  const [inDepth, inPhase] = [RINGS, SHIFT].map((pattern) => {
    const informations = sumOverRuns(edges, (shell) => moments.product(shell, pattern, pattern));
    return sumOverRuns(edges, (shell) => moments.residual(shell, pattern)).map(
      (score, run) => score ** 2 / informations[run] || 0,
    );
  });
  const trust = new Float64Array(data.shells.count).fill(1);
  for (let run = 0; run < inDepth.length; run++) {
    const [from, to] = [Math.max(run - 1, 0), Math.min(run + 2, inDepth.length)];
    let misfit = 0;
    for (let near = from; near < to; near++) misfit += (inDepth[near] + inPhase[near]) / (2 * (to - from));
    trust.fill(Math.min(TOLERATED_MISFIT / misfit, 1), edges[run], edges[run + 1]);
  }
  return trust;
}

/** The rings' strength in standard deviations of the noise, by the filter that the fitted depth matches to them. */
export function significanceOf(model: Model, moments: Moments): number {
  let score = 0;
  let information = 0;
  for (let shell = 0; shell < moments.count; shell++) {
    const weighted = model.trust[shell] * moments.depths[shell];
    score += weighted * moments.ringScore(shell);
    information += weighted * moments.depths[shell] * moments.product(shell, RINGS, RINGS);
  }
  return Math.max(score / Math.sqrt(information), 0) || 0;
}

/** The log likelihood gained over a spectrum without rings, with many rings that fit worth more than one strong one. */
export function ringEvidence(data: RingData, model: Model, moments: Moments): number {
  const gains = sumOverRuns(ringRuns(data, model, moments.count), (shell) => {
    const depth = moments.depths[shell];
    return depth * (2 * moments.ringScore(shell) - depth * moments.product(shell, RINGS, RINGS));
  });
  return gains.reduce((sum, gain) => sum + SATURATION * Math.asinh(gain / SATURATION), 0) / 2;
}
