/** An output folder while one run holds it: its lock, its journal and the outputs that follow from the journal. */
import { existsSync, readdirSync, realpathSync, rmSync } from "node:fs";
import { join, relative, resolve } from "node:path";
import { unlessBadInput } from "../../errors.js";
import { type Shard, shardFiles, shardName, shardPath } from "../cluster/shards.js";
import { writing } from "../errors.js";
import { filePartOf, statusOf } from "../inputs/stamps.js";
import { makeFolder } from "../make-folder.js";
import { removeSeriesFiles } from "../series/outputs.js";
import { demandSameSettings, describeChange, type Usage } from "../settings-change.js";
import { JournalWriter, readJournal } from "./journal.js";
import { isPictureName, KEPT_STAR, OUTPUTS } from "./layout.js";
import { differInContent, holdsFit, type JournalRecord, Ledger, recordsOf, type Slot, type Source } from "./ledger.js";
import { type Lock, lockFolder, WHOLE_FOLDER } from "./lock.js";
import { demandOwnFiles, foreignFiles, mainOutputs, renameForeignFiles } from "./ownership.js";
import type { RulesSource } from "./rules-source.js";

export interface FolderRequest {
  readonly out: string;
  /** Absent for a command that takes the folder's results as they are */
  readonly usage?: Usage;
  readonly overwrite?: boolean;
  readonly shard?: Shard;
  /** The rules by which the run keeps kept.star current */
  readonly rules?: RulesSource;
}

function namesWritten({ usage, rules }: FolderRequest): string[] {
  return [...mainOutputs(usage?.settings), OUTPUTS.live, ...(rules ? [KEPT_STAR] : [])];
}

/** These errors come from the disk or the machine, and say nothing about the image. */
const PASSING_ERRORS = ["unreadable", "worker-died"];

export class OutputFolder {
  readonly path: string;
  /** All known records, from this run's journal and from the others */
  readonly ledger: Ledger = new Ledger();
  readonly lock: Lock;
  /** What the user should know of the state it was found in, a sentence each */
  readonly notes: string[] = [];
  private readonly real: string;
  private readonly journal: JournalWriter;

  static async open(request: FolderRequest): Promise<OutputFolder> {
    const { out, shard, overwrite } = request;
    if (!overwrite) demandOwnFiles(out, namesWritten(request));
    makeFolder(shard ? join(out, OUTPUTS.shards) : out);
    const lock = await lockFolder(out, shard ? shardName(shard) : WHOLE_FOLDER);
    try {
      return new OutputFolder(request, lock);
    } catch (error) {
      lock.release();
      throw error;
    }
  }

  private constructor(request: FolderRequest, lock: Lock) {
    const { out, usage, overwrite, shard } = request;
    this.path = out;
    this.real = realpathSync.native(out);
    this.lock = lock;
    const main = join(out, OUTPUTS.journal);
    const own = shard ? shardPath(out, shard, "jsonl") : main;
    if (overwrite) {
      this.notes.push(...renameForeignFiles(out, namesWritten(request)));
      writing(out, () => (shard && usage ? discardForShard(out, shard, usage) : discardAll(out)));
    }
    // A merge empties the shards' journals into the main one, so what is still in them is newer.
    const unmerged = shardFiles(out, "jsonl").map(({ path }) => path);
    const others = shard && !overwrite ? [main, ...unmerged.filter((path) => path !== own)] : [];
    for (const path of others) readJournal(path, this.ledger);
    const state = readJournal(own, this.ledger);
    const arrivals = new Ledger();
    if (!shard) for (const path of unmerged) readJournal(path, arrivals);
    const used = [...this.ledger.usages(), ...arrivals.usages()];
    demandSameSettings(out, used, usage ?? used[0]);
    if (state.damagedLines > 0) this.notes.push(`Skipping ${state.damagedLines} damaged lines in the journal.`);
    this.journal = new JournalWriter(own, state);
    if (shard || unmerged.length === 0) return;
    for (const slot of arrivals.allSlots()) {
      if (!this.holds(slot.alone)) for (const record of recordsOf(slot)) this.record(record);
    }
    this.journal.flush();
    for (const path of unmerged) rmSync(path);
  }

