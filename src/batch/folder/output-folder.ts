/** An output folder while one run holds it: its lock, its journal and the outputs that follow from the journal. */

import { existsSync, realpathSync } from "node:fs";
import { join, relative, resolve } from "node:path";
import type { FileResult } from "../../ctf/result.js";
import { type Shard, shardFiles, shardName, shardPath } from "../cluster/shards.js";
import { AppendOnlyFile } from "../disk/append-only.js";
import { type Lock, lockFolder, WHOLE_FOLDER } from "../disk/lock.js";
import { makeFolder } from "../disk/make-folder.js";
import { Writer } from "../disk/writer.js";
import { isRecordedImage } from "../inputs/fingerprint.js";
import { filePartOf, placedAt, statusOf } from "../inputs/stamps.js";
import { jobKindOf } from "../job-kinds.js";
import { demandSameSettings, type Usage } from "../settings-change.js";
import { discardAll, discardForShard } from "./discard.js";
import { isForeignJournal, journalLine, readFormerJournals, readJournal } from "./journal.js";
import { OUTPUTS } from "./layout.js";
import { differInContent, holdsFit, type JournalRecord, Ledger, recordsOf, type Slot, type Source } from "./ledger.js";
import { demandOwnFolder } from "./ownership.js";
import type { RulesSource } from "./rules-source.js";

export interface FolderRequest {
  readonly out: string;
  /** Absent for a command that takes the folder's results as they are */
  readonly usage?: Usage;
  readonly overwrite?: boolean;
  readonly shard?: Shard;
  /** The rules by which the run keeps kept.star current */
  readonly rules?: RulesSource;
  /** The files that the run reads, other than images */
  readonly sources?: readonly string[];
}

/** Takes a sentence for the user. */
type Note = (message: string) => void;

/** These errors come from the disk or the machine, and say nothing about the image. */
export const isPassing = ({ reasons }: FileResult): boolean => ["unreadable", "worker-died"].includes(reasons[0]?.code);

function ledgerOf(journal: string): Ledger {
  const ledger = new Ledger();
  readJournal(journal, ledger);
  return ledger;
}

export class OutputFolder {
  readonly path: string;
  /** All known records, from this run's journal and from the others */
  readonly ledger: Ledger = new Ledger();
  readonly lock: Lock;
  readonly writer: Writer;
  /** When the journal was begun, in milliseconds since 1970; 0 where the disk does not say */
  readonly created: number;
  private readonly real: string;
  private readonly journal: AppendOnlyFile;
  /** Read when first needed */
  private former: Ledger | undefined;

  static async open(request: FolderRequest, note: Note): Promise<OutputFolder> {
    const { out, shard, overwrite, usage, rules, sources } = request;
    demandOwnFolder(out, { settings: usage?.settings, hasRules: Boolean(rules), inputs: sources, overwrite });
    makeFolder(shard ? join(out, OUTPUTS.shards) : out);
    const lock = await lockFolder(out, shard ? shardName(shard) : WHOLE_FOLDER);
    try {
      return new OutputFolder(request, lock, note);
    } catch (error) {
      lock.release();
      throw error;
    }
  }

  private constructor(request: FolderRequest, lock: Lock, note: Note) {
    const { out, usage, overwrite, shard } = request;
    this.path = out;
    this.real = realpathSync.native(out);
    this.lock = lock;
    this.writer = new Writer({ overwrite, inputs: request.sources, note });
    const main = join(out, OUTPUTS.journal);
    const own = shard ? shardPath(out, shard, "jsonl") : main;
    if (overwrite && shard && usage) discardForShard(this.writer, out, shard, usage);
    else if (overwrite) discardAll(this.writer, out);
    // A merge empties the shards' journals into the main one, so what is still in them is usually newer.
    const unmerged = shardFiles(out, "jsonl")
      .map(({ path }) => path)
      .filter((path) => !isForeignJournal(path));
    const others = shard && !overwrite ? [main, ...unmerged.filter((path) => path !== own)] : [];
    for (const path of others) readJournal(path, this.ledger);
    const state = readJournal(own, this.ledger);
    const arrivals = shard ? [] : unmerged.map(ledgerOf);
    const used = [this.ledger, ...arrivals].flatMap((ledger) => ledger.usages());
    demandSameSettings(out, used, usage ?? used[0]);
    if (state.damagedLines > 0) note(`Skipping ${state.damagedLines} damaged lines in the journal.`);
    this.journal = new AppendOnlyFile(own, state.wholeBytes);
    this.created = (statusOf(main) ?? statusOf(own))?.birthtimeMs ?? 0;
    if (shard || unmerged.length === 0) return;
    for (const slot of arrivals.flatMap((ledger) => ledger.allSlots())) {
      if (this.holds(slot.alone) || this.holdsSuccessor(slot.alone)) continue;
      for (const record of recordsOf(slot)) this.record(record);
    }
    this.journal.supersede(unmerged);
  }

