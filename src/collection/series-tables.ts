/** What RELION 5's tables of tilt series mean: one that lists the series, and one for each of them. */
import type { Optics } from "../ctf/model.js";
import { InputError } from "../errors.js";
import { numberIn, recordOf, type StarRecord, type StarTable } from "../formats/star/table.js";
import { checkTiltCount, STEEPEST_STAGE_TILT } from "../formats/tilt-angles.js";
import { median } from "../numerics/statistics.js";
import { MICROSCOPE_LABELS, parseImageName } from "./relion-tables.js";

export const SERIES_LABELS = {
  name: "rlnTomoName",
  file: "rlnTomoTiltSeriesStarFile",
  hand: "rlnTomoHand",
  stageTilt: "rlnTomoNominalStageTiltAngle",
  axis: "rlnTomoNominalTiltAxisAngle",
  preExposure: "rlnMicrographPreExposure",
  frameCount: "rlnTomoTiltMovieFrameCount",
  defocus: "rlnTomoNominalDefocus",
  opticsGroup: "rlnOpticsGroupName",
} as const;

const ALIGNED_LABELS = ["rlnTomoYTilt", "rlnTomoZRot"];

/** The column that names a tilt's image, with the one that gives its pixel size. */
export interface ImageLabels {
  readonly image: string;
  readonly pixelSize: string;
}

export const SUM_LABELS: ImageLabels = { image: "rlnMicrographName", pixelSize: "rlnTomoTiltSeriesPixelSize" };
export const MOVIE_LABELS: ImageLabels = {
  image: "rlnMicrographMovieName",
  pixelSize: "rlnMicrographOriginalPixelSize",
};

interface ListedTilt {
  readonly path: string;
  /** From 1, where the image is part of a stack */
  readonly section?: number;
  /** Degrees */
  readonly stageTilt: number;
  readonly preExposure?: number;
}

export interface ListedTilts {
  /** Whether the angles and the axis are those of an alignment */
  readonly isAligned: boolean;
  /** Degrees */
  readonly axisAngle?: number;
  readonly tilts: readonly ListedTilt[];
}

export const isSeriesList = ({ labels }: Pick<StarTable, "labels">): boolean => labels.includes(SERIES_LABELS.file);

export function findSeriesList(tables: readonly StarTable[]): StarTable {
  const list = tables.find((table) => isSeriesList(table) && table.labels.includes(SERIES_LABELS.name));
  if (!list) {
    const cause = `No table has ${SERIES_LABELS.name} and ${SERIES_LABELS.file}`;
    throw new InputError(
      "unsupported",
      cause,
      "Give RELION 5's list of tilt series, such as corrected_tilt_series.star",
    );
  }
  if (list.rows.length > 0) return list;
  throw new InputError("too-small", "The list has no rows", "Check that the job that wrote it has finished");
}

/** Where a table lists both, its sums are fitted and not its movies. */
export function imagesIn({ labels }: Pick<StarTable, "labels">): ImageLabels | undefined {
  return [SUM_LABELS, MOVIE_LABELS].find(({ image }) => labels.includes(image));
}

export function findTiltTable(tables: readonly StarTable[], name: string): StarTable {
  const usable = tables.filter((table) => imagesIn(table) && table.labels.includes(SERIES_LABELS.stageTilt));
  const table = usable.find((each) => each.name === name) ?? (usable.length === 1 ? usable[0] : undefined);
  if (table && table.rows.length > 0) return table;
  const cause = `No table data_${name} lists images with their ${SERIES_LABELS.stageTilt}`;
  throw new InputError("corrupt", cause, "Check that the job that wrote it has finished");
}

/** `record` is a row of the list, and `tilts` its own table, where that could be read. */
export function seriesOptics(record: StarRecord, tilts: StarTable | undefined): Partial<Optics> {
  const labels = { ...MICROSCOPE_LABELS, pixelSize: ((tilts && imagesIn(tilts)) ?? SUM_LABELS).pixelSize };
  const values = Object.entries(labels).map(([name, label]) => [name, numberIn(record, label)]);
  return Object.fromEntries(values.filter(([, value]) => value !== undefined));
}

/** Once a series is aligned, RELION applies its handedness to the refined angles and axis, so those prevail. */
export function listedTilts(table: StarTable): ListedTilts {
  checkTiltCount(table.rows.length);
  const records = table.rows.map((row) => recordOf(table.labels, row));
  const isAligned = ALIGNED_LABELS.every((label) => table.labels.includes(label));
  const [angle, axis] = isAligned ? ALIGNED_LABELS : [SERIES_LABELS.stageTilt, SERIES_LABELS.axis];
  const tilts = records.map((record) => ({
    ...parseImageName(record.get(imagesIn(table)?.image ?? "") ?? ""),
    stageTilt: numberIn(record, angle) ?? Number.NaN,
    preExposure: numberIn(record, SERIES_LABELS.preExposure),
  }));
  const wrong = tilts.find(({ stageTilt }) => !(Math.abs(stageTilt) <= STEEPEST_STAGE_TILT));
  if (wrong)
    throw new InputError(
      "corrupt",
      `${angle} holds ${wrong.stageTilt}, which is not a possible stage tilt`,
      "Correct it",
    );
  // Refined axes scatter, and may do so across ±180°.
  const axes = records.flatMap((record) => numberIn(record, axis) ?? []);
  const unwrapped = axes.map((each) => each - 360 * Math.round((each - axes[0]) / 360));
  return { isAligned, axisAngle: axes.length > 0 ? median(unwrapped) : undefined, tilts };
}
