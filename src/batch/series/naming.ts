/** What each series of a journal, and each of its files, is called. */
import { realpathSync } from "node:fs";
import { join, relative, resolve } from "node:path";
import { groupBy } from "../../collection/group-by.js";
import { respellPaths } from "../../collection/relion-tables.js";
import type { NamedSeries } from "../../collection/series-exports.js";
import { isSeries, type SeriesFileResult } from "../../ctf/series-result.js";
import { recordOf } from "../../formats/star/table.js";
import { digest } from "../digest.js";
import { seriesFilesOf } from "../folder/layout.js";
import type { JournalRecord } from "../folder/ledger.js";
import { projectFolderOf } from "../folder/project-folder.js";
import { seriesName } from "./neighbours.js";
import { withSoundDoses } from "./older-records.js";

/** A series that could not be read has no tilts. */
function asSeries({ result }: JournalRecord): SeriesFileResult {
  return isSeries(result) ? result : { name: seriesName(result.path), ...result, tilts: [] };
}

const hasTilts = (record: JournalRecord): boolean => asSeries(record).tilts.length > 0;

/** A name is part of a path and of a STAR block's heading, so it can hold no separator and no blank. */
const plainStem = (name: string): string => name.replace(/^\.|[\s/\\\p{Cc}#"']/gu, "_") || "_";
const uniqueStem = ({ name, path }: SeriesFileResult): string => `${plainStem(name)}_${digest(path)}`;

/** The names that a series' files have, or had, with and without a namesake in the folder. */
export function possibleFilesOf(record: JournalRecord): string[] {
  const result = asSeries(record);
  return [plainStem(result.name), uniqueStem(result)].flatMap((stem) => Object.values(seriesFilesOf(stem)));
}

/** With every image's path, in the result and in the listed table, passed through `respell`. */
function respelled(series: NamedSeries, respell: (path: string) => string): NamedSeries {
  const { result, listed } = series;
  const tilts = result.tilts.map((tilt) => ({ ...tilt, path: respell(tilt.path ?? result.path) }));
  const table = listed?.tilts;
  const rows = table?.rows.map((row) => [...respellPaths(recordOf(table.labels, row), respell).values()]);
  return {
    ...series,
    result: { ...result, tilts },
    listed: listed && { ...listed, tilts: rows && table && { ...table, rows } },
  };
}

/** Series that share a name all get a digest of their paths, so that the plain name never stands for the wrong one. */
export function namedSeries(records: readonly JournalRecord[], folder: string): NamedSeries[] {
  const real = realpathSync.native(folder);
  const project = projectFolderOf(records, real);
  const byStem = groupBy(records, (record) => plainStem(asSeries(record).name).toLowerCase());
  return records.map((record) => {
    const result = withSoundDoses(asSeries(record), record.source, resolve(real, record.source.base));
    const namesakes = byStem.get(plainStem(result.name).toLowerCase()) ?? [];
    // A series that could not be read has no files, so it cannot take the plain name from one that has.
    const isShared = namesakes.filter((other) => !hasTilts(record) || hasTilts(other)).length > 1;
    const stem = isShared ? uniqueStem(result) : plainStem(result.name);
    const fileNames = seriesFilesOf(stem);
    const file = relative(project.of(record), join(real, fileNames.star));
    const listed = record.source.star;
    const series = {
      result,
      name: listed && !isShared && !/\s/.test(result.name) ? result.name : stem,
      file,
      fileNames,
      listed,
    };
    const respell = project.respeller(record);
    return respell ? respelled(series, respell) : series;
  });
}