  /** Returns false, and records nothing, if a temporary error such as an unreadable disk would replace a good fit. */
  record(given: JournalRecord): boolean {
    if (this.wouldLoseFit(given)) return false;
    const record = this.withArrival(given);
    this.journal.append(journalLine(record));
    this.ledger.add(record);
    return true;
  }

  /** Records the same result again, with a changed source or in another place. */
  amend(slot: Slot, changes: Partial<Source>, place: Partial<FileResult> = {}): void {
    for (const { result, source } of recordsOf(slot)) {
      this.record({ result: { ...result, ...place }, source: { ...source, ...changes } });
    }
  }

  /** Rules that name a path mean the image that lay there when they were saved, so a change of image is dated. */
  private withArrival(record: JournalRecord): JournalRecord {
    const { result, source } = record;
    this.former ??= readFormerJournals(this.path);
    const [earlier] = (this.ledger.has(result.path) ? this.ledger : this.former).slotsOf(result.path);
    if (!earlier || !differInContent(earlier.alone.source, source)) return record;
    // From another working folder, the path comes to mean this file only now.
    const arrived = earlier.alone.source.base === source.base ? placedAt(this.fileOf(record)) : Date.now();
    return { result, source: { ...source, arrived } };
  }

  /**
   * A file that is offline, or unchanged but out of reach, is still the one that was fitted. So is a series' stack
   * whose angles have gone missing.
   */
  private wouldLoseFit({ result, source }: JournalRecord): boolean {
    if (result.status !== "error") return false;
    const earlier = result.section === undefined ? this.ledger.slotsOf(result.path) : [this.ledger.slotAt(result)];
    const fit = earlier.find((slot) => slot && holdsFit(slot))?.alone.source;
    if (!fit) return false;
    if (!jobKindOf(source.settings).isOneFile && filePartOf(source.stamp) === filePartOf(fit.stamp)) return true;
    return isPassing(result) && (filePartOf(source.stamp) === "" || source.stamp === fit.stamp);
  }

  /** Whether this very fit is here already, so that merging twice adds nothing. */
  holds(alone: JournalRecord): boolean {
    return JSON.stringify(this.ledger.slotAt(alone.result)?.alone) === JSON.stringify(alone);
  }

  /** Whether a record is of another version of a file than the one that lies there now, which has its fit here. */
  private holdsSuccessor({ result, source }: JournalRecord): boolean {
    const held = this.ledger.slotsOf(result.path).find(holdsFit)?.alone;
    return (
      held !== undefined && differInContent(held.source, source) && isRecordedImage(this.fileOf(held), held.source)
    );
  }

  /** The `base` of a record whose paths start from `folder`. */
  baseFor(folder: string): string {
    return relative(this.real, folder);
  }

  /** The folder that a record's paths start from. */
  folderOf({ base }: Source): string {
    return resolve(this.real, base);
  }

  fileOf({ result, source }: JournalRecord): string {
    return resolve(this.folderOf(source), result.path);
  }

  /** Whether a record's file is no longer there. Its path is tried from here too, since this folder may have moved. */
  hasLost(record: JournalRecord): boolean {
    return !existsSync(this.fileOf(record)) && !existsSync(record.result.path);
  }

  close(): void {
    try {
      this.journal.close();
    } finally {
      this.lock.release();
    }
  }
}
