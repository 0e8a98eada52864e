/** `thonfit estimate` without its command line. */
import type { FileResult } from "../ctf/result.js";
import { checkedInputs } from "./checks.js";
import { shardFiles, writeShares } from "./cluster/shards.js";
import type { Found, Search } from "./inputs/find-inputs.js";
import { isStarPath } from "./inputs/star-file.js";
import { describeOlder } from "./release.js";
import { type RosterRequest, updateRoster } from "./roster.js";
import { type Observer, type SessionRequest, withSession } from "./session.js";
import { FILE_SETTINGS } from "./settings.js";
import { comingUsage } from "./settings-change.js";

export type BatchRequest = Search & SessionRequest & RosterRequest;

/** Adds what the output folder must know of the inputs before it is opened. */
export function withInputs(request: BatchRequest, { inputs, lists }: Found): BatchRequest {
  const { settings } = request;
  const tables = inputs.map(({ path }) => path).filter(isStarPath);
  const sources = [...lists, ...tables, ...FILE_SETTINGS.map((name) => settings[name])];
  return { ...request, usage: comingUsage(settings, inputs), sources: sources.filter((path) => path !== undefined) };
}

/**
 * Fits all that the output folder still lacks, and returns the result of every input, in their order.
 * If `request.signal` aborts, it returns those up to the first that was unfinished.
 */
export async function runBatch(request: BatchRequest, observer: Observer = {}): Promise<FileResult[]> {
  const { out, settings, shard } = request;
  const found = await checkedInputs(request, observer);
  return withSession(withInputs(request, found), observer, async (session) => {
    const { items, share, notes } = updateRoster(found, request, session.folder);
    for (const note of notes.values()) observer.note?.(note);
    const { writer } = session.folder;
    const names = items.map(({ name }) => name);
    if (shard) writeShares(writer, out, [shard], names);
    // This run does whatever earlier shards left undone.
    else for (const { path } of shardFiles(out, "json")) writer.remove(path, "share");
    const results = await session.fit(share, settings);
    // A shard cannot tell what the others will fit again.
    const isSettled = !session.signal.aborted && !(shard && request.refitOlder);
    const older = isSettled && describeOlder(session.folder.ledger, request.refitOlder);
    if (older) observer.note?.(older);
    return results;
  });
}
