/** How results travel inside report.html: as arrays, since field names would double a large report's size. */
import type { FileResult } from "../ctf/result.js";

const FIELDS = [
  "path",
  "status",
  "reasons",
  "warnings",
  "picture",
  "optics",
  "defocusU",
  "defocusV",
  "defocusAngle",
  "defocusSigma",
  "astigmatismSigma",
  "angleSigma",
  "score",
  "fitResolution",
  "crystallineIce",
  "drift",
  "setAside",
  "phaseShift",
  "phaseShiftSigma",
  "tilt",
  "tiltAxis",
  "tiltSigma",
  "tiltAxisSigma",
  "thickness",
  "thicknessSigma",
  "section",
] as const satisfies readonly (keyof FileResult)[];

/** The part of a result that the report shows. */
export type ReportRow = Pick<FileResult, (typeof FIELDS)[number]>;

/** The `id` of each script element that holds data, as JSON with one value a line. */
export const DATA_BLOCKS = { rows: "rows", star: "star" } as const;

export function packRow(result: ReportRow): unknown[] {
  const values = FIELDS.map((field) => {
    const value = result[field];
    return typeof value === "number" ? Math.round(value * 1e4) / 1e4 : value;
  });
  while (values.at(-1) === undefined) values.pop();
  return values;
}

/** Copies of one object share a layout, where objects grown field by field would each become a slow hash table. */
const BLANK_ROW = Object.fromEntries(FIELDS.map((field) => [field, undefined]));

export function unpackRow(values: readonly unknown[]): ReportRow {
  const row: Record<string, unknown> = { ...BLANK_ROW };
  for (let i = 0; i < values.length; i++) row[FIELDS[i]] = values[i] ?? undefined;
  return row as ReportRow;
}
