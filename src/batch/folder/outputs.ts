/** The outputs that follow from the journal. */
import { join } from "node:path";
import { ctfStarLines } from "../../collection/ctf-star.js";
import { writeAtomically } from "../atomic-write.js";
import { toStarSources } from "../inputs/listing.js";
import { OUTPUTS } from "./layout.js";
import type { JournalRecord } from "./ledger.js";
import { writeReport } from "./report-file.js";

export function writeOutputs(folder: string, records: readonly JournalRecord[]): void {
  const results = records.map(({ result }) => result);
  const listed = records.flatMap(({ result, source }) => (source.star ? [{ result, listing: source.star }] : []));
  const sources = toStarSources(listed);
  writeAtomically(join(folder, OUTPUTS.star), ctfStarLines(results, sources));
  writeReport(folder, results, sources);
}
