/** Decides which record stands where two folders hold one for the same place. */
import { groupBy } from "../../collection/group-by.js";
import { imageName } from "../../collection/relion-tables.js";
import { OptionError } from "../../errors.js";
import { differInContent, holdsFit, isWithdrawn, type Slot } from "../folder/ledger.js";
import type { OutputFolder } from "../folder/output-folder.js";
import { isRecordedImage } from "../inputs/fingerprint.js";
import { filePartOf, fileStamp, hasChanged } from "../inputs/stamps.js";
import { compareReleases } from "../release.js";

/** A slot under the name and base that it has, or would have, in the merged folder. */
export interface Offer extends Slot {
  /** The folder that it comes from */
  readonly folder: string;
  /** When that folder's journal was last written */
  readonly written: number;
}

/** Whether two offers say the same, wherever their pictures are. */
function areAlike(one: Offer, other: Offer): boolean {
  const [ones, others] = [one, other].map(({ alone: { result, source } }) =>
    JSON.stringify([{ ...result, picture: undefined, ctfImage: undefined }, source.stamp, source.fingerprint]),
  );
  return ones === others;
}

/** `written` is when the merged folder's own journal was last written. */
export function choose(
  offers: readonly Offer[],
  merged: OutputFolder,
  written: number,
): Record<"taken" | "outdated", Offer[]> {
  const [taken, outdated]: Offer[][] = [[], []];
  // A record replaces all sections of another version of its file, so the choice is made for a whole file.
  for (const [path, rivals] of groupBy(offers, ({ alone }) => alone.result.path)) {
    const own = merged.ledger
      .slotsOf(path)
      .filter((slot) => !isWithdrawn(slot))
      .map((slot) => ({ ...slot, folder: merged.path, written }));
    const all = [...own, ...rivals];
    const best = (some: readonly Offer[]): Offer =>
      some.reduce((held, offer) => (prevails(offer, held, merged) ? offer : held));
    const { stamp, fingerprint } = best(all).alone.source;
    const current = all.filter(({ alone: { source } }) => source.stamp === stamp && source.fingerprint === fingerprint);
    const winners = new Map(
      Array.from(
        groupBy(current, ({ alone }) => alone.result.section),
        ([section, some]) => [section, best(some)],
      ),
    );
    for (const offer of all) {
      const winner = winners.get(offer.alone.result.section);
      if (offer === winner && !own.includes(offer)) taken.push(offer);
      else if (!winner || !areAlike(offer, winner)) outdated.push(offer);
    }
  }
  return { taken, outdated };
}

/** Whether an offer is to replace the one that is `held`. It throws where a fit could be lost either way. */
function prevails(offer: Offer, held: Offer, merged: OutputFolder): boolean {
  if (areAlike(offer, held)) return false;
  if (holdsFit(offer) !== holdsFit(held)) return holdsFit(offer);
  const file = merged.fileOf(held.alone);
  const [theirs, ours] = [offer.alone.source, held.alone.source];
  const isUnverified = theirs.fingerprint === undefined || ours.fingerprint === undefined;
  const mayDiffer =
    differInContent(theirs, ours) || (isUnverified && filePartOf(theirs.stamp) !== filePartOf(ours.stamp));
  if (mayDiffer && holdsFit(offer)) {
    const current = [held, offer].find(({ alone }) => isRecordedImage(file, alone.source));
    if (current) return current === offer;
    throw new OptionError(
      `${held.folder} and ${offer.folder} hold fits of different images under the name ${imageName(held.alone.result)}, and neither is at ${file}. Merge the folders where they were made, or fit from a folder in which the images' paths differ. Nothing was changed.`,
    );
  }
  const differences = [
    freshness(offer, file) - freshness(held, file),
    compareReleases(theirs, ours),
    (theirs.made ?? 0) - (ours.made ?? 0),
    offer.written - held.written,
  ];
  return (differences.find((difference) => difference !== 0) ?? 0) > 0;
}

/** How many of the image and its sidecar are still as they were for the fit. */
function freshness({ alone: { source } }: Slot, file: string): number {
  const { stamp, sidecar } = source;
  return Number(filePartOf(stamp) === fileStamp(file)) + Number(!sidecar || !hasChanged(file, sidecar));
}
