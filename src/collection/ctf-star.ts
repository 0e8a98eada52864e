/** Results to micrographs_ctf.star. The columns are described in docs/relion.md. */
import type { Defocus } from "../ctf/model.js";
import { type FileResult, hasDefocus } from "../ctf/result.js";
import { formatNumber, recordOf, type StarRecord } from "../formats/star/table.js";
import { formatHeading, formatRow, formatTable } from "../formats/star/write.js";
import { OpticsGroups, setNumber, usedOptics } from "./optics-groups.js";
import { relionQuality } from "./relion-quality.js";
import {
  ANGSTROMS_PER_MICRON,
  imageName,
  legacyPixelSize,
  MICROSCOPE_LABELS,
  type MicrographTables,
  opticsLookup,
} from "./relion-tables.js";

/** A STAR file that was an input. It is plain data, so that it can travel as JSON. */
export interface StarSource extends MicrographTables {
  /** For each row, the `path` of its result, with `3@` before it for a stack's third section */
  readonly fitted: readonly string[];
}

type Fit = FileResult & Defocus;

/** Where a result stood in an input. */
interface Origin {
  readonly labels: readonly string[];
  readonly row: readonly string[];
  readonly group?: StarRecord;
}

interface Column {
  readonly label: string;
  readonly value: (fit: Fit) => number | string | undefined;
  /** What stands where a fit has no value. Such a column is left out unless some fit has one. */
  readonly absent?: string;
}

/** RELION carries labels that it does not know as text, and other programs read `nan` as a missing number. */
const MISSING = "nan";
const OWN_FIELDS = [
  "defocusSigma",
  "astigmatismSigma",
  "angleSigma",
  "phaseShiftSigma",
  "tilt",
  "tiltAxis",
  "tiltSigma",
  "tiltAxisSigma",
  "thickness",
  "thicknessSigma",
] as const;

const COLUMNS: readonly Column[] = [
  { label: "rlnDefocusU", value: (fit) => fit.defocusU },
  { label: "rlnDefocusV", value: (fit) => fit.defocusV },
  { label: "rlnCtfAstigmatism", value: (fit) => fit.defocusU - fit.defocusV },
  { label: "rlnDefocusAngle", value: (fit) => fit.defocusAngle },
  { label: "rlnCtfFigureOfMerit", value: (fit) => relionQuality(fit).score },
  { label: "rlnCtfMaxResolution", value: (fit) => relionQuality(fit).resolution },
  { label: "rlnPhaseShift", value: (fit) => fit.phaseShift, absent: formatNumber(0) },
  { label: "thonfitStatus", value: (fit) => fit.status },
  ...OWN_FIELDS.map((field) => ({
    label: `thonfit${field[0].toUpperCase()}${field.slice(1)}`,
    value: (fit: Fit) => fit[field],
    absent: MISSING,
  })),
];

/** What an earlier CTF job measured, and would pass for part of this fit if it were kept. */
const STALE_LABELS = ["rlnCtfImage", "rlnCtfValidationScore", ...COLUMNS.map(({ label }) => label)];
const LEGACY_LABELS = [...Object.values(MICROSCOPE_LABELS), "rlnMagnification", "rlnDetectorPixelSize"];

/** Whether a result has a row. One without a CTF has none, since RELION would use any number put there. */
export function hasStarRow<Result extends FileResult>(result: Result): result is Result & Defocus {
  return hasDefocus(result) && (result.status === "ok" || result.status === "suspect");
}

function originsIn(sources: readonly StarSource[]): { origins: Map<string, Origin>; groups: StarRecord[] } {
  const origins = new Map<string, Origin>();
  const groups: (StarRecord | undefined)[] = [];
  for (const { optics, micrographs, fitted } of sources) {
    const groupOf = opticsLookup(optics);
    const groupIn = (labels: readonly string[], row: readonly string[]): StarRecord | undefined =>
      groupOf(row[labels.indexOf("rlnOpticsGroup")]);
    const { labels, rows } = micrographs;
    for (const row of optics?.rows ?? []) groups.push(groupIn(optics?.labels ?? [], row));
    for (const [index, row] of rows.entries()) origins.set(fitted[index], { labels, row, group: groupIn(labels, row) });
  }
  return { origins, groups: groups.filter((group) => group !== undefined) };
}

