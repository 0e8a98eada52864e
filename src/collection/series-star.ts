/** Fitted tilt series as RELION 5's STAR files. An input's block names, columns and order of rows are kept. */
import type { Handedness, SeriesFileResult } from "../ctf/series-result.js";
import { formatNumber, recordOf, type StarRecord, type StarTable } from "../formats/star/table.js";
import { formatTable } from "../formats/star/write.js";
import { columnsFor, isStale } from "./ctf-columns.js";
import { STAR_SIGNATURE } from "./ctf-star.js";
import { imageName, MICROSCOPE_LABELS } from "./relion-tables.js";
import type { FilledTilt } from "./series-files.js";
import { type ImageLabels, imagesIn, MOVIE_LABELS, SERIES_LABELS, SUM_LABELS } from "./series-tables.js";

export interface StarSeries {
  readonly result: SeriesFileResult;
  readonly tilts: readonly FilledTilt[];
  /** Its rlnTomoName, and the path of its own STAR file from RELION's project folder */
  readonly name: string;
  readonly file: string;
  /** Its row in the list that was the input, and its own table there */
  readonly listed?: {
    readonly labels: readonly string[];
    readonly fields: readonly string[];
    readonly tilts?: StarTable;
  };
}

/** What RELION's import writes unless told otherwise. */
const USUAL_HAND: Handedness = -1;

function starText(name: string, records: readonly StarRecord[]): string {
  const labels = [...(records[0]?.keys() ?? [SERIES_LABELS.name, SERIES_LABELS.file])];
  const shared = labels.filter((label) => records.every((record) => record.has(label)));
  const rows = records.map((record) => shared.map((label) => record.get(label) ?? ""));
  return `${STAR_SIGNATURE}\n\n# version 50001\n${formatTable({ name, labels: shared, rows })}`;
}

/** A value that is the same keeps its text. */
function update(record: StarRecord, label: string, value: number | undefined): void {
  if (value === undefined || Math.abs(Number(record.get(label)) - value) < 1e-3) return;
  record.set(label, formatNumber(value));
}

const labelsFor = ({ input }: SeriesFileResult): ImageLabels => (input === "movie" ? MOVIE_LABELS : SUM_LABELS);

/** RELION reads a section of a stack only from a file that is named, or marked, as an `.mrcs`. */
function imageOf({ result }: StarSeries, { path = result.path, section }: FilledTilt): [label: string, name: string] {
  if (result.input !== "stack") return [labelsFor(result).image, path];
  return [SUM_LABELS.image, imageName({ path: /\.mrcs$/i.test(path) ? path : `${path}:mrcs`, section })];
}

function tiltRecord(series: StarSeries, tilt: FilledTilt): StarRecord {
  const { axisAngle = 0, axisAngleSigma } = series.result;
  const table = series.listed?.tilts;
  const record = table ? recordOf(table.labels, table.rows[tilt.section - 1]) : new Map([imageOf(series, tilt)]);
  for (const label of record.keys()) if (isStale(label)) record.delete(label);
  if (record.has("rlnTomoYTilt")) return record;
  // The handedness holds for the angles and the axis that were used, which flags may have given.
  update(record, SERIES_LABELS.stageTilt, tilt.stageTilt);
  if (axisAngleSigma === undefined || !record.has(SERIES_LABELS.axis)) update(record, SERIES_LABELS.axis, axisAngle);
  if (!record.has(SERIES_LABELS.preExposure)) update(record, SERIES_LABELS.preExposure, tilt.preExposure ?? 0);
  return record;
}

/** tilt_series/<name>.star. RELION merges later results by position, and expects the rows in order of exposure. */
export function tiltStarText(series: StarSeries, isPlain: boolean): string {
  const fits = series.tilts.map((tilt) => ({ path: series.result.path, ...tilt }));
  if (!series.listed?.tilts) fits.sort((a, b) => (a.preExposure ?? 0) - (b.preExposure ?? 0));
  const columns = columnsFor(fits, isPlain);
  const records = fits.map((fit) => {
    const record = tiltRecord(series, fit);
    for (const { label, value, absent = "" } of columns) {
      const field = value(fit) ?? absent;
      record.set(label, typeof field === "number" ? formatNumber(field) : field);
    }
    return record;
  });
  return starText(series.listed?.tilts?.name ?? series.name, records);
}

function listRecord({ result, name, file, listed }: StarSeries, joint: Handedness | undefined): StarRecord {
  const record = listed ? recordOf(listed.labels, listed.fields) : new Map<string, string>();
  record.set(SERIES_LABELS.name, name).set(SERIES_LABELS.file, file);
  for (const key of ["voltage", "cs", "amplitudeContrast"] as const) {
    update(record, MICROSCOPE_LABELS[key], result.optics?.[key]);
  }
  const fitted = (listed?.tilts && imagesIn(listed.tilts)) ?? labelsFor(result);
  if (!listed) update(record, MOVIE_LABELS.pixelSize, result.optics?.pixelSize);
  update(record, fitted.pixelSize, result.optics?.pixelSize);
  // The joint answer says nothing of a series whose own axis or angles are in doubt.
  const hand = result.handedness ?? (result.handednessLogOdds === undefined ? undefined : joint);
  update(record, SERIES_LABELS.hand, hand ?? (record.has(SERIES_LABELS.hand) ? undefined : USUAL_HAND));
  return record;
}

/** tilt_series_ctf.star. A series that cannot tell its own handedness takes the `joint` one. */
export function seriesListText(series: readonly StarSeries[], joint: Handedness | undefined): string {
  return starText(
    "global",
    series.map((each) => listRecord(each, joint)),
  );
}
