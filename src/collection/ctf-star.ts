/** Results to micrographs_ctf.star. */
import type { JointHandedness } from "../ctf/handedness.js";
import type { Defocus } from "../ctf/model.js";
import { type FileResult, hasDefocus } from "../ctf/result.js";
import { formatNumber, recordOf, type StarRecord } from "../formats/star/table.js";
import { formatHeading, formatRow, formatTable } from "../formats/star/write.js";
import { type Column, columnsFor, type Fit, incompleteMotion, isStale, listedMotion } from "./ctf-columns.js";
import { OpticsGroups, setNumber, usedOptics } from "./optics-groups.js";
import {
  ANGSTROMS_PER_MICRON,
  imageName,
  legacyPixelSize,
  MICROSCOPE_LABELS,
  type MicrographTables,
  opticsLookup,
  respellPaths,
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
  /** Where the paths of the result and of its row start from another folder than the file's, gives them anew */
  readonly respell?: (path: string) => string;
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
  /** The results that have no row */
  readonly heldBack?: readonly FileResult[];
  /** Sentences for the user */
  readonly notes?: readonly string[];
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

const rowOf = (origin: Origin | undefined): StarRecord => recordOf(origin?.labels ?? [], origin?.row ?? []);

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

/** Whether a fit's row has no micrograph to name: only the movie or the spectrum that was fitted. */
function lacksMicrograph(fit: FileResult, origin: Origin | undefined): boolean {
  const name = origin?.row[origin.labels.indexOf("rlnMicrographName")];
  return (fit.input === "movie" || fit.input === "spectrum") && (name === undefined || fit.path.endsWith(name));
}

/**
 * Movies make a list of movies, which RELION's motion correction takes. From a list of micrographs, RELION would cut
 * particles out of them as if they were volumes.
 */
function listsMovies(fits: readonly FileResult[], origins: ReadonlyMap<string, Origin>): boolean {
  const isInMovieList = ({ labels }: Origin): boolean =>
    labels.includes("rlnMicrographMovieName") && !labels.includes("rlnMicrographName");
  const isMovie = (fit: FileResult): boolean => {
    const origin = origins.get(imageName(fit));
    return (origin && isInMovieList(origin)) || (fit.input === "movie" && lacksMicrograph(fit, origin));
  };
  return fits.length > 0 ? fits.every(isMovie) : origins.size > 0 && [...origins.values()].every(isInMovieList);
}

export function summariseStar(
  results: readonly FileResult[],
  sources: readonly StarSource[],
  keepSuspect?: boolean,
): StarSummary {
  const { origins } = originsIn(sources);
  const isOfMovies = listsMovies(results.filter(hasStarRow), origins);
  const rows = results.filter((result) => isHandedOn(result, keepSuspect));
  const standIns = rows.filter((fit) => lacksMicrograph(fit, origins.get(imageName(fit))));
  const heldBack = results.filter((result) => !isHandedOn(result, keepSuspect));
  return { rows: rows.length, listsMovies: isOfMovies, standIns: isOfMovies ? 0 : standIns.length, heldBack };
}

function recordFor(
  fit: Fit,
  origin: Origin | undefined,
  columns: readonly Column[],
  { doseWeighted, respell }: RelatedImages = {},
): StarRecord {
  const record = rowOf(origin);
  const name = record.get("rlnMicrographName") ?? record.get("rlnMicrographMovieName") ?? imageName(fit);
  if (!record.has("rlnMicrographNameNoDW")) record.set("rlnMicrographNameNoDW", name);
  if (!record.has("rlnMicrographName")) record.set("rlnMicrographName", doseWeighted ?? name);
  if (!record.has("rlnMicrographMovieName") && fit.input === "movie") record.set("rlnMicrographMovieName", name);
  if (respell) respellPaths(record, respell);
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
export const isHandedOn = (result: FileResult, keepSuspect = false): boolean =>
  hasStarRow(result) && (result.status === "ok" || keepSuspect);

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
  const { origins, groups: givenGroups } = originsIn(sources);
  const isOfMovies = listsMovies(fits, origins);
  const isLegacy =
    sources.length > 0 &&
    sources.every(({ optics, micrographs }) => !optics && micrographs.labels.includes("rlnMagnification"));
  const incomplete = incompleteMotion(fits, (fit) => listedMotion(rowOf(origins.get(imageName(fit)))));
  const columns = [
    ...columnsFor(fits, isPlain, (fit) => related?.get(fit)?.ctfImage).filter(({ label }) => !incomplete.has(label)),
    ...[...incomplete.values()].filter(({ value }) => !isPlain && fits.some((fit) => value(fit) !== undefined)),
  ];
  const written = columns.map(({ label }) => label);
  const kept = sources
    .flatMap(({ micrographs }) => micrographs.labels)
    .filter((label) => written.includes(label) || !(isStale(label) || incomplete.has(label)))
    .filter((label) => !isPlain || PLAIN_LABELS.includes(label));
  const names = isOfMovies && sources.length > 0 ? [] : ["rlnMicrographName"];
  if (isOfMovies) names.push("rlnMicrographMovieName");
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
    const record = recordFor(fit, origins.get(imageName(fit)), columns, related?.get(fit));
    yield formatRow(fieldsOf(isLegacy ? record : record.set("rlnOpticsGroup", numbers[index]), labels));
  }
}
