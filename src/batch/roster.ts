/**
 * Decides which of a folder's results its outputs hold, given the inputs of this run. A result that leaves them is only
 * marked as withdrawn, so no fit is ever lost.
 */

import { existsSync } from "node:fs";
import { dirname, isAbsolute, join, resolve } from "node:path";
import { type Shard, shareOf } from "./cluster/shards.js";
import { holdsFit, isWithdrawn, type Slot } from "./folder/ledger.js";
import type { OutputFolder } from "./folder/output-folder.js";
import { type Found, identifier, withoutSumsOf } from "./inputs/find-inputs.js";
import { fingerprintOf } from "./inputs/fingerprint.js";
import { exposureOf } from "./inputs/listing.js";
import { filePartOf } from "./inputs/stamps.js";
import { jobKindOf } from "./job-kinds.js";
import { findMoves } from "./moves.js";
import { type Item, includes, isAbsent, isOffline, namer, toItems } from "./plan.js";
import { describeRoster } from "./roster-notes.js";
import type { Settings } from "./settings.js";

export interface RosterRequest {
  readonly settings: Settings;
  readonly shard?: Shard;
  /** What the outputs keep of earlier runs: everything unless given, only this run's inputs, or only those on disk */
  readonly keep?: "inputs" | "present";
}

export interface Roster {
  /** Of all shards together */
  readonly items: readonly Item[];
  /** The inputs that are assigned to this run */
  readonly share: readonly Item[];
  /** Sentences for the user, by subject */
  readonly notes: ReadonlyMap<string, string>;
}

export function updateRoster(searched: Found, request: RosterRequest, folder: OutputFolder): Roster {
  const { settings, shard, keep } = request;
  const found = keep ? searched : withoutSumsOf(() => fittedPaths(folder), searched);
  const named = toItems(found.inputs, settings, folder);
  const moves = findMoves(named, folder);
  const wanted = withOfflineRows(named, new Set(moves.values()), listTest(found.lists, folder), folder);
  const items = keep === "present" ? wanted.filter((item) => !isOffline(item, folder)) : wanted;
  // A shard leaves the others' records alone, since a merge could let its copy overrule their new fit.
  const share = shard ? shareOf(items, shard) : items;
  for (const item of share) {
    const earlier = moves.get(item);
    if (earlier !== undefined) move(earlier, item, settings, folder);
    refreshRows(item, folder);
  }

  const { leaving, staying } = sortOthers(items, found, keep !== undefined, folder);
  for (const slot of leaving) folder.amend(slot, { withdrawn: true });
  const notes = describeRoster(found, folder.path, {
    moved: moves.size,
    offline: share.filter((item) => isOffline(item, folder)).map(({ path }) => path),
    withdrawn: leaving.length,
    others: staying.length,
    lost: staying.filter(({ alone }) => folder.hasLost(alone)).length,
  });
  return { items, share, notes };
}

function fittedPaths({ ledger }: OutputFolder): string[] {
  return ledger.allSlots().flatMap((slot) => (holdsFit(slot) && !isWithdrawn(slot) ? slot.alone.result.path : []));
}

/** The results in the outputs that do not belong to `items`, grouped by what will happen to them. */
function sortOthers(
  items: readonly Item[],
  found: Found,
  allLeave: boolean,
  folder: OutputFolder,
): Record<"leaving" | "staying", Slot[]> {
  const byName = new Map(items.map((item) => [item.name, item]));
  const nameOf = namer(folder);
  const passedOver = new Set(
    [...found.excluded, ...found.passedOver.map(({ path }) => path), ...found.superseded].map((path) =>
      nameOf(path, "."),
    ),
  );
  const isListed = listTest(found.lists, folder);
  // People delete the sums without dose weighting to save space, and the other sum then stands for the exposure.
  const isSucceeded = ({ alone }: Slot): boolean => {
    const { doseWeighted } = alone.source;
    return (
      doseWeighted !== undefined && byName.has(join(dirname(alone.result.path), doseWeighted)) && folder.hasLost(alone)
    );
  };
  const fates: Record<"leaving" | "staying", Slot[]> = { leaving: [], staying: [] };
  for (const slot of folder.ledger.allSlots()) {
    const { path } = slot.alone.result;
    const item = byName.get(path);
    if (isWithdrawn(slot) || (item && includes(item, slot) && !isTypo(slot, item))) continue;
    const leaves = allLeave || isListed(slot) || passedOver.has(path) || isTypo(slot) || isSucceeded(slot);
    fates[leaves ? "leaving" : "staying"].push(slot);
  }
  return fates;
}

