/** How strong the rings are, how far they go, and how many there are. */
import { meanPhaseAt } from "../../ctf/model.js";
import type { Cells } from "../engine/cells.js";
import { thicknessFactors } from "../engine/envelopes.js";
import { type Fit, logOddsOf } from "../solve/refine.js";
import { evidenceAtShiftedPhase } from "../solve/rotate.js";
import type { Solution } from "../solve/solve.js";

/** Rings count while they average this many sigmas in a window of frequency: this wide in 1/Å, or this share of the band. */
const LEAST_SIGMAS = 2;
const WINDOW = 0.03;
const WINDOW_SHARE = 1 / 10;

/** √(2 · log odds) of rings against no rings. */
export function significanceOf(solution: Pick<Solution, "problem" | "fit">): number {
  return Math.sqrt(2 * Math.max(logOddsOf(solution), 0)) || 0;
}

/**
 * In Å: the spacing at which the running sum of the rings' strength, less the least that counts, is highest.
 * A weak stretch, such as the water band or a node, does not end the fit if stronger rings follow.
 */
export function fitResolution(cells: Cells, { model, sums }: Fit): number {
  const { shells, annuli, band, terms } = cells;
  const { scores, informations } = evidenceAtShiftedPhase(cells, sums);
  const byThickness = thicknessFactors(terms, model.slabs, shells.centres);
  const window = Math.min(WINDOW, WINDOW_SHARE * band.high);
  let [sum, highest, end] = [0, 0, 0];
  for (let shell = 0; shell < shells.count; shell++) {
    if (!(informations[shell] > 0)) continue;
    const sign = Math.sign(byThickness[shell]);
    const width = (annuli.edges[shells.firsts[shell + 1]] - annuli.edges[shells.firsts[shell]]) / window;
    sum += sign * scores[shell] * Math.sqrt(width / informations[shell]) - LEAST_SIGMAS * width;
    if (sum > highest) [highest, end] = [sum, shell + 1];
  }
  return 1 / annuli.edges[shells.firsts[end]];
}

/** The number of Thon rings in each shell, in fractions. */
export function ringCounts({ terms, annuli, shells }: Cells, { model }: Fit): Float64Array {
  const phaseAtEdge = (shell: number): number => meanPhaseAt(terms, model.ctf, annuli.edges[shells.firsts[shell]]);
  return shells.centres.map((_, shell) => Math.abs(phaseAtEdge(shell + 1) - phaseAtEdge(shell)) / Math.PI);
}