/** Before RELION 3.1 every row held its optics. Such columns must agree with the fit, like the optics table. */
function setRowOptics(record: StarRecord, fit: Fit): void {
  const used = usedOptics(fit);
  for (const label of Object.values(MICROSCOPE_LABELS)) {
    const value = used.get(label);
    if (value !== undefined) setNumber(record, label, value);
  }
  const stated = legacyPixelSize(record);
  const pixelSize = used.get("rlnMicrographPixelSize");
  if (pixelSize === undefined || pixelSize === stated || (fit.input === "spectrum" && stated)) return;
  setNumber(record, "rlnMagnification", ANGSTROMS_PER_MICRON);
  setNumber(record, "rlnDetectorPixelSize", pixelSize);
}

function recordFor(fit: Fit, origin: Origin | undefined, columns: readonly Column[]): StarRecord {
  const record = recordOf(origin?.labels ?? [], origin?.row ?? []);
  if (!record.has("rlnMicrographName")) {
    record.set("rlnMicrographName", record.get("rlnMicrographMovieName") ?? imageName(fit));
  }
  setRowOptics(record, fit);
  for (const { label, value, absent = MISSING } of columns) {
    const field = value(fit) ?? absent;
    record.set(label, typeof field === "number" ? formatNumber(field) : field);
  }
  return record;
}

/** Inputs may differ in their columns. RELION itself fills such gaps with empty text, which it reads as 0 too. */
const fieldsOf = (record: StarRecord, labels: readonly string[]): string[] =>
  labels.map((label) => record.get(label) ?? "");

function formatOptics(records: readonly StarRecord[]): string {
  const labels = [...new Set([...records.flatMap((record) => [...record.keys()]), "rlnOpticsGroup"])];
  return formatTable({ name: "optics", labels, rows: records.map((record) => fieldsOf(record, labels)) });
}

/**
 * The text of micrographs_ctf.star, in pieces that each end with a line break. Rows keep the order of `results`, and
 * the columns and optics of the `sources` that they came from. Lists from before RELION 3.1 keep their single table.
 */
export function* ctfStarLines(results: readonly FileResult[], sources: readonly StarSource[] = []): Generator<string> {
  const fits = results.filter(hasStarRow);
  const { origins, groups: givenGroups } = originsIn(sources);
  const isLegacy =
    sources.length > 0 &&
    sources.every(({ optics, micrographs }) => !optics && micrographs.labels.includes("rlnMagnification"));
  const columns = COLUMNS.filter(({ value, absent }) => !absent || fits.some((fit) => value(fit) !== undefined));
  const written = columns.map(({ label }) => label);
  const kept = sources
    .flatMap(({ micrographs }) => micrographs.labels)
    .filter((label) => written.includes(label) || !STALE_LABELS.includes(label));
  const labels = [
    ...new Set([...kept, "rlnMicrographName", ...(isLegacy ? LEGACY_LABELS : ["rlnOpticsGroup"]), ...written]),
  ];
  const groups = new OpticsGroups(givenGroups);
  const numbers = fits.map((fit) => groups.numberOf(fit, origins.get(imageName(fit))?.group));

  const leftOut = results.length - fits.length;
  yield `# Written by thonfit${leftOut > 0 ? `. Left out for want of a fit: ${leftOut} of ${results.length}` : ""}\n`;
  if (!isLegacy) yield formatOptics(groups.records);
  yield formatHeading(isLegacy ? "" : "micrographs", labels);
  for (const [index, fit] of fits.entries()) {
    const record = recordFor(fit, origins.get(imageName(fit)), columns);
    yield formatRow(fieldsOf(isLegacy ? record : record.set("rlnOpticsGroup", numbers[index]), labels));
  }
}
