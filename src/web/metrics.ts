/** The figures by which people judge a micrograph, in the units that they use. */
import type { CtfResult } from "../ctf/result.js";

export interface Metric {
  /** Names the metric's stored limits, so it never changes */
  readonly key: string;
  readonly label: string;
  /** For a table's heading */
  readonly shortLabel?: string;
  /** With the space, if any, that parts it from a number */
  readonly unit: string;
  readonly decimals: number;
  /** NaN where it was not fitted */
  value(result: CtfResult): number;
  sigma?(result: CtfResult): number | undefined;
}

const ANGSTROMS_PER_MICROMETRE = 1e4;

export const METRICS: readonly Metric[] = [
  {
    key: "defocus",
    label: "Defocus",
    unit: " µm",
    decimals: 3,
    value: ({ defocusU = NaN, defocusV = NaN }) => (defocusU + defocusV) / 2 / ANGSTROMS_PER_MICROMETRE,
    sigma: ({ defocusSigma }) => defocusSigma && defocusSigma / ANGSTROMS_PER_MICROMETRE,
  },
  {
    key: "astigmatism",
    label: "Astigmatism",
    shortLabel: "Astig.",
    unit: " Å",
    decimals: 0,
    value: ({ defocusU = NaN, defocusV = NaN }) => defocusU - defocusV,
    sigma: ({ astigmatismSigma }) => astigmatismSigma,
  },
  {
    key: "fitResolution",
    label: "Fit resolution",
    shortLabel: "Fit res.",
    unit: " Å",
    decimals: 2,
    value: ({ fitResolution = NaN }) => fitResolution,
  },
  {
    key: "crystallineIce",
    label: "Crystalline ice",
    shortLabel: "Ice",
    unit: "%",
    decimals: 1,
    value: ({ crystallineIce = NaN }) => 100 * crystallineIce,
  },
  {
    key: "phaseShift",
    label: "Phase shift",
    shortLabel: "Phase",
    unit: "°",
    decimals: 1,
    value: ({ phaseShift = NaN }) => phaseShift,
    sigma: ({ phaseShiftSigma }) => phaseShiftSigma,
  },
  {
    key: "tilt",
    label: "Tilt",
    unit: "°",
    decimals: 1,
    value: ({ tilt = NaN }) => tilt,
    sigma: ({ tiltSigma }) => tiltSigma,
  },
  {
    key: "thickness",
    label: "Thickness",
    shortLabel: "Thick.",
    unit: " Å",
    decimals: 0,
    value: ({ thickness = NaN }) => thickness,
    sigma: ({ thicknessSigma }) => thicknessSigma,
  },
  { key: "drift", label: "Drift", unit: " Å", decimals: 1, value: ({ drift = NaN }) => drift },
];

export function formatNumber(value: number, decimals: number): string {
  return Number.isNaN(value) ? "–" : value.toFixed(decimals).replace("-", "−");
}

/** Such as "1.5230 ± 0.0004": with more decimals where the error would otherwise read as zero. */
export function formatWithError(value: number, sigma: number | undefined, decimals: number): string {
  if (!sigma) return formatNumber(value, decimals);
  const shown = Math.min(Math.max(decimals, -Math.floor(Math.log10(sigma))), decimals + 2);
  return `${formatNumber(value, shown)} ± ${sigma.toFixed(shown)}`;
}

export const formatCount = (count: number): string => count.toLocaleString("en");
