/** A folder's records as rules see them. */
import { listedMotion } from "../../collection/ctf-columns.js";
import { parseImageName } from "../../collection/relion-tables.js";
import { type Candidate, identityOf } from "../../collection/selection/candidate.js";
import type { Rules } from "../../collection/selection/rules.js";
import { recordOf } from "../../formats/star/table.js";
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
export function tiedToImages({ rules, saved }: SavedRules, ledger: Ledger): Rules {
  const byHand = new Map(rules.byHand);
  for (const [name, decision] of rules.byHand) {
    const bearer = decision.image === undefined && ledger.bearerOf(parseImageName(name), saved);
    if (bearer) byHand.set(name, { ...decision, image: identityOf(toCandidate(bearer)) });
  }
  return { ...rules, byHand };
}
