/** From a solved tilt to its result. It is judged by the same rules as a micrograph. */
import { toDefocus, toDegrees, toTilt } from "../../ctf/model.js";
import type { CtfResult, Finding } from "../../ctf/result.js";
import { pathFactor } from "../../ctf/tilt-geometry.js";
import { describePlane } from "../checks/tilt.js";
import { reportedPhase } from "../fields.js";
import { isPhaseBounded, type Prior } from "../likelihood/model/prior.js";
import type { Checks, Limit } from "../verdict/observations.js";
import { THRESHOLDS } from "../verdict/thresholds.js";
import { judge } from "../verdict/verdict.js";
import { hasFreePhase } from "./own-plane.js";
import { qualityOf } from "./profile.js";
import type { TiltModel } from "./reduce.js";
import type { SeriesSolution } from "./solve.js";
import { SERIES_THRESHOLDS, tiltMissDistance } from "./thresholds.js";

type SolvedTilt = SeriesSolution["tilts"][number];

const STRAY_PLANE: Finding = {
  code: "plane-mismatch",
  message:
    "The defocus gradient across this image does not match its stated tilt. Check its angle, and look at the image.",
};

/** Along the normal, where the rings show it. */
export function thicknessOf({
  seriesEnvelope,
  thicknessLogOdds,
}: SeriesSolution): Pick<CtfResult, "thickness" | "thicknessSigma"> {
  const { slab, thicknessSigma } = seriesEnvelope;
  if (!(thicknessLogOdds > SERIES_THRESHOLDS.thicknessLogOdds && thicknessSigma < THRESHOLDS.thicknessShare)) return {};
  return { thickness: slab.thickness, thicknessSigma: slab.thickness * thicknessSigma };
}

/** The series searches a range around its clear tilts. A flag is named only if the limit is also the caller's own. */
function limitOf({ ctf }: TiltModel, prior: Prior, asked: Prior, sigma: number): Limit | undefined {
  const { defocus, phase } = prior;
  const at = (side: "least" | "most", flag: string): Limit => ({
    quantity: "defocus",
    flag: defocus[side] === asked.defocus[side] ? flag : undefined,
  });
  if (defocus.least < defocus.most && ctf.mean < defocus.least + sigma) return at("least", "--defocus-min");
  if (defocus.least < defocus.most && ctf.mean > defocus.most - sigma) return at("most", "--defocus-max");
  if (!hasFreePhase(prior) || !isPhaseBounded(phase) || (ctf.phase > phase.least && ctf.phase < phase.most))
    return undefined;
  return { quantity: "phase shift", flag: ctf.phase <= phase.least ? "--phase-shift-min" : "--phase-shift-max" };
}

/** A tilt that is left out of the joint fit has only the scan's error bar. */
function sigmasOf(state: SolvedTilt, { tilts, joint, request }: SeriesSolution): Partial<CtfResult> {
  const at = tilts.filter(({ isMember }) => isMember).findIndex(({ index }) => index === state.index);
  const astigmatismSigma = Math.sqrt(2 * (joint.sharedCovariance("cos") + joint.sharedCovariance("sin")));
  const angleSigma = Math.min(toDegrees(astigmatismSigma / (4 * Math.hypot(joint.shared.cos, joint.shared.sin))), 90);
  if (at < 0) return { defocusSigma: state.scan?.sigma, astigmatismSigma, angleSigma };
  return {
    defocusSigma: Math.sqrt(joint.ownCovariance(at, "mean")),
    astigmatismSigma,
    angleSigma,
    ...(hasFreePhase(request.prior) && { phaseShiftSigma: toDegrees(Math.sqrt(joint.ownCovariance(at, "phase"))) }),
    ...describePlane(state.model.gradient, (first, second) => joint.ownCovariance(at, first, second)),
  };
}

export function describeTilt(state: SolvedTilt, solution: SeriesSolution, asked: Prior, setAside?: number): CtfResult {
  const { prior } = solution.request;
  const { optics, fitsPhase } = prior;
  const { model, scan, hasOwnPlane, own } = state;
  const sigmas = sigmasOf(state, solution);
  const { defocusSigma = Infinity, astigmatismSigma = 0, phaseShiftSigma = 0 } = sigmas;
  // Without a plane from the series or from itself, a tilt's match is the best of many, and proves nothing.
  const significance = hasOwnPlane && !own ? 0 : (scan?.significance ?? 0);
  const expectedError = Math.hypot(defocusSigma, astigmatismSigma / 2);
  const checks: Checks = {
    expectedError,
    missProbability: scan?.missProbability ?? "not run",
    misfit: "not applied",
    rival: "not applied",
    otherRings: "not applied",
    otherOptics: solution.optics,
    layerDistance: "not applied",
    dispute: "not applied",
    limit: limitOf(model, prior, asked, defocusSigma) ?? "passed",
    unfitted: "not applied",
    drift: "not applied",
    ice: "not applied",
    setAside: setAside ?? "not run",
  };
  const toleratedError = tiltMissDistance(optics) / SERIES_THRESHOLDS.missSigmas;
  const verdict = judge({ optics, fitsPhase, significance, defocus: model.ctf.mean, toleratedError, checks });
  if (verdict.status === "failed") return { ...verdict, significance, setAside };
  const strays = hasOwnPlane && solution.geometry.stage !== undefined;
  const { thickness, thicknessSigma = 0 } = thicknessOf(solution);
  const path = pathFactor(model.gradient);
  return {
    ...verdict,
    ...(strays && { status: "suspect", reasons: [...verdict.reasons, STRAY_PLANE] }),
    ...toDefocus({ ...model.ctf, cos: solution.joint.shared.cos, sin: solution.joint.shared.sin }),
    ...(fitsPhase && { phaseShift: reportedPhase(toDegrees(model.ctf.phase), phaseShiftSigma, prior) }),
    ...toTilt(model.gradient),
    ...sigmas,
    ...(thickness && { thickness: thickness * path, thicknessSigma: thicknessSigma * path }),
    ...qualityOf(state),
    significance,
    setAside,
  };
}
