/** The numbers of a result that can be plotted, given a threshold and exported. All keep the record's own units. */
import type { Optics } from "../../ctf/model.js";
import type { CtfResult, FileResult } from "../../ctf/result.js";

type Numbers = CtfResult & Pick<FileResult, "section">;

type RecordNumber = {
  [Key in keyof FileResult]-?: NonNullable<FileResult[Key]> extends number ? Key : never;
}[keyof FileResult];

interface Description {
  readonly label: string;
  /** A shorter label, for the heading of a table's column */
  readonly heading?: string;
  readonly unit?: string;
  /** How many decimals are shown */
  readonly decimals: number;
  /** The field that holds this one's standard error */
  readonly sigma?: Exclude<RecordNumber, "section">;
  /** Computes a number that is not a field of the record itself. */
  readonly value?: (result: Numbers) => number;
}

export interface Field extends Description {
  /** The name in rules, flags and CSV files. Users store it, so it never changes. */
  readonly key: string;
  /** Gives NaN where the result lacks this number. */
  readonly value: (result: Numbers) => number;
}

const angstroms = (label: string, decimals: number, heading?: string): Description => ({
  label,
  heading,
  unit: "Å",
  decimals,
});
const degrees = (label: string, heading?: string): Description => ({ label, heading, unit: "°", decimals: 1 });
const ofOptics = (name: keyof Optics, description: Description): Description => ({
  ...description,
  value: ({ optics }) => optics?.[name] ?? NaN,
});

/** In the order in which the pages show them. The type checker asks for a line here when the record gains a number. */
const DESCRIPTIONS: Readonly<Record<RecordNumber, Description> & Record<string, Description>> = {
  defocus: {
    ...angstroms("Defocus", 0),
    sigma: "defocusSigma",
    value: ({ defocusU = NaN, defocusV = NaN }) => (defocusU + defocusV) / 2,
  },
  astigmatism: {
    ...angstroms("Astigmatism", 0, "Astig."),
    sigma: "astigmatismSigma",
    value: ({ defocusU = NaN, defocusV = NaN }) => defocusU - defocusV,
  },
  defocusAngle: { ...degrees("Angle"), sigma: "angleSigma" },
  fitResolution: { ...angstroms("Fit resolution", 2, "Fit res."), sigma: "fitResolutionSigma" },
  score: { label: "Score", decimals: 3 },
  significance: { label: "Significance", heading: "Signif.", decimals: 1 },
  crystallineIce: { label: "Crystalline ice", heading: "Ice", decimals: 3 },
  iceRingDensity: { label: "Ice ring density", heading: "Ice ring", decimals: 2 },
  phaseShift: { ...degrees("Phase shift", "Phase"), sigma: "phaseShiftSigma" },
  tilt: { ...degrees("Tilt"), sigma: "tiltSigma" },
  tiltAxis: { ...degrees("Tilt axis", "Axis"), sigma: "tiltAxisSigma" },
  thickness: { ...angstroms("Thickness", 0, "Thick."), sigma: "thicknessSigma" },
  thicknessLimit: angstroms("Thinner than", 0, "Under"),
  drift: { ...angstroms("Drift", 1), sigma: "driftSigma" },
  motionTotal: angstroms("Total motion", 1, "Motion"),
  motionEarly: angstroms("Early motion", 1, "Early"),
  motionLate: angstroms("Late motion", 1, "Late"),
  setAside: { label: "Share set aside", heading: "Aside", decimals: 2 },
  defocusU: angstroms("Defocus U", 0, "U"),
  defocusV: angstroms("Defocus V", 0, "V"),
  defocusSigma: angstroms("Defocus error", 1, "± Def."),
  astigmatismSigma: angstroms("Astigmatism error", 1, "± Ast."),
  angleSigma: degrees("Angle error", "± Angle"),
  phaseShiftSigma: degrees("Phase shift error", "± Phase"),
  tiltSigma: degrees("Tilt error", "± Tilt"),
  tiltAxisSigma: degrees("Tilt axis error", "± Axis"),
  thicknessSigma: angstroms("Thickness error", 0, "± Thick."),
  driftSigma: angstroms("Drift error", 1, "± Drift"),
  fitResolutionSigma: angstroms("Fit resolution error", 2, "± Fit res."),
  section: { label: "Section", decimals: 0 },
  width: { label: "Width", unit: "px", decimals: 0 },
  height: { label: "Height", unit: "px", decimals: 0 },
  blockSize: { label: "Block size", heading: "Block", unit: "px", decimals: 0 },
  "optics.pixelSize": ofOptics("pixelSize", angstroms("Pixel size", 3, "Pixel")),
  "optics.voltage": ofOptics("voltage", { label: "Voltage", unit: "kV", decimals: 0 }),
  "optics.cs": ofOptics("cs", { label: "Cs", unit: "mm", decimals: 2 }),
  "optics.amplitudeContrast": ofOptics("amplitudeContrast", {
    label: "Amplitude contrast",
    heading: "Ampl.",
    decimals: 2,
  }),
};

export const FIELDS: readonly Field[] = Object.entries(DESCRIPTIONS).map(([key, description]) => ({
  key,
  value: (result) => result[key as RecordNumber] ?? NaN,
  ...description,
}));

export const findField = (key: string): Field | undefined => FIELDS.find((field) => field.key === key);

/** The fields with these keys, in the order of the keys. */
export const fieldsNamed = (keys: readonly string[]): Field[] => keys.flatMap((key) => findField(key) ?? []);

export function withUnit(number: string | number, { unit }: Field): string {
  return unit === undefined ? `${number}` : `${number}${unit === "°" ? "" : " "}${unit}`;
}

/** Tells the user what to write in place of an unknown field. The sentence has no full stop. */
export function adviceOnUnknownField(name: string): string {
  const bare = (text: string): string => text.toLowerCase().replace(/^optics\.|[-_ ]/g, "");
  const meant = FIELDS.find(({ key, label }) => bare(key) === bare(name) || bare(label) === bare(name));
  return meant ? `Write ${meant.key}` : `Use one of ${FIELDS.map(({ key }) => key).join(", ")}`;
}
