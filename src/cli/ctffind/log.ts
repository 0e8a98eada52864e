/** What is printed. The lines that CTFFIND also prints keep its wording, for callers search the log for them. */
import { toDegrees } from "../../ctf/model.js";
import type { CtfResult } from "../../ctf/result.js";
import { mentionsOption } from "../../option-wording.js";
import type { OutputPaths } from "./files.js";
import { type Flags, KEEP_SUSPECT_VARIABLE, OBEY_VARIABLE } from "./flags.js";
import { searchesBeyondRange } from "./policy.js";
import type { Request } from "./request.js";
import type { Reported } from "./text-files.js";

const line = (label: string, value: string): string => `${label.padEnd(32)}: ${value}`;
const column = (value: number, width: number, decimals: number): string => value.toFixed(decimals).padStart(width);

export function describePolicy(request: Request, flags: Flags): string[] {
  const negative = request.defocusMin < 0 ? ["", "The negative part of the defocus range is not searched."] : [];
  return [...negative, "", ...describeLimits(request, flags)];
}

function describeLimits(request: Request, flags: Flags): string[] {
  if (flags.obeyLimits) return [`${OBEY_VARIABLE} is set: every limit binds the fit, which may cost accuracy.`];
  const unused = [
    `the resolution limits (${request.resolutionLow} to ${request.resolutionHigh} A)`,
    "the box size",
    request.toleratedAstigmatism && `the restraint on astigmatism (${request.toleratedAstigmatism} A)`,
    searchesBeyondRange(request, flags) && "the defocus range, where the rings clearly lie outside it",
  ].filter(Boolean);
  return [
    "thonfit weighs every frequency by its signal, so these do not limit the fit:",
    ...unused.map((what) => `  ${what}`),
    `Set ${OBEY_VARIABLE}=1 to enforce them.`,
  ];
}

/** CTFFIND 3's lines, which RELION before version 2 and other old callers read. */
function describeOldSchool(fit: Reported, { optics, oldSchool, phaseRange }: Request): string[] {
  if (!oldSchool || fit.isWithheld) return [];
  const { cs, voltage, amplitudeContrast } = optics;
  const microscope = column(cs, 5, 1) + column(voltage, 9, 1) + column(amplitudeContrast, 8, 2);
  const defocus = [fit.defocusU, fit.defocusV, fit.defocusAngle].map((value) => column(value, 12, 2)).join("");
  return [
    "",
    " CS[mm], HT[kV], AmpCnst, XMAG, DStep[um]",
    microscope + column(oldSchool.magnification, 10, 1) + column(oldSchool.detectorMicrons, 9, 3),
    "",
    "      DFMID1      DFMID2      ANGAST          CC",
    `${defocus}${column(fit.score, 12, 5)}   Final Values`,
    ...(phaseRange ? [`Final phase shift = ${fit.phase.toFixed(3)} radians`] : []),
  ];
}

function describeValues(fit: Reported, result: CtfResult): string[] {
  const { defocusSigma, astigmatismSigma, phaseShift, tilt, thickness, score, fitResolution } = result;
  const phase = `${toDegrees(fit.phase).toFixed(3)} degrees (${fit.phase.toFixed(3)} radians)`;
  const errors = `defocus ${defocusSigma?.toFixed(1)} , astigmatism ${astigmatismSigma?.toFixed(1)} Angstroms`;
  const lines: [given: unknown, label: string, value: string][] = [
    [true, "Estimated defocus values", `${fit.defocusU.toFixed(2)} , ${fit.defocusV.toFixed(2)} Angstroms`],
    [true, "Estimated azimuth of astigmatism", `${fit.defocusAngle.toFixed(2)} degrees`],
    [defocusSigma, "Standard errors", errors],
    [phaseShift, "Additional phase shift", phase],
    [tilt, "Tilt_axis, tilt angle", `${fit.tiltAxis.toFixed(2)} , ${fit.tilt.toFixed(2)} degrees`],
    [thickness, "Estimated sample thickness", `${fit.thickness.toFixed(2)} Angstroms`],
    [score, "Score", `${score?.toFixed(5)}`],
    [fitResolution, "Thon rings with good fit up to", `${fitResolution?.toFixed(1)} Angstroms`],
  ];
  return lines.flatMap(([given, label, value]) => (given === undefined ? [] : [line(label, value)]));
}

/** The rest of the verdict's sentence. */
export function describeFate({ isWithheld, defocusU, score, resolution }: Reported, { status }: CtfResult): string {
  if (status === "ok") return "";
  if (isWithheld)
    return `, so RELION will skip it${status === "suspect" ? ` unless ${KEEP_SUSPECT_VARIABLE}=1 is set` : ""}`;
  const standIn = status === "failed" ? `defocus ${defocusU} in place of a fit, ` : "";
  return `, so it is listed with ${standIn}score ${score} and resolution ${resolution} Angstroms`;
}

export function describeFit(fit: Reported, result: CtfResult, request: Request): string[] {
  const namesFlags = [...result.reasons, ...result.warnings].some(mentionsOption);
  return [
    ...describeOldSchool(fit, request),
    "",
    ...(result.status === "failed" ? [] : describeValues(fit, result)),
    line("Verdict", result.status + describeFate(fit, result)),
    ...result.reasons.map(({ message }) => line("Reason", message)),
    ...result.warnings.map(({ message }) => line("Warning", message)),
    ...(namesFlags ? ["The flags named here are those of thonfit estimate and thonfit relion."] : []),
  ];
}

/** RELION finds the results by the first line, and skips a micrograph whose log lacks it. */
export function describeOutputs({ summary, diagnostic, avrot }: OutputPaths): string[] {
  const lines = [
    ["Summary of results", summary],
    ["Diagnostic images", diagnostic],
    ["Detailed results, including 1D fit profiles", avrot],
  ];
  return ["", ...lines.flatMap(([label = "", path]) => (path ? [line(label.padEnd(44), path)] : [])), ""];
}
