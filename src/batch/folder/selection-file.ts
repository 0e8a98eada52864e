/** Exports a selection from an output folder. It only reads the journal, so it can run beside a watch. */
import { join } from "node:path";
import type { Candidate } from "../../collection/selection/candidate.js";
import { selectionCsv, selectionStar } from "../../collection/selection/export.js";
import type { Rules } from "../../collection/selection/rules.js";
import { OptionError } from "../../errors.js";
import { shardFiles } from "../cluster/shards.js";
import { RENAME_OR_OVERWRITE, type Writer } from "../disk/writer.js";
import { isAmong } from "../inputs/stamps.js";
import { toCandidate } from "./candidates.js";
import { readJournal, requireJournal } from "./journal.js";
import { OUTPUTS } from "./layout.js";
import { type JournalRecord, Ledger } from "./ledger.js";
import { jobKindIn, micrographsStar } from "./outputs.js";
import { hideReplacedRows } from "./stale-rows.js";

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
}

export function readCandidates(folder: string): Candidates {
  const ledger = new Ledger();
  const { damagedLines } = readJournal(requireJournal(folder), ledger);
  if (jobKindIn(ledger).command === "series") {
    const remedy = "To leave a series out, run thonfit series again with --exclude.";
    throw new OptionError(`${folder} holds tilt series, and thonfit select is for micrographs. ${remedy}`);
  }
  const replaced = hideReplacedRows(ledger, folder);
  const records = ledger.records();
  return {
    folder,
    ledger,
    records,
    results: records.map(toCandidate),
    notes: [...notesOnMissingResults(folder, damagedLines), ...replaced],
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

/** An earlier selection may be replaced. Any other file stops the command, or with `overwrite` is renamed. */
export function writeSelection(writer: Writer, candidates: Candidates, rules: Rules, file: SelectionFile): void {
  const { folder, records, results } = candidates;
  const { path, format, allRows, plainStar } = file;
  if (isAmong([OUTPUTS.star, OUTPUTS.suspectStar].map((name) => join(folder, name)))(path)) {
    throw new OptionError(`${path} lists all fits, and every run writes it again. Choose another name for --out.`);
  }
  writer.demandRoom([{ path, kind: "selection" }], RENAME_OR_OVERWRITE);
  const text =
    format === "star"
      ? selectionStar(micrographsStar(folder, records, { plainStar }).lines, results, rules)
      : selectionCsv(results, rules, allRows ? "all" : "kept");
  writer.write(path, "selection", text);
}
