/** Tells the user what each rule of a selection did. */
import { hasStarRow } from "../collection/ctf-star.js";
import { imageName } from "../collection/relion-tables.js";
import {
  type Decision,
  deciderFor,
  describeThreshold,
  type Rules,
  thresholdsOf,
} from "../collection/selection/rules.js";
import type { FileResult } from "../ctf/result.js";

/** Each micrograph counts under the first rule that rejects it, so the counts add up. */
export function describeSelection(results: readonly FileResult[], rules: Rules): string[] {
  const decisions = results.map(deciderFor(rules));
  const count = (isCounted: (decision: Decision) => boolean): number => decisions.filter(isCounted).length;
  const line = (number: number, text: string): string => `${String(number).padStart(7)} ${text}`;
  const ifAny = (number: number, text: string): string[] => (number > 0 ? [line(number, text)] : []);
  const byRule = (name: Decision["rule"], keep: boolean): number =>
    count(({ rule, kept }) => rule === name && kept === keep);
  const thresholds = thresholdsOf(rules.limits).map((threshold) => {
    const { field } = threshold;
    const lacking = results.filter((result) => hasStarRow(result) && Number.isNaN(field.value(result))).length;
    const remark = lacking > 0 ? ` (fits that pass because they have no ${field.key}: ${lacking})` : "";
    const rejected = count((decision) => decision.field === field);
    return line(rejected, `rejected for failing ${describeThreshold(threshold)}${remark}`);
  });
  return [
    `Keeping ${count(({ kept }) => kept)} of ${results.length}.`,
    ...ifAny(byRule("no-fit", false), "rejected for having no fit"),
    ...ifAny(byRule("hand", true), "kept by hand"),
    ...ifAny(byRule("hand", false), "rejected by hand"),
    ...ifAny(byRule("verdict", false), "rejected as suspect"),
    ...thresholds,
    ...describeUnmatchedDecisions(results, rules),
  ];
}

/** Rules from another collection, or from a run that spelled its paths differently, would otherwise fail in silence. */
function describeUnmatchedDecisions(results: readonly FileResult[], { byHand }: Rules): string[] {
  const names = new Set(results.map(imageName));
  const unmatched = [...byHand.keys()].filter((name) => !names.has(name));
  if (unmatched.length === 0) return [];
  return [
    `Decisions in the rules that name no micrograph of this folder: ${unmatched.length}, such as ${unmatched[0]}.`,
  ];
}
