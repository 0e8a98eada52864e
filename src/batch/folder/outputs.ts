/** The outputs that follow from the journal. */
import { realpathSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { ctfStarLines, type RelatedImages, type StarSummary, summariseStar } from "../../collection/ctf-star.js";
import { selectionStar } from "../../collection/selection/export.js";
import { writeAtomically } from "../atomic-write.js";
import { toStarSources } from "../inputs/listing.js";
import { filePartOf } from "../inputs/stamps.js";
import { type OutputForm, writeSeriesOutputs } from "../series/outputs.js";
import type { Settings } from "../settings.js";
import { type SavedRules, tiedToImages, toCandidate } from "./candidates.js";
import { KEPT_STAR, OUTPUTS } from "./layout.js";
import type { JournalRecord, Ledger, Source } from "./ledger.js";
import { asLastRevision, asNewRevision } from "./live.js";
import { demandOwnFiles } from "./ownership.js";
import { writeReport } from "./report-file.js";

/** Their paths start from the same folder as the result's own, which is RELION's project folder. */
function relatedImages(
  { result, source }: JournalRecord,
  realFolder: string,
  fitted: ReadonlySet<string>,
): RelatedImages {
  const doseWeighted = source.doseWeighted && join(dirname(result.path), source.doseWeighted);
  return {
    // A sum that was fitted too has a row of its own, and RELION would extract its particles twice.
    doseWeighted: doseWeighted && !fitted.has(doseWeighted) ? doseWeighted : undefined,
    ctfImage: result.ctfImage && relative(resolve(realFolder, source.base), join(realFolder, result.ctfImage)),
  };
}

export interface OutputRequest extends OutputForm {
  /** Whether the run goes on, so that an open report should look for more */
  readonly isLive?: boolean;
  /** With these, kept.star is written too */
  readonly rules?: SavedRules;
}

/** The run's `settings`, or else the journal's, say whether the results are those of tilt series. */
export function holdsSeries(ledger: Ledger, settings?: Settings): boolean {
  return (settings ?? ledger.usages()[0]?.settings ?? ledger.firstRecords()[0]?.source.settings)?.series === true;
}

export function writeOutputs(folder: string, ledger: Ledger, request: OutputRequest, settings?: Settings): StarSummary {
  const write = (): StarSummary =>
    holdsSeries(ledger, settings)
      ? writeSeriesOutputs(folder, ledger, request)
      : writeMicrographOutputs(folder, ledger, request);
  return request.isLive ? asNewRevision(folder, write) : asLastRevision(folder, write);
}

/** The text of micrographs_ctf.star. `plainStar` keeps to the columns of RELION 3.1's own CTF job. */
export function micrographsStar(
  folder: string,
  records: readonly JournalRecord[],
  plainStar: boolean = false,
): { lines: string[]; summary: StarSummary } {
  const results = records.map(({ result }) => result);
  const listed = records.flatMap(({ result, source }) => (source.star ? [{ result, listing: source.star }] : []));
  const sources = toStarSources(listed);
  const real = realpathSync.native(folder);
  const fitted = new Set(results.map(({ path }) => path));
  const related = new Map(records.map((record) => [record.result, relatedImages(record, real, fitted)]));
  const lines = [...ctfStarLines(results, sources, { isPlain: plainStar, related })];
  return { lines, summary: summariseStar(results, sources) };
}

/** In seconds since 1970, from a stamp of the form size@milliseconds. It is NaN for a file that was not there. */
const modifiedAt = ({ stamp }: Source): number => Math.floor(Number(filePartOf(stamp).split("@")[1]) / 1000);

function writeMicrographOutputs(folder: string, ledger: Ledger, { plainStar, rules }: OutputRequest): StarSummary {
  // Another program may have written here since the run began.
  demandOwnFiles(folder, [OUTPUTS.star, OUTPUTS.report, ...(rules ? [KEPT_STAR] : [])]);
  const records = ledger.records();
  const results = records.map(toCandidate);
  const { lines, summary } = micrographsStar(folder, records, plainStar);
  writeAtomically(join(folder, OUTPUTS.star), lines);
  if (rules) writeAtomically(join(folder, KEPT_STAR), selectionStar(lines, results, tiedToImages(rules, ledger)));
  writeReport(folder, results, { star: lines, modified: records.map(({ source }) => modifiedAt(source)) });
  return summary;
}
