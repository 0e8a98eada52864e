/** Climbs the likelihood from a starting model. */
import type { RingData } from "./data.js";
import { type DepthEvidence, fitDepth } from "./depth.js";
import { type Model, shellDepths, spreadFactor } from "./model.js";
import { type Moments, RINGS, type Sweep, sweep } from "./moments.js";
import { type Constraints, type Step, takeStep } from "./step.js";
import { measureTrust } from "./trust.js";

/** Its sweep is the last one, which one more small step followed. */
export interface Fit extends Sweep, Pick<Step, "model" | "covariance"> {}

export interface Schedule {
  readonly steps: number;
  /** Rings beyond this frequency are left out, while their phase may still be far off */
  readonly highest?: number;
  /** Whether shells that misfit lose weight. That waits until the fit is near, or it would excuse a wrong one */
  readonly weighsTrust?: boolean;
  /** Moves the parts of the model that differ from patch to patch, and says how far in standard errors */
  readonly moveSurface?: (step: Step, swept: Sweep) => Pick<Step, "model" | "length">;
}

/** In standard errors. The step after one this short would be shorter still. */
const SETTLED = 0.5;
/** The background's last few standard errors hardly move the rings. */
const BACKGROUND_SHARE = 0.1;
/** And the coherence has settled when no shell's changes by this much. */
const SETTLED_COHERENCE = 0.05;

export function depthEvidence(data: RingData, model: Model, moments: Moments): DepthEvidence {
  const observed = new Float64Array(data.shells.count);
  const precision = new Float64Array(data.shells.count);
  for (let shell = 0; shell < moments.count; shell++) {
    const information = moments.product(shell, RINGS, RINGS);
    precision[shell] = model.trust.depth[shell] * information;
    observed[shell] = information > 0 ? (model.coherence[shell] * moments.ringScore(shell)) / information : 0;
  }
  return { observed, precision, factor: data.shells.centres.map((s) => spreadFactor(data, model, s)) };
}

export function refine(data: RingData, start: Model, constraints: Constraints, schedule: Schedule): Fit {
  const { steps, highest = Infinity, weighsTrust = false, moveSurface } = schedule;
  const shellCount = Math.max(data.shells.centres.filter((s) => s <= highest).length, Math.min(data.shells.count, 8));
  let model = start;
  for (let taken = 1; ; taken++) {
    const before = model.coherence;
    const swept = sweep(data, model, shellCount);
    model = { ...model, depth: fitDepth(model.depth, depthEvidence(data, model, swept.moments)).depth };
    const moments = swept.moments.withDepths(shellDepths(data, model));
    model = { ...model, trust: measureTrust(data, model, moments, weighsTrust) };
    const step = takeStep(data, model, moments, constraints);
    const surface = moveSurface?.(step, { ...swept, moments }) ?? { model: step.model, length: 0 };
    model = surface.model;
    const sharpening = model.coherence.reduce(
      (most, value, shell) => Math.max(most, Math.abs(value - before[shell])),
      0,
    );
    if (
      taken >= steps ||
      (Math.hypot(step.length, surface.length, BACKGROUND_SHARE * step.backgroundLength) < SETTLED &&
        sharpening < SETTLED_COHERENCE)
    ) {
      return { model, covariance: step.covariance, moments, shifts: swept.shifts };
    }
  }
}
