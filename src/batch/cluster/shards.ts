/** Each shard writes a journal of its own under shards/, and beside it a list of the inputs assigned to it. */
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { unlessBadInput } from "../../errors.js";
import { parseJson } from "../../formats/json.js";
import { MAX_JOURNAL_LINE_BYTES } from "../../formats/limits.js";
import { readText } from "../../formats/text.js";
import { digest } from "../digest.js";
import type { Writer } from "../disk/writer.js";
import { FORMAT } from "../folder/journal.js";
import { OUTPUTS } from "../folder/layout.js";
import type { Ledger } from "../folder/ledger.js";
import { withFile } from "../inputs/file-source.js";
import { statusOf } from "../inputs/stamps.js";

export interface Shard {
  /** From 1 */
  readonly index: number;
  readonly count: number;
}

export interface ShardFile extends Shard {
  readonly path: string;
}

interface Share {
  readonly format: number;
  /** A digest of all shards' inputs. Shards that disagree on it have not divided the same list. */
  readonly collection: string;
  readonly inputs: readonly string[];
}

export const shardName = ({ index, count }: Shard): string => `${index}-of-${count}`;

export function shardPath(folder: string, shard: Shard, extension: "jsonl" | "json"): string {
  return join(folder, OUTPUTS.shards, `${shardName(shard)}.${extension}`);
}

export function allShards(count: number): Shard[] {
  return Array.from({ length: count }, (_, index) => ({ index: index + 1, count }));
}

/** Inputs are dealt out in turn, so that every shard has as much to do. */
export function shareOf<Item>(items: readonly Item[], { index, count }: Shard): Item[] {
  return items.filter((_, position) => position % count === index - 1);
}

/** The journals or the lists in `folder`, oldest first. */
export function shardFiles(folder: string, extension: "jsonl" | "json"): ShardFile[] {
  const parent = join(folder, OUTPUTS.shards);
  const names = statusOf(parent)?.isDirectory() ? readdirSync(parent) : [];
  return names
    .flatMap((name) => {
      const [, index, count, found] = /^(\d+)-of-(\d+)\.(\w+)$/.exec(name) ?? [];
      const path = join(parent, name);
      const modified = statusOf(path)?.mtimeMs ?? 0;
      return found === extension ? [{ path, index: Number(index), count: Number(count), modified }] : [];
    })
    .sort((a, b) => a.modified - b.modified);
}

/** The folder's own journal, then those of its shards. */
export function journalsIn(folder: string): string[] {
  return [join(folder, OUTPUTS.journal), ...shardFiles(folder, "jsonl").map(({ path }) => path)].filter(existsSync);
}

/** Records which of the whole collection's `paths` are assigned to each of `shards`. */
export function writeShares(writer: Writer, folder: string, shards: readonly Shard[], paths: readonly string[]): void {
  const collection = digest(paths.join("\n"));
  for (const shard of shards) {
    const share: Share = { format: FORMAT, collection, inputs: shareOf(paths, shard) };
    writer.write(shardPath(folder, shard, "json"), "share", `${JSON.stringify(share)}\n`);
  }
}

function readShare(path: string): Share | undefined {
  const read = (): unknown => parseJson(withFile(path, (file) => readText(file, MAX_JOURNAL_LINE_BYTES)));
  const share = unlessBadInput(read) as Share | null | undefined;
  return Array.isArray(share?.inputs) ? share : undefined;
}

function isFinished(ledger: Ledger, path: string): boolean {
  const slots = ledger.slotsOf(path);
  const { sections = 1, star } = slots[0]?.alone.source ?? {};
  // A STAR file may have listed only some of a stack's sections.
  return slots.length >= (star ? 1 : sections);
}

/** What the shards that ran last in `folders` have left undone, a sentence for each fault. */
export function findGaps(folders: readonly string[], ledger: Ledger): string[] {
  const lists = folders.flatMap((folder) => {
    const files = shardFiles(folder, "json");
    return files.filter(({ count }) => count === files.at(-1)?.count);
  });
  const gaps: string[] = [];
  for (const count of new Set(lists.map((list) => list.count))) {
    const collections = new Set<string>();
    for (const { index } of allShards(count)) {
      const list = lists.findLast((other) => other.index === index && other.count === count);
      const share = list && readShare(list.path);
      const missing = share?.inputs.filter((path) => !isFinished(ledger, path)) ?? [];
      if (share) collections.add(share.collection);
      else gaps.push(`Shard ${index}/${count} has not run.`);
      if (missing.length === 0) continue;
      gaps.push(
        `Shard ${index}/${count} lacks ${missing.length} of its ${share?.inputs.length} inputs, starting with ${missing[0]}.`,
      );
    }
    if (collections.size > 1)
      gaps.push("The shards found different inputs, so some files may not have been fitted by any shard.");
  }
  return gaps;
}
