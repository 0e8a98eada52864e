/** Fitted tilt series as RELION 5's STAR files. An input's block names, columns and order of rows are kept. */
import type { Handedness, SeriesFileResult } from "../ctf/series-result.js";
import { formatNumber, recordOf, type StarRecord, type StarTable } from "../formats/star/table.js";
import { formatTable } from "../formats/star/write.js";
import { type Column, isStale } from "./ctf-columns.js";
import { STAR_SIGNATURE } from "./ctf-star.js";
import { imageName, MICROSCOPE_LABELS } from "./relion-tables.js";
import { statedPreExposures } from "./series-exposures.js";
import type { FilledTilt } from "./series-files.js";
import { contradictsAngles, handednessIn, type SeriesGeometry } from "./series-geometry.js";
import {
  type ImageLabels,
  imagesIn,
  type ListedTilts,
  MOVIE_LABELS,
  SERIES_LABELS,
  SUM_LABELS,
} from "./series-tables.js";

/** A series' row in the list that was the input, and its own table there. */
export interface ListedSeries {
  readonly labels: readonly string[];
  readonly fields: readonly string[];
  readonly tilts?: StarTable;
}

export interface StarSeries {
  readonly result: SeriesFileResult;
  readonly geometry: SeriesGeometry;
  /** Its rlnTomoName, and the path of its own STAR file from RELION's project folder */
  readonly name: string;
  readonly file: string;
  readonly listed?: ListedSeries;
  /** The geometry in its listed table */
  readonly stated?: ListedTilts;
}

const ANGSTROMS_PER_MICROMETRE = 10_000;

const labelsIn = (records: readonly StarRecord[]): string[] => [
  ...new Set(records.flatMap((record) => [...record.keys()])),
];

/** RELION has no mark for a missing value, and would read one as 0. So these columns cannot be written. */
export function incompleteLabels(records: readonly StarRecord[]): string[] {
  return labelsIn(records).filter((label) => records.some((record) => !record.has(label)));
}

export function starText(name: string, records: readonly StarRecord[]): string {
  const incomplete = incompleteLabels(records);
  const all = records.length > 0 ? labelsIn(records) : [SERIES_LABELS.name, SERIES_LABELS.file];
  const labels = all.filter((label) => !incomplete.includes(label));
  const rows = records.map((record) => labels.map((label) => record.get(label) ?? ""));
  return `${STAR_SIGNATURE}\n\n# version 50001\n${formatTable({ name, labels, rows })}`;
}

/** A value that is the same keeps its text, and one that is unknown is taken out. */
function update(record: StarRecord, label: string, value: number | undefined): void {
  if (value === undefined) record.delete(label);
  else if (!(Math.abs(Number(record.get(label)) - value) < 1e-3)) record.set(label, formatNumber(value));
}

const labelsFor = ({ input }: SeriesFileResult): ImageLabels => (input === "movie" ? MOVIE_LABELS : SUM_LABELS);

/** RELION reads a section of a stack only from a file that is named, or marked, as an `.mrcs`. */
function imageOf({ result }: StarSeries, { path = result.path, section }: FilledTilt): [label: string, name: string] {
  if (result.input !== "stack") return [labelsFor(result).image, path];
  return [SUM_LABELS.image, imageName({ path: /\.mrcs$/i.test(path) ? path : `${path}:mrcs`, section })];
}

/** The listed row, or else the columns of RELION's own import, in its order. */
function tiltRecord(series: StarSeries, tilt: FilledTilt): StarRecord {
  const table = series.listed?.tilts;
  const record = table ? recordOf(table.labels, table.rows[tilt.section - 1]) : new Map([imageOf(series, tilt)]);
  for (const label of record.keys()) if (isStale(label)) record.delete(label);
  if (tilt.frameCount !== undefined) record.set(SERIES_LABELS.frameCount, String(tilt.frameCount));
  // An alignment's angles and axis are never changed. The handedness is brought to them instead.
  if (!series.stated?.isAligned) {
    update(record, SERIES_LABELS.stageTilt, tilt.stageTilt);
    update(record, SERIES_LABELS.axis, series.geometry.axisAngle);
  }
  update(record, SERIES_LABELS.preExposure, tilt.preExposure);
  if (tilt.targetDefocus !== undefined)
    update(record, SERIES_LABELS.defocus, -tilt.targetDefocus / ANGSTROMS_PER_MICROMETRE);
  return record;
}

/**
 * The rows of tilt_series/<name>.star. RELION merges later results by position, and expects them in order of exposure.
 * A listed table keeps its order, unless it gets its first pre-exposures here.
 */
export function tiltRecords(series: StarSeries, columns: readonly Column[]): StarRecord[] {
  const { result, geometry, stated } = series;
  const keepsOrder = stated && (statedPreExposures(stated.tilts) || geometry.tilts[0].preExposure === undefined);
  return ((keepsOrder ? undefined : geometry.exposed) ?? geometry.tilts).map((tilt) => {
    const record = tiltRecord(series, tilt);
    for (const { label, value, absent = "" } of columns) {
      const field = value({ path: result.path, ...tilt }) ?? record.get(label) ?? absent;
      record.set(label, typeof field === "number" ? formatNumber(field) : field);
    }
    return record;
  });
}

export function listedHandedness({ listed }: StarSeries): Handedness | undefined {
  const hand = Number(listed?.fields[listed.labels.indexOf(SERIES_LABELS.hand)]);
  return hand === 1 || hand === -1 ? hand : undefined;
}

/** The handedness that the images or a flag give, for the angles and the axis with which RELION projects the series. */
export function knownHandedness({ geometry, stated }: StarSeries): Handedness | undefined {
  return stated?.isAligned ? handednessIn(stated, geometry) : geometry.handedness;
}

/** The input's own value is passed on only while the angles and the axis that it was stated for still stand. */
function passedHandedness(series: StarSeries): Handedness | undefined {
  const { result, geometry, stated } = series;
  const handedness = listedHandedness(series);
  if (!stated || contradictsAngles(result)) return undefined;
  return handednessIn(geometry, { ...stated, handedness }) === handedness ? handedness : undefined;
}

/** A row of tilt_series_ctf.star. `opticsGroup` names the optics of a series that no list gave. */
export function listRecord(series: StarSeries, opticsGroup: string): StarRecord {
  const { result, name, file, listed } = series;
  const record = listed ? recordOf(listed.labels, listed.fields) : new Map<string, string>();
  record.set(SERIES_LABELS.name, name).set(SERIES_LABELS.file, file);
  for (const key of ["voltage", "cs", "amplitudeContrast"] as const) {
    update(record, MICROSCOPE_LABELS[key], result.optics?.[key]);
  }
  if (!listed) update(record, MOVIE_LABELS.pixelSize, result.optics?.pixelSize);
  update(record, SERIES_LABELS.hand, knownHandedness(series) ?? passedHandedness(series));
  if (!listed) record.set(SERIES_LABELS.opticsGroup, opticsGroup);
  update(record, ((listed?.tilts && imagesIn(listed.tilts)) ?? SUM_LABELS).pixelSize, result.optics?.pixelSize);
  return record;
}
