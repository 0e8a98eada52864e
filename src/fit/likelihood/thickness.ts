/** Thickness t multiplies the rings' depth by sinc(λ s² t): they fade to a node, and come back inverted. */
import type { RingData } from "./data.js";
import { fitDepth } from "./depth.js";
import type { Model } from "./model.js";
import { depthEvidence, type Fit } from "./refine.js";

/** In Å. */
export interface Thickness {
  readonly value: number;
  readonly sigma: number;
}

const THICKEST = 6000;
const STEP = 40;
/** With a wider error bar than this share of the value, the data cannot tell. */
const WIDEST_SIGMA = 0.3;

/**
 * The posterior's mean and spread, with the smooth part of the depth integrated out at each thickness, so that only
 * the nodes speak: dose and grey scale cannot. The model comes back with that thickness, if there is one.
 */
export function measureThickness(data: RingData, fit: Fit): { thickness?: Thickness; model: Model } {
  let { depth } = fit.model;
  const trials = Array.from({ length: THICKEST / STEP + 1 }, (_, index) => {
    const model = { ...fit.model, thickness: index * STEP };
    const fitted = fitDepth(depth, depthEvidence(data, model, fit.moments));
    depth = fitted.depth;
    return { model: { ...model, depth }, logEvidence: fitted.logEvidence };
  });
  const best = Math.max(...trials.map(({ logEvidence }) => logEvidence));
  const moment = (power: number): number =>
    trials.reduce((sum, { model, logEvidence }) => sum + Math.exp(logEvidence - best) * model.thickness ** power, 0);
  const value = moment(1) / moment(0);
  const sigma = Math.sqrt(Math.max(moment(2) / moment(0) - value ** 2, 0) + STEP ** 2 / 12);
  // Short of the first node, thickness only fades the rings, as much else does.
  const reachesNode = data.terms.defocus * value * data.band.high ** 2 > Math.PI;
  if (!(reachesNode && sigma < WIDEST_SIGMA * value)) return { model: trials[0].model };
  return { thickness: { value, sigma }, model: { ...trials[Math.round(value / STEP)].model, thickness: value } };
}
