/** Writes the outputs that follow from a journal of tilt series. */
import { existsSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import type { StarSummary } from "../../collection/ctf-star.js";
import { exportSeries } from "../../collection/series-exports.js";
import { writeAtomically } from "../atomic-write.js";
import { writing } from "../errors.js";
import { OUTPUTS } from "../folder/layout.js";
import type { Ledger } from "../folder/ledger.js";
import { demandOwnFiles, foreignFiles, renameForeignFiles } from "../folder/ownership.js";
import { writeSeriesReport } from "../folder/report-file.js";
import { makeFolder } from "../make-folder.js";
import { namedSeries, possibleFilesOf } from "./naming.js";

export interface OutputForm {
  readonly plainStar?: boolean;
  /** Whether another program's file is renamed to make room */
  readonly overwrite?: boolean;
}

/** Removes thonfit's own files of the series in `ledger`, but for the names to `keep`. */
export function removeSeriesFiles(folder: string, ledger: Ledger, keep: ReadonlySet<string> = new Set()): void {
  const names = ledger
    .firstRecords()
    .flatMap((record) => (record.source.settings.series ? possibleFilesOf(record) : []));
  for (const name of names.filter((each) => !keep.has(each))) {
    if (foreignFiles(folder, [name]).length === 0) writing(name, () => rmSync(join(folder, name), { force: true }));
  }
}

/** A file that would not change is left alone, since other programs may go by its time. */
function refresh(path: string, text: string): void {
  if (!existsSync(path) || writing(path, () => readFileSync(path, "utf8")) !== text) writeAtomically(path, text);
}

export function writeSeriesOutputs(
  folder: string,
  ledger: Ledger,
  { plainStar = false, overwrite }: OutputForm,
): StarSummary {
  const named = namedSeries(ledger.records(), folder);
  const { files, rows, joint, notes } = exportSeries(named, OUTPUTS.seriesStar, plainStar);
  const names = [OUTPUTS.report, ...files.map(({ name }) => name)];
  const renamed = overwrite ? renameForeignFiles(folder, names) : [];
  demandOwnFiles(folder, names);
  makeFolder(join(folder, OUTPUTS.series));
  for (const { name, text } of files) refresh(join(folder, name), text);
  removeSeriesFiles(folder, ledger, new Set(names));
  writeSeriesReport(
    folder,
    named.map(({ result }) => result),
  );
  return { rows, listsMovies: false, standIns: 0, series: { joint, notes: [...renamed, ...notes] } };
}
