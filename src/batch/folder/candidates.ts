/** A folder's records as rules see them. */
import { realpathSync } from "node:fs";
import { join, resolve } from "node:path";
import { listedMotion } from "../../collection/ctf-columns.js";
import { imageName, parseImageName } from "../../collection/relion-tables.js";
import { HandDecider } from "../../collection/selection/by-hand.js";
import { type Candidate, identityOf } from "../../collection/selection/candidate.js";
import type { Rules } from "../../collection/selection/rules.js";
import { recordOf } from "../../formats/star/table.js";
import { readFormerJournals, readJournal } from "./journal.js";
import { OUTPUTS } from "./layout.js";
import type { JournalRecord, Ledger } from "./ledger.js";

export interface SavedRules {
  readonly rules: Rules;
  /** When their file was last written, in milliseconds since 1970 */
  readonly saved: number;
}

/** A micrograph has no motion of its own, but the list that it came from may state that of its movie. */
export function toCandidate({ result, source: { star, fingerprint } }: JournalRecord): Candidate {
  return { ...(star && listedMotion(recordOf(star.labels, star.fields))), ...result, fingerprint };
}

/** Ties each decision that has only a name to the image that bore this name when the rules were saved. */
export function tiedToImages({ rules, saved }: SavedRules, folder: string, ledger: Ledger): Rules {
  const untied = new Map([...rules.byHand].filter(([, { image }]) => image === undefined));
  if (untied.size === 0) return rules;
  const records = historyOf(folder, ledger).bearersAt(saved);
  const bearers = records.map(toCandidate);
  const sources = new HandDecider(bearers).sources(untied);
  const namesNow = new Map(
    ledger.records().map((record) => [identityOf(toCandidate(record)), imageName(record.result)]),
  );
  const real = realpathSync.native(folder);
  const byHand = new Map(rules.byHand);
  for (const [index, written] of sources.entries()) {
    const [name, image] = [imageName(bearers[index]), identityOf(bearers[index])];
    if (written === undefined || image === undefined) continue;
    const decision = { keep: untied.get(written)?.keep === true, image };
    const fileOf = (listed: string): string => resolve(real, records[index].source.base, parseImageName(listed).path);
    const now = namesNow.get(image) ?? name;
    if (fileOf(written) === fileOf(name)) byHand.set(written, decision);
    // A movie's name, or one without its folders, goes on meaning whatever is named after it, so it stays as it is.
    else if (now !== name && !byHand.has(now)) byHand.set(now, decision);
  }
  return { ...rules, byHand };
}

function historyOf(folder: string, ledger: Ledger): Ledger {
  const history = readFormerJournals(folder);
  if (history.fileCount === 0) return ledger;
  readJournal(join(folder, OUTPUTS.journal), history);
  return history;
}
