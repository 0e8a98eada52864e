/** An output folder while one run holds it: its lock, its journal and the outputs that follow from the journal. */
import { readdirSync, realpathSync, rmSync } from "node:fs";
import { join, relative, resolve } from "node:path";
import { type Shard, shardFiles, shardName, shardPath } from "../cluster/shards.js";
import { writing } from "../errors.js";
import { statusOf } from "../inputs/stamps.js";
import { makeFolder } from "../make-folder.js";
import { demandSameSettings, describeChange, type Settings } from "../settings.js";
import { JournalWriter, readJournal } from "./journal.js";
import { isPictureName, OUTPUTS } from "./layout.js";
import { type JournalRecord, Ledger, type Source } from "./ledger.js";
import { type Lock, lockFolder, WHOLE_FOLDER } from "./lock.js";

export interface FolderRequest {
  readonly out: string;
  /** Absent for a command that takes the folder's results as they are */
  readonly settings?: Settings;
  readonly overwrite?: boolean;
  readonly shard?: Shard;
}

export class OutputFolder {
  readonly path: string;
  /** All that is known here, be it in this run's journal or in another */
  readonly ledger: Ledger = new Ledger();
  readonly lock: Lock;
  readonly damagedLines: number;
  private readonly real: string;
  private readonly journal: JournalWriter;

  static async open(request: FolderRequest): Promise<OutputFolder> {
    const { out, shard } = request;
    makeFolder(shard ? join(out, OUTPUTS.shards) : out);
    const lock = await lockFolder(out, shard ? shardName(shard) : WHOLE_FOLDER);
    try {
      return new OutputFolder(request, lock);
    } catch (error) {
      lock.release();
      throw error;
    }
  }

  private constructor({ out, settings, overwrite, shard }: FolderRequest, lock: Lock) {
    this.path = out;
    this.real = realpathSync.native(out);
    this.lock = lock;
    const main = join(out, OUTPUTS.journal);
    const own = shard ? shardPath(out, shard, "jsonl") : main;
    if (overwrite) writing(out, () => (shard && settings ? discardForShard(out, shard, settings) : discardAll(out)));
    // A merge empties the shards' journals into the main one, so what is still in them is newer.
    const unmerged = shardFiles(out, "jsonl").map(({ path }) => path);
    const others = shard && !overwrite ? [main, ...unmerged.filter((path) => path !== own)] : [];
    for (const path of others) readJournal(path, this.ledger);
    const state = readJournal(own, this.ledger);
    const arrivals = new Ledger();
    if (!shard) for (const path of unmerged) readJournal(path, arrivals);
    const used = [...this.ledger.settingsUsed(), ...arrivals.settingsUsed()];
    demandSameSettings(out, used, settings ?? used[0]);
    this.damagedLines = state.damagedLines;
    this.journal = new JournalWriter(own, state);
    if (shard || unmerged.length === 0) return;
    for (const record of arrivals.records()) if (!this.holds(record)) this.record(record);
    this.journal.flush();
    for (const path of unmerged) rmSync(path);
  }

  record(record: JournalRecord): void {
    this.journal.append(record);
    this.ledger.add(record);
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
  for (const name of [OUTPUTS.star, OUTPUTS.report, OUTPUTS.journal]) rmSync(join(out, name), { force: true });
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
function discardForShard(out: string, shard: Shard, settings: Settings): void {
  for (const { path, index, count } of shardFiles(out, "jsonl")) {
    if (index === shard.index || count !== shard.count) rmSync(path, { force: true });
  }
  const merged = new Ledger();
  readJournal(join(out, OUTPUTS.journal), merged);
  if ([...merged.settingsUsed()].some((earlier) => describeChange(earlier, settings))) discardResults(out);
}
