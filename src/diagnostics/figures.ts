/** A result's numbers as text, each rounded to what its error bar supports. */
import { type CtfResult, hasDefocus } from "../ctf/result.js";

export interface Figure {
  readonly label: string;
  readonly value: string;
  /** Shown in grey after the value: its error bar, or a remark */
  readonly note: string;
}

const ANGSTROMS = " Å";
const DEGREES = "°";

function format(value: number, decimals: number): string {
  return Number(value.toFixed(decimals)) < 0 ? `−${(-value).toFixed(decimals)}` : Math.abs(value).toFixed(decimals);
}

/** An error bar keeps at least one digit, since "± 0.0" would claim an exact value. */
function decimalsFor(sigma: number): number {
  if (sigma >= 3) return 0;
  return sigma > 0 && sigma < 0.05 ? Math.min(Math.ceil(-Math.log10(2 * sigma)), 3) : 1;
}

export function measured(label: string, value: number | undefined, sigma: number | undefined, unit: string): Figure[] {
  if (value === undefined) return [];
  const decimals = decimalsFor(sigma ?? (unit === DEGREES ? 1 : 10));
  const note = sigma === undefined ? "" : `± ${format(sigma, decimals)}${unit}`;
  return [{ label, value: format(value, decimals) + unit, note }];
}

const asUpperLimit = (figure: Figure): Figure => ({ ...figure, value: `under ${figure.value}` });

export function figuresOf(result: CtfResult): Figure[] {
  if (!hasDefocus(result)) return [{ label: "Defocus", value: "not found", note: "" }];
  const { defocusU, defocusV, fitResolution, score } = result;
  const quality = score === undefined ? "" : `score ${format(score, 2)}`;
  return [
    ...measured("Defocus", (defocusU + defocusV) / 2, result.defocusSigma, ANGSTROMS),
    { label: "U / V", value: `${format(defocusU, 0)} / ${format(defocusV, 0)}${ANGSTROMS}`, note: "" },
    ...measured("Astigmatism", defocusU - defocusV, result.astigmatismSigma, ANGSTROMS),
    ...measured("Angle", result.defocusAngle, result.angleSigma, DEGREES),
    ...measured("Phase shift", result.phaseShift, result.phaseShiftSigma, DEGREES),
    ...measured("Tilt", result.tilt, result.tiltSigma, DEGREES),
    ...measured("Tilt axis", result.tiltAxis, result.tiltAxisSigma, DEGREES),
    ...measured("Thickness", result.thickness, result.thicknessSigma, ANGSTROMS),
    ...measured("Thickness", result.thicknessLimit, undefined, ANGSTROMS).map(asUpperLimit),
    {
      label: "Rings fit to",
      value: fitResolution === undefined ? "–" : format(fitResolution, 1) + ANGSTROMS,
      note: quality,
    },
  ];
}

/** What the fit was given and how it was made, in one line. */
export function settingsOf({ optics, width, height, method }: CtfResult): string {
  const brief = (value: number): number => Number(value.toPrecision(5));
  const microscope = optics && [
    `${brief(optics.pixelSize)} Å per pixel`,
    `${brief(optics.voltage)} kV`,
    `Cs ${brief(optics.cs)} mm`,
    `amplitude contrast ${brief(optics.amplitudeContrast)}`,
  ];
  return [width && `${width} × ${height}`, ...(microscope ?? []), method && `${method} fit`]
    .filter(Boolean)
    .join("  ·  ");
}
