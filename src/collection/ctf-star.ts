/** Results to micrographs_ctf.star. */
import type { JointHandedness } from "../ctf/handedness.js";
import type { Defocus } from "../ctf/model.js";
import { type FileResult, hasDefocus } from "../ctf/result.js";
import { formatNumber, recordOf, type StarRecord } from "../formats/star/table.js";
import { formatHeading, formatRow, formatTable } from "../formats/star/write.js";
import { type Column, columnsFor, type Fit, isStale } from "./ctf-columns.js";
import { OpticsGroups, setNumber, usedOptics } from "./optics-groups.js";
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

/** Other images of a result's exposure, by the paths that RELION opens. */
export interface RelatedImages {
  /** The sum to cut particles from, where the one without dose weighting was fitted */
  readonly doseWeighted?: string;
  readonly ctfImage?: string;
}

export interface StarForm {
  /**
   * Whether to write only the columns that RELION 3.1's own CTF job does. Its Join STAR fails where two columns in a
   * row are missing from the other file, whether it knows their labels or not.
   */
  readonly isPlain?: boolean;
  readonly related?: ReadonlyMap<FileResult, RelatedImages>;
}

export interface StarSummary {
  readonly rows: number;
  /** Whether RELION will take the file for a list of movies, and not of micrographs */
  readonly listsMovies: boolean;
  /** The rows whose rlnMicrographName is a movie or a spectrum, for want of a micrograph's name */
  readonly standIns: number;
  /** Where the rows are tilt series: their joint handedness, and sentences for the user */
  readonly series?: { readonly joint: JointHandedness; readonly notes: readonly string[] };
}

/** How the file begins, by which it is told from another program's. */
export const STAR_SIGNATURE = "# Written by thonfit";

/** Where a result stood in an input. */
interface Origin {
  readonly labels: readonly string[];
  readonly row: readonly string[];
  readonly group?: StarRecord;
}

const PLAIN_LABELS = ["rlnMicrographNameNoDW", "rlnMicrographName", "rlnMicrographMovieName", "rlnOpticsGroup"];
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

/** A list of movies stays one, or RELION would cut particles from the movies as if they were volumes. */
function listsMovies(results: readonly FileResult[], sources: readonly StarSource[]): boolean {
  const isOfMovies = ({ micrographs: { labels } }: StarSource): boolean =>
    labels.includes("rlnMicrographMovieName") && !labels.includes("rlnMicrographName");
  const listed = new Set(sources.flatMap(({ fitted }) => fitted));
  return sources.length > 0 && sources.every(isOfMovies) && results.every((result) => listed.has(imageName(result)));
}

export function summariseStar(results: readonly FileResult[], sources: readonly StarSource[]): StarSummary {
  const fits = results.filter(hasStarRow);
  const withNames = sources.filter(({ micrographs }) => micrographs.labels.includes("rlnMicrographName"));
  const named = new Set(withNames.flatMap(({ fitted }) => fitted));
  const standIns = fits.filter(
    (fit) => (fit.input === "movie" || fit.input === "spectrum") && !named.has(imageName(fit)),
  );
  const isOfMovies = listsMovies(fits, sources);
  return { rows: fits.length, listsMovies: isOfMovies, standIns: isOfMovies ? 0 : standIns.length };
}

function recordFor(
  fit: Fit,
  origin: Origin | undefined,
  columns: readonly Column[],
  doseWeighted?: string,
): StarRecord {
  const record = recordOf(origin?.labels ?? [], origin?.row ?? []);
  const name = record.get("rlnMicrographName") ?? record.get("rlnMicrographMovieName") ?? imageName(fit);
  if (!record.has("rlnMicrographNameNoDW")) record.set("rlnMicrographNameNoDW", name);
  if (!record.has("rlnMicrographName")) record.set("rlnMicrographName", doseWeighted ?? name);
  setRowOptics(record, fit);
  for (const { label, value, absent = "" } of columns) {
    // What motion correction measured stays, where this fit was of a micrograph.
    const field = value(fit) ?? ((!isStale(label) && record.get(label)) || absent);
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

/** Cuts `whole`, the text that `ctfStarLines` gives for `results`, down to the rows that are wanted. */
export function starWithRows<Result extends FileResult>(
  whole: readonly string[],
  results: readonly Result[],
  isWanted: (result: Result, index: number) => boolean,
): string[] {
  const wanted = results.flatMap((result, index) => (hasStarRow(result) ? [isWanted(result, index)] : []));
  const firstRow = whole.length - wanted.length;
  return whole.filter((_, line) => line < firstRow || wanted[line - firstRow]);
}

/** Whether RELION is handed this fit. It uses every row alike, so a suspect fit has to be asked for. */
export const isHandedOn = ({ status }: FileResult, keepSuspect = false): boolean =>
  status === "ok" || (status === "suspect" && keepSuspect);

/**
 * The table of all fits, the suspect ones too, in pieces that each end with a line break. Rows keep the order of `results`, and
 * the columns and optics of the `sources` that they came from. Lists from before RELION 3.1 keep their single table.
 */
export function* ctfStarLines(
  results: readonly FileResult[],
  sources: readonly StarSource[] = [],
  { isPlain = false, related }: StarForm = {},
): Generator<string> {
  const fits = results.filter(hasStarRow);
  const doseWeightedOf = (fit: Fit): string | undefined => related?.get(fit)?.doseWeighted;
  const isOfMovies = listsMovies(fits, sources);
  const { origins, groups: givenGroups } = originsIn(sources);
  const isLegacy =
    sources.length > 0 &&
    sources.every(({ optics, micrographs }) => !optics && micrographs.labels.includes("rlnMagnification"));
  const columns = columnsFor(fits, isPlain, (fit) => related?.get(fit)?.ctfImage);
  const written = columns.map(({ label }) => label);
  const kept = sources
    .flatMap(({ micrographs }) => micrographs.labels)
    .filter((label) => written.includes(label) || !isStale(label))
    .filter((label) => !isPlain || PLAIN_LABELS.includes(label));
  const names = isOfMovies ? [] : ["rlnMicrographName"];
  if (fits.some(doseWeightedOf)) names.push("rlnMicrographNameNoDW");
  const labels = [...new Set([...kept, ...names, ...(isLegacy ? LEGACY_LABELS : ["rlnOpticsGroup"]), ...written])];
  const groups = new OpticsGroups(givenGroups);
  const numbers = fits.map((fit) => groups.numberOf(fit, origins.get(imageName(fit))?.group));

  const leftOut = results.length - fits.length;
  yield `${STAR_SIGNATURE}${leftOut > 0 ? `. Left out for want of a fit: ${leftOut} of ${results.length}` : ""}\n`;
  const table = isOfMovies ? "movies" : "micrographs";
  if (!isLegacy) yield formatOptics(groups.records);
  yield formatHeading(isLegacy ? "" : table, labels);
  for (const [index, fit] of fits.entries()) {
    const record = recordFor(fit, origins.get(imageName(fit)), columns, doseWeightedOf(fit));
    yield formatRow(fieldsOf(isLegacy ? record : record.set("rlnOpticsGroup", numbers[index]), labels));
  }
}