/** The first release recorded an error for a path that was typed wrong. `item` is what that path is to this run. */
function isTypo(slot: Slot, item?: Item): boolean {
  const { stamp, star, release } = slot.alone.source;
  return !release && !star && !holdsFit(slot) && filePartOf(stamp) === "" && (!item || item.isUnknown === true);
}

/** Whether a result came from a row of one of the STAR files `lists`. */
function listTest(lists: readonly string[], folder: OutputFolder): (slot: Slot) => boolean {
  const identify = identifier();
  const files = new Set(lists.map(identify));
  return ({ alone: { source } }) => {
    if (!source.star) return false;
    const file = resolve(folder.folderOf(source), source.star.file);
    // If nothing is there, the output folder has been moved.
    return files.has(identify(file)) || (lists.includes(source.star.file) && !existsSync(file));
  };
}

/**
 * While its micrographs are offline, a STAR file may lead to other paths: to its spectra, or into another folder.
 * A row whose fitted image is missing stays with that image.
 */
function withOfflineRows(
  items: readonly Item[],
  moved: ReadonlySet<string>,
  isListed: (slot: Slot) => boolean,
  folder: OutputFolder,
): Item[] {
  const names = new Set(items.map(({ name }) => name));
  const offline = new Map<string, string>();
  for (const slot of folder.ledger.allSlots()) {
    const { result, source } = slot.alone;
    if (!source.star || names.has(result.path) || moved.has(result.path) || isWithdrawn(slot)) continue;
    if (holdsFit(slot) && isListed(slot) && folder.hasLost(slot.alone))
      offline.set(exposureOf(source.star), result.path);
  }
  return items.map((item) => {
    const [listing] = item.listings?.values() ?? [];
    const name = listing && offline.get(exposureOf(listing));
    return name === undefined ? item : { ...item, name, path: name, stamp: "" };
  });
}

/** The old name is withdrawn first, so that a crash in between cannot leave two rows. */
function move(earlier: string, item: Item, given: Settings, folder: OutputFolder): void {
  for (const slot of folder.ledger.slotsOf(earlier)) {
    if (!isWithdrawn(slot)) folder.amend(slot, { withdrawn: true });
    const { result, source } = slot.alone;
    const settings = { ...source.settings, gain: given.gain, defects: given.defects };
    const star = item.listings?.get(result.section);
    const withdrawn = includes(item, slot) ? undefined : true;
    const place = { path: item.name, ...jobKindOf(given).placeAfterMove?.(result, item, given) };
    folder.amend(
      slot,
      { base: folder.baseFor("."), settings, star, doseWeighted: item.doseWeighted, withdrawn },
      place,
    );
  }
}

/** A row can come back, move within its STAR file or gain columns, without its image having to be fitted again. */
function refreshRows(item: Item, folder: OutputFolder): void {
  // The way from the output folder to here changes when that folder is moved.
  const startsHere = item.name === item.path && !isAbsolute(item.path) && !isAbsent(item);
  for (const slot of folder.ledger.slotsOf(item.name)) {
    const { result, source } = slot.alone;
    const holds = source.stamp === item.stamp || (isAbsent(item) && holdsFit(slot));
    if (!holds || !includes(item, slot) || isTypo(slot, item)) continue;
    const star = item.listings?.get(result.section) ?? source.star;
    const doseWeighted = isAbsent(item) ? source.doseWeighted : item.doseWeighted;
    const base = startsHere ? folder.baseFor(".") : source.base;
    const isSame =
      JSON.stringify([base, star, doseWeighted]) === JSON.stringify([source.base, source.star, source.doseWeighted]);
    // Release 0.1.0 recorded no fingerprints, and decisions need one to follow their image.
    const fingerprint = source.fingerprint ?? (holdsFit(slot) ? fingerprintOf(item.path) : undefined);
    if (isSame && fingerprint === source.fingerprint && !source.withdrawn) continue;
    folder.amend(slot, { base, star, doseWeighted, fingerprint, withdrawn: undefined });
  }
}
