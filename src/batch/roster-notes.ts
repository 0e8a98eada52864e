/** What the user is told of the files and results that a run takes in or leaves out. */
import type { Found } from "./inputs/find-inputs.js";
import { describePassedOver } from "./inputs/pass-over.js";

interface Tally {
  readonly moved: number;
  /** The paths of inputs that were fitted once and are not there now */
  readonly offline: readonly string[];
  readonly withdrawn: number;
  /** Results of earlier runs that stay in the outputs */
  readonly others: number;
  /** Those of the others whose files are gone */
  readonly lost: number;
}

/** The notes are keyed by subject, so that a watch prints each only once. */
export function describeRoster(
  { excluded, passedOver }: Found,
  out: string,
  { moved, offline, withdrawn, others, lost }: Tally,
): Map<string, string> {
  const notes = new Map<string, string>();
  if (excluded.length > 0) notes.set("excluded", `Files left out by --exclude: ${excluded.length}.`);
  for (const [kind, note] of describePassedOver(passedOver)) notes.set(kind, note);
  if (moved > 0) notes.set("moved", `Files that were moved or renamed, and keep their results: ${moved}.`);
  if (offline.length > 0) {
    notes.set(
      "offline",
      `Files that are missing now, but keep their earlier fits: ${offline.length}, such as ${offline[0]}.`,
    );
  }
  if (withdrawn > 0) notes.set("withdrawn", `Results removed from the outputs, but kept in the journal: ${withdrawn}.`);
  if (others > 0) {
    const held = `The outputs will also hold other results, from earlier runs into ${out}: ${others}.`;
    const gone = lost > 0 ? ` For ${lost} of them, the file no longer exists.` : "";
    notes.set("others", `${held}${gone} Add --prune to keep only this run's inputs.`);
  }
  return notes;
}
