/**
 * A STAR file's paths all start from one folder, which RELION calls the project's. Results may have been added from
 * several working folders, or from lists of several projects, so the paths of some rows have to be respelled.
 */
import { existsSync } from "node:fs";
import { isAbsolute, normalize, relative, resolve, sep } from "node:path";
import { groupBy } from "../../collection/group-by.js";
import { parseImageName } from "../../collection/relion-tables.js";
import type { JournalRecord } from "./ledger.js";

export interface ProjectFolder {
  /** The folder that the paths of this record's row start from, once they are respelled */
  of(record: JournalRecord): string;
  /** For a record that came from elsewhere: turns a path of its own into one that starts from the project's folder */
  respeller(record: JournalRecord): ((path: string) => string) | undefined;
  /** The project's folder, if the results came from several */
  readonly chosen?: string;
}

/** How many of a folder's files are looked for before it counts as out of reach. */
const FILES_TRIED = 50;

const isWithin = (folder: string, path: string): boolean => relative(folder, path).split(sep)[0] !== "..";

/** The folder that a record's row starts from: that of the list's project, or else the run's working folder. */
function startOf({ result, source }: JournalRecord, realOut: string): string {
  const base = resolve(realOut, source.base);
  const file = resolve(base, result.path);
  for (const field of source.star?.fields ?? []) {
    const listed = field.includes(".") && !isAbsolute(field) && sep + normalize(parseImageName(field).path);
    if (listed && file.endsWith(listed)) return file.slice(0, -listed.length) || sep;
  }
  return base;
}

/** `realOut` is the output folder, without links. */
export function projectFolderOf(records: readonly JournalRecord[], realOut: string): ProjectFolder {
  const starts = new Map(records.map((record) => [record, startOf(record, realOut)]));
  const dependents = records.filter(({ result, source }) => source.star || !isAbsolute(result.path));
  const groups = groupBy(dependents, (record) => starts.get(record) ?? realOut);
  const isThere = ({ result, source }: JournalRecord): boolean =>
    existsSync(resolve(realOut, source.base, result.path));
  // Where no file is found, the output folder has been moved or copied, and the recorded paths are the best there are.
  const reached = groups.size > 1 ? [...groups].filter(([, some]) => some.slice(0, FILES_TRIED).some(isThere)) : [];
  const folders = (groups.size > 1 ? reached : [...groups]).map(([folder]) => folder);
  // RELION's jobs lie inside its project, and the rows of a list come first.
  const project = folders.find((folder) => isWithin(folder, realOut)) ?? folders[0];
  const startOfRow = (record: JournalRecord): string => starts.get(record) ?? realOut;
  return {
    chosen: folders.length > 1 ? project : undefined,
    of: (record) => {
      const isRespelled = folders.includes(startOfRow(record)) || isAbsolute(record.result.path);
      return (isRespelled && project) || startOfRow(record);
    },
    respeller: (record) => {
      const start = startOfRow(record);
      if (start === project || !folders.includes(start)) return undefined;
      // RELION repeats a path below its job's folder, which one that begins with ".." would leave.
      return (path) => {
        if (isAbsolute(path)) return path;
        const file = resolve(start, path);
        return isWithin(project, file) ? relative(project, file) : file;
      };
    },
  };
}