  /** Returns false, and records nothing, if a temporary error such as an unreadable disk would replace a good fit. */
  record(given: JournalRecord): boolean {
    if (this.wouldLoseFit(given)) return false;
    const record = this.withArrival(given);
    this.journal.append(record);
    this.ledger.add(record);
    return true;
  }

  /** Records the same result again, with a changed source or under another path. */
  amend(slot: Slot, changes: Partial<Source>, path: string = slot.alone.result.path): void {
    for (const { result, source } of recordsOf(slot)) {
      this.record({ result: { ...result, path }, source: { ...source, ...changes } });
    }
  }

  /** Rules that name a path mean the image that lay there when they were saved, so a change of image is dated. */
  private withArrival(record: JournalRecord): JournalRecord {
    const { result, source } = record;
    const [earlier] = this.ledger.slotsOf(result.path);
    if (!earlier || !differInContent(earlier.alone.source, source)) return record;
    const arrived = statusOf(resolve(this.folderOf(source), result.path))?.ctimeMs;
    return { result, source: { ...source, arrived } };
  }

  /** A file that is offline, or unchanged but out of reach, is still the one that was fitted. */
  private wouldLoseFit({ result, source }: JournalRecord): boolean {
    if (result.status !== "error" || !PASSING_ERRORS.includes(result.reasons[0]?.code)) return false;
    const earlier = result.section === undefined ? this.ledger.slotsOf(result.path) : [this.ledger.slotAt(result)];
    const fit = earlier.find((slot) => slot && holdsFit(slot));
    return fit !== undefined && (filePartOf(source.stamp) === "" || source.stamp === fit.alone.source.stamp);
  }

  /** Whether this very fit is here already, so that merging twice adds nothing. */
  holds(alone: JournalRecord): boolean {
    return JSON.stringify(this.ledger.slotAt(alone.result)?.alone) === JSON.stringify(alone);
  }

  /** The `base` of a record whose paths start from `folder`. */
  baseFor(folder: string): string {
    return relative(this.real, folder);
  }

  /** The folder that a record's paths start from. */
  folderOf({ base }: Source): string {
    return resolve(this.real, base);
  }

  /** Whether a record's file is no longer there. Its path is tried from here too, since this folder may have moved. */
  hasLost({ result, source }: JournalRecord): boolean {
    return !existsSync(resolve(this.folderOf(source), result.path)) && !existsSync(result.path);
  }

  makeRoomForPictures(): void {
    makeFolder(join(this.path, OUTPUTS.pictures));
  }

  close(): void {
    try {
      this.journal.close();
    } finally {
      this.lock.release();
    }
  }
}

function discardResults(out: string): void {
  if (existsSync(join(out, OUTPUTS.seriesStar))) {
    const earlier = new Ledger();
    unlessBadInput(() => readJournal(join(out, OUTPUTS.journal), earlier));
    removeSeriesFiles(out, earlier);
  }
  for (const name of [OUTPUTS.seriesStar, ...mainOutputs()]) {
    if (foreignFiles(out, [name]).length === 0) rmSync(join(out, name), { force: true });
  }
}

/** Removes only what a run wrote, since the folder may hold the user's files too. */
function discardAll(out: string): void {
  for (const { path } of [...shardFiles(out, "jsonl"), ...shardFiles(out, "json")]) rmSync(path);
  discardResults(out);
  const pictures = join(out, OUTPUTS.pictures);
  if (!statusOf(pictures)?.isDirectory()) return;
  for (const name of readdirSync(pictures).filter(isPictureName)) rmSync(join(pictures, name));
}

/** The other shards are doing the same, at any time before or after, so their work must be left alone. */
function discardForShard(out: string, shard: Shard, usage: Usage): void {
  for (const { path, index, count } of shardFiles(out, "jsonl")) {
    if (index === shard.index || count !== shard.count) rmSync(path, { force: true });
  }
  const merged = new Ledger();
  readJournal(join(out, OUTPUTS.journal), merged);
  if (merged.usages().some((earlier) => describeChange(earlier, usage))) discardResults(out);
}
