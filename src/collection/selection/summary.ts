/** Tells the user what each rule of a selection did. */
import { hasStarRow } from "../ctf-star.js";
import { HandDecider, type Reach } from "./by-hand.js";
import type { Candidate } from "./candidate.js";
import {
  type Decision,
  decide,
  describeThreshold,
  idleThresholds,
  type Rules,
  type Threshold,
  thresholdsOf,
} from "./rules.js";

/** Each micrograph counts under the first rule that rejects it, so the counts add up. */
export function describeSelection(results: readonly Candidate[], rules: Rules): string[] {
  const reach = new HandDecider(results).reach(rules.byHand);
  const decisions = decide(results, rules, reach.keeps);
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
    ...describeUnused(reach),
  ];
}

/** The parts of the rules that have no effect on these results, and would otherwise fail in silence. */
export function describeIdleRules(results: readonly Candidate[], { limits, byHand }: Rules): string[] {
  return [
    ...idleThresholds(results, limits).map(describeIdle),
    ...describeUnused(new HandDecider(results).reach(byHand)),
  ];
}

export const describeIdle = (threshold: Threshold): string =>
  `No micrograph has ${threshold.field.key}, so the threshold ${describeThreshold(threshold)} rejects nothing.`;

function describeUnused({ unused, replaced }: Reach): string[] {
  const replacedNames = new Set(replaced);
  const absent = unused.filter((name) => !replacedNames.has(name));
  const line = (names: readonly string[], what: string): string[] =>
    names.length > 0 ? [`Decisions in the rules that ${what}: ${names.length}, such as ${names[0]}.`] : [];
  return [
    ...line(absent, "name no micrograph of this folder"),
    ...line(replaced, "do not apply, because another image has replaced theirs"),
  ];
}
