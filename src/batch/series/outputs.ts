/** Writes the outputs that follow from a journal of tilt series. */
import { join } from "node:path";
import type { StarSummary } from "../../collection/ctf-star.js";
import type { OutputForm } from "../../collection/output-form.js";
import { exportSeries } from "../../collection/series-exports.js";
import type { Writer } from "../disk/writer.js";
import { OUTPUTS } from "../folder/layout.js";
import type { Ledger } from "../folder/ledger.js";
import { writeSeriesReport } from "../folder/report-file.js";
import { namedSeries, possibleFilesOf } from "./naming.js";

/** Removes thonfit's own files of the series in `ledger`, but for the names to `keep`. */
export function removeSeriesFiles(
  writer: Writer,
  folder: string,
  ledger: Ledger,
  keep: ReadonlySet<string> = new Set(),
): void {
  const names = ledger
    .firstRecords()
    .flatMap((record) => (record.source.settings.series ? possibleFilesOf(record) : []));
  for (const name of names) if (!keep.has(name)) writer.remove(join(folder, name), "series");
}

export function writeSeriesOutputs(writer: Writer, folder: string, ledger: Ledger, form: OutputForm): StarSummary {
  const named = namedSeries(ledger.records(), folder);
  const { files, rows, joint, notes } = exportSeries(named, OUTPUTS.seriesStar, form);
  for (const { name, text } of files) writer.write(join(folder, name), "series", text);
  removeSeriesFiles(writer, folder, ledger, new Set(files.map(({ name }) => name)));
  writeSeriesReport(
    folder,
    named.map(({ result }) => result),
    writer,
  );
  return { rows, listsMovies: false, standIns: 0, series: { joint, notes } };
}
