/** Which of a caller's answers bind the fit. The reasons are in docs/relion.md. */
import { toDegrees } from "../../ctf/model.js";
import { hasDefocus } from "../../ctf/result.js";
import { analyse } from "../../estimate.js";
import type { Analysis } from "../../fit/diagnostics.js";
import type { EstimateOptions, FitOptions } from "../../options.js";
import type { EstimateInput } from "../../spectrum/input.js";
import { stretch } from "./distortion.js";
import type { Flags } from "./flags.js";
import type { Request } from "./request.js";

/** A range whose ends are this many times apart, like RELION's usual one, says nothing about the micrograph. */
const BROAD_RANGE = 4;
/** Radians. CTFFIND takes a narrower range for a fixed value. */
const NARROWEST_PHASE_RANGE = 0.01;

function phaseOptions({ phaseRange, knownDefocus }: Request): FitOptions {
  if (!phaseRange) return {};
  const { least, most } = knownDefocus ? { least: knownDefocus.phase, most: knownDefocus.phase } : phaseRange;
  const phaseShiftMax = toDegrees(most - least < NARROWEST_PHASE_RANGE ? least : most);
  return { fitPhaseShift: true, phaseShiftMin: toDegrees(least), phaseShiftMax };
}

/** Converts what the caller knows of the distortion-corrected image to the raw frames that are fitted. */
function knownOptions({ knownDefocus, knownAstigmatism, movie }: Request): FitOptions {
  if (!knownDefocus) return knownAstigmatism ? { astigmatismPrior: { ...knownAstigmatism, sigma: 0 } } : {};
  const { defocusU, defocusV, defocusAngle } = movie?.distortion
    ? stretch(knownDefocus, movie.distortion, -1)
    : knownDefocus;
  const defocus = (defocusU + defocusV) / 2;
  const astigmatismPrior = { astigmatism: defocusU - defocusV, angle: defocusAngle, sigma: 0 };
  return { defocusMin: defocus, defocusMax: defocus, astigmatismPrior };
}

const defocusRange = ({ defocusMin, defocusMax }: Request): FitOptions => ({
  defocusMin: Math.max(defocusMin, 0),
  defocusMax,
});

function literalOptions(request: Request, { spectrum }: Flags): FitOptions {
  const { resolutionLow, resolutionHigh, boxSize, toleratedAstigmatism: sigma } = request;
  return {
    resolutionLow,
    resolutionHigh,
    blockSize: spectrum ? undefined : boxSize,
    astigmatismPrior: sigma === undefined ? undefined : { astigmatism: 0, angle: 0, sigma },
  };
}

export const hasBroadRange = ({ defocusMin, defocusMax }: Request): boolean => defocusMax >= BROAD_RANGE * defocusMin;

export function searchesBeyondRange(request: Request, flags: Flags): boolean {
  return !flags.obeyLimits && !request.knownDefocus && hasBroadRange(request);
}

function optionsFor(request: Request, flags: Flags): EstimateOptions {
  return {
    ...request.optics,
    ...(!searchesBeyondRange(request, flags) && defocusRange(request)),
    ...(flags.obeyLimits && literalOptions(request, flags)),
    ...phaseOptions(request),
    ...knownOptions(request),
    // A spectrum has no positions in it, so it cannot show tilt.
    // "No" is what every caller answers unless told otherwise, so it leaves a clear tilt to be found.
    fitTilt: (request.fitTilt && !flags.spectrum) || undefined,
  };
}

function isWithinRange({ result }: Analysis, { defocusMin, defocusMax }: Request): boolean {
  if (!hasDefocus(result)) return false;
  const defocus = (result.defocusU + result.defocusV) / 2;
  return defocus >= defocusMin && defocus <= defocusMax;
}

export function fitAsRequested(input: EstimateInput, request: Request, flags: Flags): Analysis {
  const options = optionsFor(request, flags);
  const first = analyse(input, options);
  if (first.result.status === "ok" || !searchesBeyondRange(request, flags) || isWithinRange(first, request))
    return first;
  // Only an `ok` fit may overrule the caller's range. A failed fit stays failed unless the bounded one is `ok`.
  const bounded = analyse(input, { ...options, ...defocusRange(request) });
  return first.result.status === "failed" && bounded.result.status !== "ok" ? first : bounded;
}
