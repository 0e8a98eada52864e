/** Finds the rows that no longer belong in the outputs, because their images have left their paths. */

import { existsSync, realpathSync } from "node:fs";
import { join, resolve } from "node:path";
import { groupBy } from "../../collection/group-by.js";
import { identityOf } from "../../collection/selection/candidate.js";
import { isOtherImage } from "../inputs/fingerprint.js";
import { statusOf } from "../inputs/stamps.js";
import { jobKindOf } from "../job-kinds.js";
import { OUTPUTS } from "./layout.js";
import { holdsFit, isWithdrawn, type Ledger, recordsOf, type Slot } from "./ledger.js";
import type { OutputFolder } from "./output-folder.js";

const rowsOf = (ledger: Ledger): Slot[] => ledger.allSlots().filter((slot) => holdsFit(slot) && !isWithdrawn(slot));

/** The fits that RELION would apply to another image. A series' own file may change while its images stay. */
function replacedRows(ledger: Ledger, out: string): Slot[] {
  const real = realpathSync.native(out);
  const begun = statusOf(join(out, OUTPUTS.journal))?.birthtimeMs ?? 0;
  const isReplaced = ({ alone: { result, source } }: Slot): boolean => {
    if (!jobKindOf(source.settings).isOneFile) return false;
    // The path is tried from here too, since the output folder may have moved.
    const files = [resolve(real, source.base, result.path), result.path].filter(existsSync);
    return files.length > 0 && files.every((file) => isOtherImage(file, source, begun));
  };
  return rowsOf(ledger).filter(isReplaced);
}

function describeReplaced(rows: readonly Slot[]): string[] {
  if (rows.length === 0) return [];
  const count = `${rows.length}, such as ${rows[0].alone.result.path}`;
  return [`Fits left out because another image has replaced theirs: ${count}. Run thonfit estimate on those files.`];
}

/** The rows of files that are gone, where the same image has a row under its new name, or compressed. */
function renamedRows(folder: OutputFolder): Slot[] {
  const images = ({ alone: { result, source } }: Slot): string | undefined =>
    identityOf({ section: result.section, fingerprint: source.fingerprint });
  const names = ({ alone: { result } }: Slot): string => `${result.section}@${result.path.replace(/\.gz$/i, "")}`;
  const rows = rowsOf(folder.ledger);
  const renamed = [...groupBy(rows, images), ...groupBy(rows, names)].flatMap(([key, twins]) => {
    const lost = key !== undefined && twins.length > 1 ? twins.filter(({ alone }) => folder.hasLost(alone)) : [];
    return lost.length < twins.length ? lost : [];
  });
  return [...new Set(renamed)];
}

/** Returns sentences for the user. */
export function withdrawStaleRows(folder: OutputFolder): string[] {
  const replaced = replacedRows(folder.ledger, folder.path);
  for (const slot of replaced) folder.amend(slot, { withdrawn: true });
  for (const slot of renamedRows(folder)) folder.amend(slot, { withdrawn: true });
  return describeReplaced(replaced);
}

/** For a command that only reads the journal. Returns sentences for the user. */
export function hideReplacedRows(ledger: Ledger, out: string): string[] {
  const replaced = replacedRows(ledger, out);
  for (const { result, source } of replaced.flatMap(recordsOf)) {
    ledger.add({ result, source: { ...source, withdrawn: true } });
  }
  return describeReplaced(replaced);
}
