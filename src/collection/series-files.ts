/** A fitted tilt series as the text files that IMOD, novaCTF and AreTomo read. See docs/tomography.md. */
import { type Defocus, toDefocus, toDefocusVector, toRadians } from "../ctf/model.js";
import { hasDefocus } from "../ctf/result.js";
import type { SeriesResult, TiltResult } from "../ctf/series-result.js";
import { relionQuality } from "./relion-quality.js";

export type FilledTilt = TiltResult & Defocus;

const ANGSTROMS_PER_NM = 10;
/** IMOD's flags for the columns of astigmatism and of phase shift. */
const IMOD_FLAGS = { astigmatism: 1, phaseShift: 4 } as const;

/** The format has no comments, so this spacing of its first line is what marks a file as thonfit's. */
export const DEFOCUS_SIGNATURE = "   0   0.000   0.000       0.0   3\n";
export const CTFFIND_SIGNATURE = "# Tilt series fitted by thonfit.";

/** The mean of the nearest usable tilt on each side, by stage tilt. */
function borrowed(tilt: TiltResult, lenders: readonly FilledTilt[]): FilledTilt {
  const below = lenders.findLast(({ stageTilt }) => stageTilt <= tilt.stageTilt);
  const above = lenders.find(({ stageTilt }) => stageTilt >= tilt.stageTilt);
  const [first = lenders[0], second = first] = [below, above].filter((lender) => lender !== undefined);
  const [one, other] = [first, second].map(toDefocusVector);
  const defocus = toDefocus({ ...one, mean: (one.mean + other.mean) / 2 });
  return { ...tilt, ...defocus, ...(first.phaseShift !== undefined && { phaseShift: first.phaseShift }) };
}

/**
 * Every tilt, with its own defocus or its neighbours', and its status unchanged. There are none if no tilt has a
 * defocus.
 */
export function filledTilts({ tilts }: SeriesResult): FilledTilt[] {
  const fitted = tilts.filter(hasDefocus).sort((a, b) => a.stageTilt - b.stageTilt);
  const trusted = fitted.filter(({ status }) => status === "ok");
  if (fitted.length === 0) return [];
  return tilts.map((tilt) => (hasDefocus(tilt) ? tilt : borrowed(tilt, trusted.length > 0 ? trusted : fitted)));
}

const column = (value: number, decimals: number, width: number): string =>
  ` ${value.toFixed(decimals).padStart(width)}`;

/** Version 3, with a row for each of the stack's views, in order. */
export function imodDefocusText(tilts: readonly FilledTilt[]): string {
  const hasPhase = tilts.some(({ phaseShift }) => phaseShift !== undefined);
  const rows = tilts.map(({ stageTilt, defocusU, defocusV, defocusAngle, phaseShift = 0 }, at) => [
    String(at + 1),
    column(at + 1, 0, 3),
    column(stageTilt, 2, 7).repeat(2),
    ...[defocusU, defocusV].map((defocus) => column(defocus / ANGSTROMS_PER_NM, 1, 9)),
    column(defocusAngle, 2, 7),
    hasPhase ? column(phaseShift, 2, 7) : "",
  ]);
  const flags = IMOD_FLAGS.astigmatism + (hasPhase ? IMOD_FLAGS.phaseShift : 0);
  return `${flags}${DEFOCUS_SIGNATURE}${rows.map((row) => `${row.join("")}\n`).join("")}`;
}

/**
 * A row for each of the stack's views, in order. novaCTF is silently corrupted by an eighth column, and AreTomo3 needs
 * none. AreTomo3 skips the first character of each row, and some of its versions read only 255 of a line.
 */
export function ctffindText(tilts: readonly FilledTilt[]): string {
  const columns =
    "Columns: #1 - view; #2 - defocus 1 [A]; #3 - defocus 2; #4 - azimuth of astigmatism; #5 - phase shift [radians]; #6 - score (0: suspect, -1: lent by neighbours); #7 - spacing [A] up to which rings were fitted";
  const rows = tilts.map((tilt, at) => {
    const { score, resolution } = relionQuality(tilt);
    const values = [
      tilt.defocusU,
      tilt.defocusV,
      tilt.defocusAngle,
      toRadians(tilt.phaseShift ?? 0),
      score,
      resolution,
    ];
    return `${column(at + 1, 0, 3)} ${values.map((value) => value.toFixed(6)).join(" ")}\n`;
  });
  return `${CTFFIND_SIGNATURE} ${columns}\n${rows.join("")}`;
}
