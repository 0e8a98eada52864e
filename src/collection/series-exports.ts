/** Every file that other programs read of a collection of tilt series, as text. See docs/tomography.md. */
import { type JointHandedness, jointHandedness } from "../ctf/handedness.js";
import { ctffindText, filledTilts, imodDefocusText } from "./series-files.js";
import { type StarSeries, seriesListText, tiltStarText } from "./series-star.js";
import { SERIES_LABELS } from "./series-tables.js";

/** The names of one series' files, by the program that reads each. */
export type SeriesFileNames = Readonly<Record<"star" | "imod" | "ctffind", string>>;

export interface NamedSeries extends Omit<StarSeries, "tilts"> {
  readonly fileNames: SeriesFileNames;
}

export interface SeriesExports {
  /** The list comes last, so that it never names a file that is yet to be written */
  readonly files: readonly { readonly name: string; readonly text: string }[];
  /** How many series the list has */
  readonly rows: number;
  readonly joint: JointHandedness;
  /** What the user should know of the files, a sentence each */
  readonly notes: readonly string[];
}

/** `listName` is that of RELION's list. A series in which no tilt has a defocus gets no files. */
export function exportSeries(all: readonly NamedSeries[], listName: string, isPlain: boolean): SeriesExports {
  const fitted = all.flatMap((series) => {
    const tilts = filledTilts(series.result);
    // A list that has changed since the fit no longer has the fit's rows.
    const isInStep = !series.listed?.tilts || series.listed.tilts.rows.length === tilts.length;
    return tilts.length > 0 && isInStep ? [{ ...series, tilts }] : [];
  });
  const joint = jointHandedness(fitted.map(({ name, result }) => ({ ...result, name })));
  const files = fitted.flatMap((series) => [
    { name: series.fileNames.star, text: tiltStarText(series, isPlain) },
    { name: series.fileNames.imod, text: imodDefocusText(series.tilts) },
    { name: series.fileNames.ctffind, text: ctffindText(series.tilts) },
  ]);
  const changed = fitted.filter(({ result: { handedness }, listed }) => {
    return Number(listed?.fields[listed.labels.indexOf(SERIES_LABELS.hand)]) === -(handedness ?? Number.NaN);
  });
  return {
    files: [...files, { name: listName, text: seriesListText(fitted, joint.handedness) }],
    rows: fitted.length,
    joint,
    notes: changed.length > 0 ? [`${SERIES_LABELS.hand} differs from the input's for ${changed.length} series.`] : [],
  };
}
