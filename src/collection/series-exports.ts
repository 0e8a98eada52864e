/** Every file that other programs read of a collection of tilt series, as text. See docs/tomography.md. */
import { type JointHandedness, jointHandedness } from "../ctf/handedness.js";
import { hasDefocus } from "../ctf/result.js";
import { hasMisreadAngles, type SeriesFileResult } from "../ctf/series-result.js";
import { unlessBadInput } from "../errors.js";
import type { StarRecord } from "../formats/star/table.js";
import { columnsFor, incompleteMotion } from "./ctf-columns.js";
import type { OutputForm } from "./output-form.js";
import { ctffindText, imodDefocusText } from "./series-files.js";
import { geometryOf } from "./series-geometry.js";
import { namesOf, notesOnGeometry } from "./series-notes.js";
import { incompleteLabels, listRecord, type StarSeries, starText, tiltRecords } from "./series-star.js";
import { listedTilts, SERIES_LABELS } from "./series-tables.js";

/** The names of one series' files, by the program that reads each. */
export type SeriesFileNames = Readonly<Record<"star" | "imod" | "ctffind" | "aretomo", string>>;

export interface NamedSeries extends Pick<StarSeries, "result" | "name" | "file" | "listed"> {
  readonly fileNames: SeriesFileNames;
}

export interface SeriesExports {
  /** The list comes last, so that it never names a file that is yet to be written */
  readonly files: readonly { readonly name: string; readonly text: string }[];
  /** How many series the list has */
  readonly rows: number;
  readonly joint: JointHandedness;
  /** What the user should know of the files, a sentence or two each */
  readonly notes: readonly string[];
}

/** RELION uses every series in its list alike, so one without a single `ok` tilt is there only if the user asks. */
export function isSeriesHandedOn({ tilts }: SeriesFileResult, keepSuspect = false): boolean {
  return tilts.some((tilt) => (keepSuspect ? hasDefocus(tilt) : tilt.status === "ok"));
}

type Exported = NamedSeries & StarSeries;

/** Nothing for a fit that its list has outgrown, or that was made with the wrong angles. */
function withGeometry(series: NamedSeries, all: readonly SeriesFileResult[]): Exported | undefined {
  const { result, listed } = series;
  const table = listed?.tilts;
  const stated = table && unlessBadInput(() => listedTilts(table));
  if (hasMisreadAngles(result) || (table && stated?.tilts.length !== result.tilts.length)) return undefined;
  return { ...series, stated, geometry: geometryOf(result, all, stated) };
}

/** As RELION's import names them. Series share a group only if they share their optics. */
function listRecords(exported: readonly Exported[]): StarRecord[] {
  const groups = new Map<string, string>();
  return exported.map((series) => {
    const optics = JSON.stringify(series.result.optics);
    const group = groups.get(optics) ?? `optics${groups.size + 1}`;
    groups.set(optics, group);
    return listRecord(series, group);
  });
}

/** A column needs a value in every row. So a series without a handedness is held back, if the others have theirs. */
function listOf(exported: readonly Exported[], listName: string): { rows: StarRecord[]; notes: string[] } {
  const records = listRecords(exported);
  const handed = records.filter((record) => record.has(SERIES_LABELS.hand));
  const rows = handed.length > 0 ? handed : records;
  const unknown = exported.filter((_, at) => !records[at].has(SERIES_LABELS.hand));
  const outcome =
    handed.length > 0 ? `${listName} leaves these series out` : `${listName} has no such column, which RELION needs`;
  const incomplete = incompleteLabels(rows);
  const notes = [
    unknown.length > 0 &&
      `${SERIES_LABELS.hand} is not known for ${namesOf(unknown)}, so ${outcome}. Give --handedness and --axis-angle, and correct any angles that the images contradict.`,
    incomplete.length > 0 &&
      `${listName} has no ${incomplete.join(" or ")}, which only some of the series have. Give each kind of input its own --out folder.`,
  ];
  return { rows, notes: notes.filter((note) => note !== false) };
}

/** `listName` is that of RELION's list. A series in which no tilt has a defocus gets no files. */
export function exportSeries(
  all: readonly NamedSeries[],
  listName: string,
  { plainStar = false, keepSuspect = false }: OutputForm = {},
): SeriesExports {
  const fitted = all.filter(({ result }) => result.tilts.some(hasDefocus));
  const results = fitted.map(({ name, result }) => ({ ...result, name }));
  const candidates = fitted.map((series) => withGeometry(series, results));
  const exported = candidates.filter((series) => series !== undefined);
  const outdated = fitted.filter((_, at) => !candidates[at]);
  // RELION joins the series' tables into one, so they all get the same columns of the fit.
  const fits = exported.flatMap(({ result, geometry }) =>
    geometry.tilts.map((tilt) => ({ path: result.path, input: result.input, ...tilt })),
  );
  const incomplete = incompleteMotion(fits, () => ({}));
  const columns = columnsFor(fits, plainStar).filter(({ label }) => !incomplete.has(label));
  const files = exported.flatMap((series) => {
    const { fileNames, geometry, name } = series;
    const asCtffind = ctffindText(geometry.stacked);
    return [
      { name: fileNames.star, text: starText(name, tiltRecords(series, columns)) },
      { name: fileNames.imod, text: imodDefocusText(geometry.stacked) },
      { name: fileNames.ctffind, text: asCtffind },
      { name: fileNames.aretomo, text: asCtffind },
    ];
  });
  const isListed = ({ result }: Exported): boolean => isSeriesHandedOn(result, keepSuspect);
  const [list, heldBack] = [
    listOf(exported.filter(isListed), listName),
    exported.filter((series) => !isListed(series)),
  ];
  const onHeldBack = `No tilt is ok in ${namesOf(heldBack)}, so ${listName} leaves these series out. To list them all the same, give --keep-suspect.`;
  const onOutdated = `No files were written for ${namesOf(outdated)}, whose fits do not have the tilts that their inputs list. Run thonfit series on them again.`;
  return {
    files: [...files, { name: listName, text: starText("global", list.rows) }],
    rows: list.rows.length,
    joint: jointHandedness(results),
    notes: [
      ...(outdated.length > 0 ? [onOutdated] : []),
      ...(heldBack.length > 0 ? [onHeldBack] : []),
      ...notesOnGeometry(exported),
      ...list.notes,
    ],
  };
}
