/** From a solved tilt to its result. It is judged by the same rules as a micrograph. */
import { toDefocus, toDegrees, toRadians, toTilt } from "../../ctf/model.js";
import type { CtfResult } from "../../ctf/result.js";
import { pathFactor } from "../../ctf/tilt-geometry.js";
import { reportedPhase } from "../fields.js";
import { isPhaseBounded, type Prior } from "../model/prior.js";
import { hasFreePhase } from "../plane/own-plane.js";
import { describePlane } from "../plane/plane.js";
import type { TiltModel } from "../plane/tiles.js";
import { type Checks, type Limit, reportedIn } from "../verdict/observations.js";
import { THRESHOLDS } from "../verdict/thresholds.js";
import { judge } from "../verdict/verdict.js";
import type { RingChecks } from "./checks/observe.js";
import type { JointStep } from "./joint.js";
import { qualityOf } from "./profile.js";
import type { SeriesSolution } from "./solve.js";
import { SERIES_THRESHOLDS, tiltMissDistance } from "./thresholds.js";
import type { SolvedTilt } from "./tilt-state.js";

/** Along the normal, where the rings show it. */
export function thicknessOf({
  seriesEnvelope,
  thicknessLogOdds,
}: SeriesSolution): Pick<CtfResult, "thickness" | "thicknessSigma"> {
  const { slab, thicknessSigma } = seriesEnvelope;
  if (!(thicknessLogOdds > SERIES_THRESHOLDS.thicknessLogOdds && thicknessSigma < THRESHOLDS.thicknessShare)) return {};
  return { thickness: slab.thickness, thicknessSigma: slab.thickness * thicknessSigma };
}

/** The series searches a range around its clear tilts. An option is named only if the limit is also the caller's own. */
function limitOf({ ctf }: TiltModel, prior: Prior, asked: Prior, sigma: number): Limit | undefined {
  const { defocus, phase } = prior;
  const at = (side: "least" | "most", option: Limit["option"]): Limit => ({
    quantity: "defocus",
    option: defocus[side] === asked.defocus[side] ? option : undefined,
  });
  if (defocus.least < defocus.most && ctf.mean < defocus.least + sigma) return at("least", "defocusMin");
  if (defocus.least < defocus.most && ctf.mean > defocus.most - sigma) return at("most", "defocusMax");
  // As for a micrograph, no phase shift at all is an ordinary value, and no sign that the range is too narrow.
  const isInside = (ctf.phase > phase.least && ctf.phase < phase.most) || ctf.phase === 0;
  if (!hasFreePhase(prior) || !isPhaseBounded(phase) || isInside) return undefined;
  return { quantity: "phase shift", option: ctf.phase <= phase.least ? "phaseShiftMin" : "phaseShiftMax" };
}

/** The errors of a member's defocus and phase shift, with the part of the latter that the specimen gives all tilts alike. */
function phasePlateSigmas({ ownCovariance }: JointStep, at: number): Partial<CtfResult> {
  const systematic = toRadians(SERIES_THRESHOLDS.systematicPhaseDegrees);
  const defocusPerPhase = ownCovariance(at, "mean", "phase") / ownCovariance(at, "phase");
  return {
    defocusSigma: Math.sqrt(ownCovariance(at, "mean") + (defocusPerPhase * systematic) ** 2),
    phaseShiftSigma: toDegrees(Math.sqrt(ownCovariance(at, "phase") + systematic ** 2)),
  };
}

