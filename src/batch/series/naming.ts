/** What each series of a journal, and each of its files, is called. */
import { realpathSync } from "node:fs";
import { join, normalize, relative, resolve, sep } from "node:path";
import { groupBy } from "../../collection/group-by.js";
import type { NamedSeries } from "../../collection/series-exports.js";
import { SERIES_LABELS } from "../../collection/series-tables.js";
import { isSeries, type SeriesFileResult } from "../../ctf/series-result.js";
import { digest } from "../digest.js";
import { seriesFilesOf } from "../folder/layout.js";
import type { JournalRecord } from "../folder/ledger.js";
import { seriesName } from "./neighbours.js";
import { withSoundDoses } from "./older-records.js";

/** A series that could not be read has no tilts. */
function asSeries({ result }: JournalRecord): SeriesFileResult {
  return isSeries(result) ? result : { name: seriesName(result.path), ...result, tilts: [] };
}

/** A name is part of a path and of a STAR block's heading, so it can hold no separator and no blank. */
const plainStem = (name: string): string => name.replace(/^\.|[\s/\\\p{Cc}#"']/gu, "_") || "_";
const uniqueStem = ({ name, path }: SeriesFileResult): string => `${plainStem(name)}_${digest(path)}`;

/** The names that a series' files have, or had, with and without a namesake in the folder. */
export function possibleFilesOf(record: JournalRecord): string[] {
  const result = asSeries(record);
  return [plainStem(result.name), uniqueStem(result)].flatMap((stem) => Object.values(seriesFilesOf(stem)));
}

/** RELION's project folder: where the listed path of a series' STAR file starts, or else the run's working folder. */
function projectOf({ result, source }: JournalRecord, realFolder: string): string {
  const base = resolve(realFolder, source.base);
  const listed = source.star && sep + normalize(source.star.fields[source.star.labels.indexOf(SERIES_LABELS.file)]);
  const own = resolve(base, result.path);
  return listed && own.endsWith(listed) && own !== listed ? own.slice(0, -listed.length) : base;
}

/** Series that share a name all get a digest of their paths, so that the plain name never stands for the wrong one. */
export function namedSeries(records: readonly JournalRecord[], folder: string): NamedSeries[] {
  const real = realpathSync.native(folder);
  const byStem = groupBy(records, (record) => plainStem(asSeries(record).name).toLowerCase());
  return records.map((record) => {
    const result = withSoundDoses(asSeries(record), record.source, resolve(real, record.source.base));
    const isShared = byStem.get(plainStem(result.name).toLowerCase())?.length !== 1;
    const stem = isShared ? uniqueStem(result) : plainStem(result.name);
    const fileNames = seriesFilesOf(stem);
    const file = relative(projectOf(record, real), join(real, fileNames.star));
    const listed = record.source.star;
    return {
      result,
      name: listed && !isShared && !/\s/.test(result.name) ? result.name : stem,
      file,
      fileNames,
      listed,
    };
  });
}
