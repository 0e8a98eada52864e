/** RELION 5's list of tilt series as the input. Each series goes by the path of its own STAR file. */
import {
  findSeriesList,
  findTiltTable,
  isSeriesList,
  SERIES_LABELS,
  seriesOptics,
} from "../../collection/series-tables.js";
import { InputError, unlessBadInput } from "../../errors.js";
import { scanStar } from "../../formats/star/read.js";
import { recordOf, type StarTable } from "../../formats/star/table.js";
import type { Input } from "../inputs/input.js";
import { withStarLines, withStarTables } from "../inputs/star-file.js";
import { inProject, projectCandidates } from "../inputs/star-input.js";
import { isFile } from "./neighbours.js";

export function readTiltTable(path: string, tomoName: string): StarTable {
  return withStarTables(path, (tables) => findTiltTable(tables, tomoName));
}

/** Only the first table is read. False for a file that cannot be read. */
export function listsSeries(path: string): boolean {
  const first = unlessBadInput(() => withStarLines(path, (lines) => scanStar(lines).next().value));
  return first !== undefined && !Array.isArray(first) && isSeriesList(first);
}

export function readSeriesList(file: string): Input[] {
  return withStarTables(file, (tables) => {
    const { labels, rows } = findSeriesList(tables);
    const records = rows.map((fields) => recordOf(labels, fields));
    const paths = records.map((record) => record.get(SERIES_LABELS.file) ?? "");
    if (new Set(paths).size < paths.length) {
      throw new InputError("corrupt", `Two rows share an ${SERIES_LABELS.file}`, "Give each series a file of its own");
    }
    const project = projectCandidates(file).find((folder) => paths.some((path) => isFile(inProject(folder, path))));
    return records.map((record, at) => {
      const [path, tomoName] = [inProject(project ?? "", paths[at]), record.get(SERIES_LABELS.name) ?? ""];
      const tilts = unlessBadInput(() => readTiltTable(path, tomoName));
      const listing = { file, row: at + 1, labels, fields: rows[at], tilts };
      return {
        path,
        stated: { optics: seriesOptics(record, tilts), tomoName },
        listings: new Map([[undefined, listing]]),
      };
    });
  });
}
