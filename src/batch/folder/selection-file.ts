/** Exports a selection from an output folder. It only reads the journal, so it can run beside a watch. */
import { realpathSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import type { Candidate } from "../../collection/selection/candidate.js";
import { isSelection, selectionCsv, selectionStar } from "../../collection/selection/export.js";
import type { Rules } from "../../collection/selection/rules.js";
import { OptionError } from "../../errors.js";
import { writeAtomically } from "../atomic-write.js";
import { shardFiles } from "../cluster/shards.js";
import { statusOf } from "../inputs/stamps.js";
import { makeFolder } from "../make-folder.js";
import { toCandidate } from "./candidates.js";
import { readJournal, requireJournal } from "./journal.js";
import { OUTPUTS } from "./layout.js";
import { type JournalRecord, Ledger } from "./ledger.js";
import { holdsSeries, micrographsStar } from "./outputs.js";
import { isForeign, renameForeignFile } from "./ownership.js";

export interface Candidates {
  readonly folder: string;
  readonly ledger: Ledger;
  readonly records: readonly JournalRecord[];
  readonly results: readonly Candidate[];
  /** Why results may be missing, a sentence each */
  readonly notes: readonly string[];
}

export interface SelectionFile {
  readonly path: string;
  readonly format: "star" | "csv";
  /** Whether a CSV file also lists the rejected micrographs */
  readonly allRows?: boolean;
  readonly plainStar?: boolean;
  /** Whether another file at `path` is renamed to make room */
  readonly overwrite?: boolean;
}

export function readCandidates(folder: string): Candidates {
  const ledger = new Ledger();
  const { damagedLines } = readJournal(requireJournal(folder), ledger);
  if (holdsSeries(ledger)) {
    const remedy = "To leave a series out, run thonfit series again with --exclude.";
    throw new OptionError(`${folder} holds tilt series, and thonfit select is for micrographs. ${remedy}`);
  }
  const records = ledger.records();
  return {
    folder,
    ledger,
    records,
    results: records.map(toCandidate),
    notes: notesOnMissingResults(folder, damagedLines),
  };
}

/** Says why a folder's journal may lack results, in one note for each cause. */
export function notesOnMissingResults(folder: string, damagedLines: number): string[] {
  const notes = [];
  if (damagedLines > 0) {
    const lines = damagedLines === 1 ? "1 damaged line" : `${damagedLines} damaged lines`;
    notes.push(`Skipped ${lines} in the journal. Run the fit again to restore what is missing.`);
  }
  if (shardFiles(folder, "jsonl").length > 0) notes.push(`Some shards are not merged yet. Run thonfit merge ${folder}`);
  return notes;
}

/** Returns a sentence for the user if a file had to be renamed. */
export function writeSelection(
  { folder, records, results }: Candidates,
  rules: Rules,
  file: SelectionFile,
): string | undefined {
  const text =
    file.format === "star"
      ? selectionStar(micrographsStar(folder, records, file.plainStar).lines, results, rules)
      : selectionCsv(results, rules, file.allRows ? "all" : "kept");
  const note = makeRoom(folder, file);
  writeAtomically(file.path, text);
  return note;
}

/** An earlier selection may be replaced. Any other file stops the command, or with `overwrite` is renamed. */
function makeRoom(folder: string, { path, overwrite }: SelectionFile): string | undefined {
  makeFolder(dirname(path));
  if (join(realpathSync(dirname(path)), basename(path)) === join(realpathSync(folder), OUTPUTS.star)) {
    throw new OptionError(`${path} lists all fits, and every run writes it again. Choose another name for --out.`);
  }
  if (statusOf(path)?.isDirectory()) throw new OptionError(`${path} is a folder. Name a file with --out.`);
  if (!isForeign(path, isSelection)) return undefined;
  const cause = `${path} is not a selection that thonfit wrote`;
  if (overwrite) return `${cause}, and is kept as ${renameForeignFile(path)}.`;
  throw new OptionError(`${cause}, and would be replaced. Choose another name, or add --overwrite, which renames it.`);
}
