/** What `--overwrite` clears away. Journals are kept as copies, since all else can be made again from them. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { type Shard, shardFiles } from "../cluster/shards.js";
import type { Writer } from "../disk/writer.js";
import { statusOf } from "../inputs/stamps.js";
import { removeSeriesFiles } from "../series/outputs.js";
import { describeChange, type Usage } from "../settings-change.js";
import { isForeignJournal, salvageJournal } from "./journal.js";
import { isPictureName, OUTPUTS } from "./layout.js";
import { mainOutputs } from "./ownership.js";

function discardJournal(writer: Writer, path: string): void {
  if (!statusOf(path)?.size) return;
  writer.keepAsCopy(path, isForeignJournal(path) ? "was not written by thonfit" : "holds the earlier results");
}

function discardResults(writer: Writer, out: string): void {
  const journal = join(out, OUTPUTS.journal);
  if (existsSync(join(out, OUTPUTS.series))) removeSeriesFiles(writer, out, salvageJournal(journal));
  for (const { path, kind } of mainOutputs(out)) writer.remove(path, kind);
  discardJournal(writer, journal);
}

export function discardAll(writer: Writer, out: string): void {
  for (const { path } of shardFiles(out, "jsonl")) discardJournal(writer, path);
  for (const { path } of shardFiles(out, "json")) writer.remove(path, "share");
  discardResults(writer, out);
  writer.removeAll(join(out, OUTPUTS.pictures), "picture", isPictureName);
}

/** The other shards are doing the same, at any time before or after, so their work must be left alone. */
export function discardForShard(writer: Writer, out: string, shard: Shard, usage: Usage): void {
  for (const { path, index, count } of shardFiles(out, "jsonl")) {
    if (index === shard.index || count !== shard.count) discardJournal(writer, path);
  }
  const journal = join(out, OUTPUTS.journal);
  const merged = salvageJournal(journal);
  const isOfOtherRun = merged.usages().some((earlier) => describeChange(earlier, usage));
  if (isOfOtherRun || isForeignJournal(journal)) discardResults(writer, out);
}
