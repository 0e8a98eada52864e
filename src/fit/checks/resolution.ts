/** How strong the rings are, how far they go, and how many there are. */
import { meanPhaseAt } from "../../ctf/model.js";
import { dot } from "../../numerics/linear.js";
import type { RingProfile } from "../diagnostics.js";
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

/** In Å. */
export interface RingEnd {
  readonly spacing: number;
  readonly sigma: number;
}

/**
 * Where the running sum of the rings' strength, less the least that counts, is highest, and at most at Nyquist. A weak
 * stretch, such as a node, does not end the rings if stronger ones follow. `signs` say which shells the model inverts.
 * The sum is a log likelihood ratio of rings that count against rings that do not, which gives the error bar.
 */
export function ringEnd(cells: Cells, { sums }: Fit, signs?: Float64Array): RingEnd {
  const { shells, annuli, band, optics } = cells;
  const { scores, informations } = evidenceAtShiftedPhase(cells, sums);
  const window = Math.min(WINDOW, WINDOW_SHARE * band.high);
  const ends = [{ spacing: 1 / annuli.edges[0], sum: 0 }];
  for (let shell = 0, sum = 0; shell < shells.count && shells.centres[shell] < 0.5 / optics.pixelSize; shell++) {
    if (!(informations[shell] > 0)) continue;
    const end = annuli.edges[shells.firsts[shell + 1]];
    const width = (end - annuli.edges[shells.firsts[shell]]) / window;
    sum +=
      Math.sign(signs?.[shell] ?? 1) * scores[shell] * Math.sqrt(width / informations[shell]) - LEAST_SIGMAS * width;
    ends.push({ spacing: Math.max(1 / end, 2 * optics.pixelSize), sum });
  }
  const best = ends.reduce((leader, each) => (each.sum > leader.sum ? each : leader));
  const weights = ends.map(({ sum }) => Math.exp(LEAST_SIGMAS * (sum - best.sum)));
  const squares = ends.map(({ spacing }) => (spacing - best.spacing) ** 2);
  return {
    spacing: best.spacing,
    sigma: Math.sqrt(dot(weights, squares) / weights.reduce((sum, weight) => sum + weight)),
  };
}

/** The end of the rings, moved in to where the picture's agreement curve is last above its noise. */
export function fitResolution(cells: Cells, fit: Fit, { frequency, agreement, noiseLevel }: RingProfile): RingEnd {
  const end = ringEnd(cells, fit, thicknessFactors(cells.terms, fit.model.slabs, cells.shells.centres));
  const last = Math.min(Math.round(1 / (end.spacing * frequency[1])), frequency.length - 1);
  let bin = last;
  while (frequency[bin] > cells.band.low && !(agreement[bin] > noiseLevel[bin])) bin--;
  if (bin === last) return end;
  const spacing = 1 / frequency[bin];
  return { spacing, sigma: Math.hypot(end.sigma, (spacing - end.spacing) / 2) };
}

/** The number of Thon rings in each shell, in fractions. */
export function ringCounts({ terms, annuli, shells }: Cells, { model }: Fit): Float64Array {
  const phaseAtEdge = (shell: number): number => meanPhaseAt(terms, model.ctf, annuli.edges[shells.firsts[shell]]);
  return shells.centres.map((_, shell) => Math.abs(phaseAtEdge(shell + 1) - phaseAtEdge(shell)) / Math.PI);
}
