/** Frees what the fit took as given, to see whether the rings ask for something else. */
import { toDegrees, wrapAxis } from "../../ctf/model.js";
import type { RingData } from "./data.js";
import { ringEvidence } from "./evidence.js";
import type { Prior } from "./prior.js";
import { type Fit, refine } from "./refine.js";
import { type Constraints, takeStep } from "./step.js";
import { measureTrust } from "./trust.js";

/** What the rings would rather have: spherical aberration beyond the stated in mm, or a phase shift in degrees. */
export type Disagreement = { readonly extraCs: number } | { readonly phaseShift: number };

/** A first step this long, in standard errors, is worth following; a result this far out is believed. */
const WORTH_FOLLOWING = 3;
const BELIEVED = 5;
/** A pixel size 7% off makes Cs seem 30% off. Less than this is ordinary calibration error. */
const TOLERATED_CS_SHARE = 0.3;
const TOLERATED_CS_MM = 0.5;
/** An amplitude contrast that is off by 0.2 passes for this much phase shift. */
const TOLERATED_PHASE_DEGREES = 20;

export function findDisagreement(data: RingData, fit: Fit, prior: Prior): Disagreement | undefined {
  const trusting = { ...fit.model, trust: measureTrust(data, fit.model, fit.moments, false) };
  const follow = (constraints: Constraints): Fit | undefined => {
    const lengths = [fit.model, trusting].map((model) => takeStep(data, model, fit.moments, constraints).length);
    if (Math.max(lengths[0], lengths[1] - takeStep(data, trusting, fit.moments, prior).length) < WORTH_FOLLOWING)
      return undefined;
    const { model } = refine(data, trusting, constraints, { steps: 10 });
    return refine(data, model, constraints, { steps: 3, weighsTrust: true });
  };
  const found: { disagreement: Disagreement; fit: Fit }[] = [];

  const withCs = follow({ ...prior, fitsCs: true });
  if (withCs) {
    const { extraCs } = withCs.model;
    const tolerated = Math.max((TOLERATED_CS_SHARE * data.terms.spherical) / data.sphericalPerCs, TOLERATED_CS_MM);
    const sigma = Math.sqrt(withCs.covariance("extraCs", "extraCs"));
    if (Math.abs(extraCs) > Math.max(tolerated, BELIEVED * sigma))
      found.push({ disagreement: { extraCs }, fit: withCs });
  }
  const withPhase = prior.phase.most === 0 ? follow({ ...prior, phase: { least: 0, most: Math.PI } }) : undefined;
  if (withPhase) {
    const phaseShift = wrapAxis(toDegrees(withPhase.model.ctf.phase));
    const sigma = toDegrees(Math.sqrt(withPhase.covariance("phase", "phase")));
    if (Math.abs(phaseShift) > Math.max(TOLERATED_PHASE_DEGREES, BELIEVED * sigma))
      found.push({ disagreement: { phaseShift }, fit: withPhase });
  }
  return found.sort((a, b) => ringEvidence(data, b.fit) - ringEvidence(data, a.fit))[0]?.disagreement;
}
