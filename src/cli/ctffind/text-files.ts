/** CTFFIND's two text files. RELION counts their words and lines, so the wording is CTFFIND's, mistaken units and all. */

import { relionQuality } from "../../collection/relion-quality.js";
import { toDegrees, toRadians, toTilt, wrap } from "../../ctf/model.js";
import type { CtfResult } from "../../ctf/result.js";
import { expectedGradient } from "../../ctf/surface.js";
import { printable } from "../../formats/printable.js";
import type { Flags } from "./flags.js";
import { type Generation, RELEASES, type Request } from "./request.js";

/** Scipion takes a negative defocus for a failed fit. */
const NO_DEFOCUS = -1;

const COLUMNS = [
  "micrograph number",
  "defocus 1 [Angstroms]",
  "defocus 2",
  "azimuth of astigmatism",
  "additional phase shift [radians]",
  "cross correlation",
  "spacing (in Angstroms) up to which CTF rings were fit successfully",
];
const MORE_COLUMNS =
  "; #8 - Estimated tilt axis angle; #9 - Estimated tilt angle ; #10 Estimated sample thickness (in Angstroms)";
const ROWS = [
  "spatial frequency (1/Angstroms)",
  "1D rotational average of spectrum (assuming no astigmatism)",
  "1D rotational average of spectrum",
  "CTF fit",
  "cross-correlation between spectrum and CTF fit",
  "2sigma of expected cross correlation of noise",
];

/** One fit in CTFFIND's conventions: radians for the phase shift, and a tilt axis that turns the other way. */
export interface Reported {
  readonly defocusU: number;
  readonly defocusV: number;
  readonly defocusAngle: number;
  readonly phase: number;
  readonly score: number;
  readonly resolution: number;
  readonly tiltAxis: number;
  readonly tilt: number;
  readonly thickness: number;
  /** Whether RELION is to skip the micrograph */
  readonly isWithheld: boolean;
}

export interface Caller {
  readonly generation: Generation;
  /** Asked only for a fit that is not `ok`, which is then marked by its score instead of being withheld. */
  needsEveryRow(): boolean;
}

/**
 * What fills the row of a failed tilt. RELION, which speaks to CTFFIND 4, uses any defocus there, and reads no score.
 * The middle of the range is the least wrong guess, because it is the nominal defocus.
 */
function standIn({ defocusMin, defocusMax, knownDefocus, phaseRange }: Request): Partial<CtfResult> {
  if (knownDefocus) return { ...knownDefocus, phaseShift: toDegrees(knownDefocus.phase) };
  const defocus = (Math.max(defocusMin, 0) + defocusMax) / 2;
  const phaseShift = phaseRange && toDegrees((phaseRange.least + phaseRange.most) / 2);
  return { defocusU: defocus, defocusV: defocus, phaseShift };
}

export function toReported(result: CtfResult, request: Request, flags: Flags, caller: Caller): Reported {
  const { status } = result;
  const isWanted = status === "ok" || (status === "suspect" && flags.keepSuspect);
  const isWithheld = !isWanted && !caller.needsEveryRow();
  const hasStandIn = caller.generation === 4 && !isWithheld;
  const fitted: Partial<CtfResult> = status !== "failed" ? result : hasStandIn ? standIn(request) : {};
  const { defocusU = NO_DEFOCUS, defocusV = NO_DEFOCUS, defocusAngle = 0 } = fitted;
  const { phaseShift = 0, thickness = 0 } = fitted;
  // The file has no column for an error bar, and its readers apply the tilt whole.
  const { tilt, tiltAxis } = toTilt(expectedGradient({ ...result, tilt: fitted.tilt }));
  const { score, resolution } = relionQuality(result);
  return {
    defocusU,
    defocusV,
    defocusAngle,
    phase: toRadians(phaseShift),
    score,
    resolution: flags.fast && status === "ok" ? 0 : resolution,
    tiltAxis: wrap(-tiltAxis, 360),
    tilt,
    thickness,
    isWithheld,
  };
}

const numbered = (names: readonly string[]): string => names.map((name, at) => `#${at + 1} - ${name}`).join("; ");
const formatRow = (values: readonly number[]): string => `${values.map((value) => value.toFixed(6)).join(" ")}\n`;

function localTime(): string {
  const now = new Date();
  return new Date(now.getTime() - 60_000 * now.getTimezoneOffset()).toISOString().slice(0, 19).replace("T", " ");
}

/** The four lines that both files open with, less the last line break. */
export function preamble(request: Request, generation: Generation, micrographs: number): string {
  const { input, optics, boxSize, resolutionLow, resolutionHigh, defocusMin, defocusMax } = request;
  return [
    `# Output from CTFFind version ${RELEASES[generation]}, run on ${localTime()}`,
    `# Input file: ${printable(input)} ; Number of micrographs: ${micrographs}`,
    `# Pixel size: ${optics.pixelSize.toFixed(3)} Angstroms ; acceleration voltage: ${optics.voltage.toFixed(1)} keV ; ` +
      `spherical aberration: ${optics.cs.toFixed(2)} mm ; amplitude contrast: ${optics.amplitudeContrast.toFixed(2)}`,
    `# Box size: ${boxSize} pixels ; min. res.: ${resolutionLow.toFixed(1)} Angstroms ; ` +
      `max. res.: ${resolutionHigh.toFixed(1)} Angstroms ; ` +
      `min. def.: ${defocusMin.toFixed(1)} um; max. def. ${defocusMax.toFixed(1)} um`,
  ].join("\n");
}

export function summaryText(opening: string, fits: readonly Reported[], generation: Generation): string {
  const rows = fits.map((fit, index) => {
    const values = [index + 1, fit.defocusU, fit.defocusV, fit.defocusAngle, fit.phase, fit.score, fit.resolution];
    return formatRow(generation === 5 ? [...values, fit.tiltAxis, fit.tilt, fit.thickness] : values);
  });
  // RELION skips a micrograph whose file has no "Columns: " line. Scripts that count lines find the row where it was.
  const title = fits.some(({ isWithheld }) => isWithheld) ? "Not to be used, as the fit is not ok" : "Columns";
  return `${opening}\n# ${title}: ${numbered(COLUMNS)}${generation === 5 ? MORE_COLUMNS : ""}\n${rows.join("")}`;
}

/** `curves` holds six rows for each micrograph. */
export function avrotText(opening: string, framesAveraged: number, curves: readonly number[][]): string {
  const rows = curves.map((values, index) =>
    index % ROWS.length === 1
      ? `${values.map((value) => value.toFixed(5).padStart(14)).join(" ")}\n`
      : formatRow(values),
  );
  return `${opening}; num. frames averaged: ${framesAveraged}\n# 6 lines per micrograph: ${numbered(ROWS)}\n${rows.join("")}`;
}