/** A tilt that is left out of the joint fit has only the scan's error bar. */
function sigmasOf(state: SolvedTilt, { tilts, joint, request }: SeriesSolution): Partial<CtfResult> {
  const { model, scan, hasOwnAstigmatism } = state;
  const at = tilts.filter(({ isMember }) => isMember).findIndex(({ index }) => index === state.index);
  // One image fixes each term of its astigmatism with twice the variance of its defocus.
  const variances = hasOwnAstigmatism
    ? 4 * (scan?.sigma ?? Infinity) ** 2
    : joint.sharedCovariance("cos") + joint.sharedCovariance("sin");
  const astigmatismSigma = Math.sqrt(2 * variances);
  const angleSigma = Math.min(toDegrees(astigmatismSigma / (4 * Math.hypot(model.ctf.cos, model.ctf.sin))), 90);
  if (at < 0) return { defocusSigma: scan?.sigma, astigmatismSigma, angleSigma };
  return {
    defocusSigma: Math.sqrt(joint.ownCovariance(at, "mean")),
    astigmatismSigma,
    angleSigma,
    ...(hasFreePhase(request.prior) && phasePlateSigmas(joint, at)),
    ...describePlane({
      gradient: model.gradient,
      covariance: {
        xx: joint.ownCovariance(at, "slopeX"),
        xy: joint.ownCovariance(at, "slopeX", "slopeY"),
        yy: joint.ownCovariance(at, "slopeY"),
      },
    }),
  };
}

/** What is known of a tilt apart from the solution. */
export interface TiltFindings {
  readonly rings: RingChecks;
  readonly setAside?: number;
}

export function describeTilt(
  state: SolvedTilt,
  solution: SeriesSolution,
  asked: Prior,
  { rings, setAside }: TiltFindings,
): CtfResult {
  const { prior } = solution.request;
  const { optics, fitsPhase } = prior;
  const { model, scan, hasOwnPlane, hasOwnAstigmatism, own } = state;
  const sigmas = sigmasOf(state, solution);
  const { defocusSigma = Infinity, astigmatismSigma = 0, phaseShiftSigma = 0 } = sigmas;
  // Without a plane from the series or from itself, a tilt's match is the best of many, and proves nothing.
  const significance = hasOwnPlane && !own ? 0 : (scan?.significance ?? 0);
  const checks: Checks = {
    ...rings,
    expectedError: Math.hypot(defocusSigma, astigmatismSigma / 2),
    // The scan has weighed every other defocus, so this covers the rivals too.
    missProbability: scan?.missProbability ?? "not run",
    rival: "not applied",
    otherOptics: solution.optics,
    limit: limitOf(model, prior, asked, defocusSigma) ?? "passed",
    strays: {
      plane: hasOwnPlane && solution.geometry.stage !== undefined && !solution.optics.gradientScale,
      astigmatism: hasOwnAstigmatism,
    },
    setAside: setAside ?? "not run",
    // A series has one method, always fits its planes, and never rests on water's band. Its `otherRings` are found by
    // the swing of the phase, and so include a weak layer.
    dispute: "not applied",
    unfitted: "not applied",
    invertedRival: "not applied",
    weakLayer: "not applied",
  };
  // Drift does not tighten this, as it does for a micrograph, since the series fixes the astigmatism.
  const toleratedError = tiltMissDistance(optics) / SERIES_THRESHOLDS.missSigmas;
  const observations = { optics, fitsPhase, significance, defocus: model.ctf.mean, toleratedError, checks };
  const verdict = judge(observations);
  if (verdict.status === "failed") return { ...verdict, significance, setAside };
  const { thickness, thicknessSigma = 0 } = thicknessOf(solution);
  const path = pathFactor(model.gradient);
  const { cos, sin } = hasOwnAstigmatism ? model.ctf : solution.joint.shared;
  return {
    ...verdict,
    ...toDefocus({ ...model.ctf, cos, sin }),
    ...(fitsPhase && { phaseShift: reportedPhase(toDegrees(model.ctf.phase), phaseShiftSigma, prior) }),
    ...toTilt(model.gradient),
    ...sigmas,
    ...(thickness && { thickness: thickness * path, thicknessSigma: thicknessSigma * path }),
    ...qualityOf(state),
    drift: reportedIn(observations).drift?.length,
    significance,
    setAside,
  };
}
