/** `thonfit merge` without its command line. */
import { existsSync, readFileSync, realpathSync } from "node:fs";
import { join, resolve } from "node:path";
import type { FileResult } from "../../ctf/result.js";
import { OptionError } from "../../errors.js";
import { writeAtomically } from "../atomic-write.js";
import { readJournal } from "../folder/journal.js";
import { OUTPUTS, pictureOf } from "../folder/layout.js";
import { type JournalRecord, Ledger } from "../folder/ledger.js";
import type { OutputFolder } from "../folder/output-folder.js";
import { namer } from "../plan.js";
import { type Observer, withSession } from "../session.js";
import { describeChange, type Settings } from "../settings.js";
import { findGaps, shardFiles } from "./shards.js";

export interface MergeRequest {
  /** Output folders, which are only read unless one of them is `out` */
  readonly folders: readonly string[];
  readonly out: string;
  /** For the second pass of `--pool-astigmatism` */
  readonly threads: number;
  readonly signal?: AbortSignal;
}

export interface Merged {
  readonly results: readonly FileResult[];
  readonly settings?: Settings;
  /** What the shards have left undone, a sentence for each fault */
  readonly gaps: readonly string[];
}

function journalsIn(folder: string): string[] {
  return [join(folder, OUTPUTS.journal), ...shardFiles(folder, "jsonl").map(({ path }) => path)].filter(existsSync);
}

export async function mergeFolders(request: MergeRequest, observer: Observer): Promise<Merged> {
  const { folders, out } = request;
  const empty = folders.find((folder) => journalsIn(folder).length === 0);
  if (empty !== undefined) throw new OptionError(`${empty} holds no results. Name the --out folder of the shards.`);
  // Opening the folder takes in its own shards.
  return withSession(request, observer, async (session) => {
    const { ledger } = session.folder;
    for (const other of folders) if (realpathSync(other) !== realpathSync(out)) takeIn(other, session.folder);
    const gaps = findGaps(folders, ledger);
    const [settings] = ledger.settingsUsed();
    if (settings?.poolAstigmatism && gaps.length === 0) await session.poolAstigmatism();
    return { results: ledger.records().map(({ result }) => result), settings, gaps };
  });
}

function takeIn(other: string, folder: OutputFolder): void {
  const theirs = new Ledger();
  for (const path of journalsIn(other)) readJournal(path, theirs);
  const [first, ...rest] = [...folder.ledger.settingsUsed(), ...theirs.settingsUsed()];
  for (const settings of rest) {
    const change = describeChange(settings, first);
    if (change)
      throw new OptionError(`The results in ${other} were fitted ${change}, unlike the rest. Fit them alike.`);
  }
  const nameOf = namer(folder);
  const real = realpathSync(other);
  const moved = ({ result, source }: JournalRecord): JournalRecord => {
    const base = resolve(real, source.base);
    const path = nameOf(result.path, base);
    const hasPicture = result.picture !== undefined && existsSync(join(other, pictureOf(result)));
    const picture = hasPicture ? pictureOf({ ...result, path }) : undefined;
    const known = path === result.path ? undefined : folder.ledger.slotsOf(path)[0]?.alone.source;
    return { result: { ...result, path, picture }, source: { ...source, base: known?.base ?? folder.baseFor(base) } };
  };
  for (const { alone, pooled } of theirs.slots()) {
    const record = moved(alone);
    if (folder.holds(record)) continue;
    if (record.result.picture) {
      folder.makeRoomForPictures();
      writeAtomically(join(folder.path, record.result.picture), readFileSync(join(other, pictureOf(alone.result))));
    }
    folder.record(record);
    if (pooled) folder.record(moved(pooled));
  }
}
