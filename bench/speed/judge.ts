/** Whether a run gave the right answers, without which its time means nothing. */
import { defocusDistance, wrapAxis } from "../../src/ctf/model.js";
import { type CtfResult, hasDefocus } from "../../src/ctf/result.js";
import type { FullScene } from "../../src/simulate/scene.js";
import type { Inputs } from "./inputs.js";

/** As much of a result as every interface gives. */
export type Fit = Pick<CtfResult, "status"> & Partial<CtfResult>;

/** In Å and degrees. They tell a right fit from a wrong one; docs/accuracy.md says how good the right ones are. */
const TOLERANCE = { defocus: 300, phaseShift: 15, tilt: 3 } as const;
/** A fit may miss by this many of its own error bars more. */
const SIGMAS = 3;
/** The last and steepest tilts of a series may be too faint to be `ok`. */
const LEAST_SHARE_OF_TILTS = 0.8;

function isNear(fit: Fit, truth: FullScene): boolean {
  const result = { reasons: [], warnings: [], ...fit };
  const { phaseShift = 0, tilt = truth.tilt, tiltSigma = 0, defocusSigma = 0 } = fit;
  return (
    truth.signal > 0 &&
    hasDefocus(result) &&
    defocusDistance(result, truth) < TOLERANCE.defocus + SIGMAS * defocusSigma &&
    Math.abs(wrapAxis(phaseShift - truth.phaseShift)) < TOLERANCE.phaseShift &&
    // A bend has a slope of its own.
    (truth.bend !== 0 || Math.abs(tilt - truth.tilt) < TOLERANCE.tilt + SIGMAS * tiltSigma)
  );
}

/** No `ok` fit may be wrong, and a specimen must get one. */
export function areRight(fits: readonly Fit[], { job, files, truths }: Inputs): boolean {
  if (fits.length !== files.length * truths.length) return false;
  const areOkNear = fits.every((fit, at) => fit.status !== "ok" || isNear(fit, truths[at % truths.length]));
  const shareOk = fits.filter(({ status }) => status === "ok").length / fits.length;
  return areOkNear && (truths[0].signal === 0 || shareOk >= (job.kind === "series" ? LEAST_SHARE_OF_TILTS : 1));
}
