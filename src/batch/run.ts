/** `thonfit estimate` without its command line. */
import { rmSync } from "node:fs";
import type { FileResult } from "../ctf/result.js";
import { OptionError } from "../errors.js";
import { checkFitOptions, checkOptics } from "../options.js";
import { shardFiles, shareOf, writeShares } from "./cluster/shards.js";
import { lackingOptics } from "./inputs/choose-optics.js";
import { findInputs, type Input, type Search } from "./inputs/find-inputs.js";
import { statusOf } from "./inputs/stamps.js";
import { toItems } from "./plan.js";
import { type Observer, type SessionRequest, withSession } from "./session.js";
import type { Settings } from "./settings.js";

export type BatchRequest = Search & SessionRequest;

/**
 * Fits all that the output folder still lacks, and returns the result of every input, in their order.
 * If `request.signal` aborts, it returns those up to the first that was unfinished.
 */
export async function runBatch(request: BatchRequest, observer: Observer = {}): Promise<FileResult[]> {
  const { out, settings, shard } = request;
  const inputs = await checkedInputs(request, observer);
  return withSession(request, observer, (session) => {
    const items = toItems(inputs, settings, session.folder);
    const names = items.map(({ name }) => name);
    const others = session.folder.ledger.fileCount - names.filter((name) => session.folder.ledger.has(name)).length;
    if (others > 0)
      observer.note?.(`The outputs will also hold other files, from earlier runs into ${out}: ${others}.`);
    if (shard) writeShares(out, [shard], names);
    // This run does whatever earlier shards left undone.
    else for (const { path } of shardFiles(out, "json")) rmSync(path);
    return session.fit(shard ? shareOf(items, shard) : items, settings);
  });
}

/** Finds all that is wrong with a call before anything is written or discarded. */
export async function checkedInputs(search: Search, observer: Observer): Promise<readonly Input[]> {
  checkSettings(search.settings);
  const { inputs, barren } = await findInputs(search);
  if (inputs.length === 0) {
    throw new OptionError(`Found no MRC, TIFF or EER files in ${search.inputs.join(", ")}. Check the path.`);
  }
  for (const named of barren) observer.note?.(`Found no MRC, TIFF or EER files in ${named}.`);
  demandOptics(inputs, search.settings);
  return inputs;
}

export function checkSettings(settings: Settings): void {
  checkOptics(settings);
  checkFitOptions(settings);
  if (settings.poolAstigmatism && (settings.method ?? "likelihood") !== "likelihood") {
    throw new OptionError("--pool-astigmatism needs --method likelihood, the default.");
  }
  if (!settings.gain && (settings.gainRotate || settings.gainFlip || settings.gainInvert)) {
    throw new OptionError("--gain-rotate, --gain-flip and --gain-invert need --gain.");
  }
  for (const name of ["gain", "defects"] as const) {
    const path = settings[name];
    if (path !== undefined && !statusOf(path)?.isFile())
      throw new OptionError(`--${name} names ${path}, which is not a file.`);
  }
}

/**
 * If the first file that can be read lacks optics, a flag was forgotten, and the run stops. A later file that lacks them
 * is only a bad file. Returns whether any could be read.
 */
export function demandOptics(inputs: readonly Input[], settings: Settings): boolean {
  return inputs.some(({ path, stated }) => {
    const lack = lackingOptics(path, settings, stated);
    if (lack instanceof Error) throw new OptionError(`${path}: ${lack.message}`);
    return lack === undefined;
  });
}
