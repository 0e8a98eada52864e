/** The outputs that follow from the journal. */

import { realpathSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import {
  ctfStarLines,
  isHandedOn,
  type RelatedImages,
  type StarSummary,
  starWithRows,
  summariseStar,
} from "../../collection/ctf-star.js";
import type { OutputForm } from "../../collection/output-form.js";
import { selectionStar } from "../../collection/selection/export.js";
import { describeIdleRules } from "../../collection/selection/summary.js";
import type { FileResult } from "../../ctf/result.js";
import type { Writer } from "../disk/writer.js";
import { toStarSources } from "../inputs/listing.js";
import { filePartOf } from "../inputs/stamps.js";
import type { JobKind } from "../job-kind.js";
import { jobKindOf } from "../job-kinds.js";
import { writeSeriesOutputs } from "../series/outputs.js";
import type { Settings } from "../settings.js";
import { type SavedRules, tiedToImages, toCandidate } from "./candidates.js";
import { KEPT_STAR, OUTPUTS } from "./layout.js";
import type { JournalRecord, Ledger, Source } from "./ledger.js";
import { asLastRevision, asNewRevision } from "./live.js";
import { projectFolderOf } from "./project-folder.js";
import { writeReport } from "./report-file.js";

export interface OutputRequest extends OutputForm {
  /** Whether the run goes on, so that an open report should look for more */
  readonly isLive?: boolean;
  /** With these, kept.star is written too */
  readonly rules?: SavedRules;
}

/** An output folder, with the means to write into it. */
export interface Destination {
  readonly path: string;
  readonly ledger: Ledger;
  readonly writer: Writer;
}

/** The run's `settings`, or else the journal's, say what the results are of. */
export function jobKindIn(ledger: Ledger, settings?: Settings): JobKind {
  return jobKindOf(settings ?? ledger.usages()[0]?.settings ?? ledger.firstRecords()[0]?.source.settings);
}

/** These are not part of `JobKind`, so that the fitting threads need not load them. */
const WRITERS: Record<JobKind["command"], (folder: Destination, request: OutputRequest) => StarSummary> = {
  estimate: writeMicrographOutputs,
  series: ({ writer, path, ledger }, form) => writeSeriesOutputs(writer, path, ledger, form),
};

export function writeOutputs(folder: Destination, request: OutputRequest, settings?: Settings): StarSummary {
  const { path, ledger, writer } = folder;
  const write = (): StarSummary => WRITERS[jobKindIn(ledger, settings).command](folder, request);
  return (request.isLive ? asNewRevision : asLastRevision)(path, write, writer);
}

/** The STAR table of all fits, the suspect ones too, from which each STAR file takes its rows. */
export function micrographsStar(
  folder: string,
  records: readonly JournalRecord[],
  { plainStar, keepSuspect }: OutputForm,
): { lines: string[]; summary: StarSummary } {
  const results = records.map(({ result }) => result);
  const listed = records.flatMap(({ result, source }) => (source.star ? [{ result, listing: source.star }] : []));
  const sources = toStarSources(listed);
  const real = realpathSync.native(folder);
  const project = projectFolderOf(records, real);
  const fitted = new Set(results.map(({ path }) => path));
  const relatedTo = (record: JournalRecord): RelatedImages => {
    const { result, source } = record;
    const doseWeighted = source.doseWeighted && join(dirname(result.path), source.doseWeighted);
    return {
      // A sum that was fitted too has a row of its own, and RELION would extract its particles twice.
      doseWeighted: doseWeighted && !fitted.has(doseWeighted) ? doseWeighted : undefined,
      ctfImage: result.ctfImage && relative(project.of(record), join(real, result.ctfImage)),
      respell: project.respeller(record),
    };
  };
  const related = new Map(records.map((record) => [record.result, relatedTo(record)]));
  const lines = [...ctfStarLines(results, sources, { isPlain: plainStar, related })];
  const notes = project.chosen
    ? [`The results came from several folders, and their paths start from ${project.chosen}.`]
    : [];
  return { lines, summary: { ...summariseStar(results, sources, keepSuspect), notes } };
}

/** In seconds since 1970, from a stamp of the form size@milliseconds. It is NaN for a file that was not there. */
const modifiedAt = ({ stamp }: Source): number => Math.floor(Number(filePartOf(stamp).split("@")[1]) / 1000);

function writeMicrographOutputs({ path, ledger, writer }: Destination, request: OutputRequest): StarSummary {
  const records = ledger.records();
  const results = records.map(toCandidate);
  const { lines, summary } = micrographsStar(path, records, request);
  const handedOn = starWithRows(lines, results, (fit) => isHandedOn(fit, request.keepSuspect));
  writer.write(join(path, OUTPUTS.star), "fits", handedOn);
  const suspectPath = join(path, OUTPUTS.suspectStar);
  const isSuspect = ({ status }: FileResult): boolean => status === "suspect";
  if (results.some(isSuspect)) writer.write(suspectPath, "fits", starWithRows(lines, results, isSuspect));
  else writer.remove(suspectPath, "fits");
  const rules = request.rules && tiedToImages(request.rules, path, ledger);
  if (rules) writer.write(join(path, KEPT_STAR), "selection", selectionStar(lines, results, rules));
  writeReport(path, results, { star: lines, modified: records.map(({ source }) => modifiedAt(source)) }, writer);
  const idle = rules && !request.isLive ? describeIdleRules(results, rules) : [];
  return { ...summary, notes: [...(summary.notes ?? []), ...idle] };
}
