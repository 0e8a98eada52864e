/** Decides which micrographs are kept. The report, `thonfit select` and `--rules` all decide here. */
import type { FileResult } from "../../ctf/result.js";
import { hasStarRow } from "../ctf-star.js";
import { HandDecider, type HandDecisions } from "./by-hand.js";
import type { Candidate } from "./candidate.js";
import { FIELDS, type Field, withUnit } from "./fields.js";

/** The range of a field that is kept, with both ends included. */
export interface Limits {
  readonly min?: number;
  readonly max?: number;
}

/** The limits of each field that has any, by the field's key. */
export type LimitsByField = Readonly<Record<string, Limits | undefined>>;

export interface Rules {
  readonly limits: LimitsByField;
  readonly keepSuspect: boolean;
  readonly byHand: HandDecisions;
}

export const NO_RULES: Rules = { limits: {}, keepSuspect: false, byHand: new Map() };

export interface Threshold extends Limits {
  readonly field: Field;
}

export interface Decision {
  readonly kept: boolean;
  /** The first rule that applied. `passed` means that none did. */
  readonly rule: "no-fit" | "hand" | "verdict" | "threshold" | "passed";
  /** The field whose threshold rejected the result */
  readonly field?: Field;
}

/** Records have three decimals. This absorbs the rounding error of U − V, so that a value on a limit is kept. */
const SLACK = 1e-7;

export function thresholdsOf(limits: LimitsByField): Threshold[] {
  return FIELDS.map((field) => ({ field, ...limits[field.key] })).filter(
    ({ min, max }) => min !== undefined || max !== undefined,
  );
}

/** A result that lacks the number passes: most records have no drift, for example, because none shows. */
export function fails(result: FileResult, { field, min = -Infinity, max = Infinity }: Threshold): boolean {
  const value = field.value(result);
  return value < min - SLACK || value > max + SLACK;
}

/** One decision for each candidate. A caller that decides often passes the `keeps` that it has found already. */
export function decide(
  candidates: readonly Candidate[],
  { limits, keepSuspect, byHand }: Rules,
  keeps: readonly (boolean | undefined)[] = new HandDecider(candidates).reach(byHand).keeps,
): Decision[] {
  const thresholds = thresholdsOf(limits);
  return candidates.map((candidate, index) => {
    if (!hasStarRow(candidate)) return { kept: false, rule: "no-fit" };
    const kept = keeps[index];
    if (kept !== undefined) return { kept, rule: "hand" };
    if (candidate.status === "suspect" && !keepSuspect) return { kept: false, rule: "verdict" };
    const failed = thresholds.find((threshold) => fails(candidate, threshold));
    return failed ? { kept: false, rule: "threshold", field: failed.field } : { kept: true, rule: "passed" };
  });
}

/** The thresholds on a number that no fit has. They reject nothing, although the user expects them to. */
export function idleThresholds(results: readonly FileResult[], limits: LimitsByField): Threshold[] {
  const fits = results.filter(hasStarRow);
  const isIdle = ({ field }: Threshold): boolean => fits.every((fit) => Number.isNaN(field.value(fit)));
  return fits.length === 0 ? [] : thresholdsOf(limits).filter(isIdle);
}

/** Each end that `preferred` sets replaces the same end in `limits`. */
export function combineLimits(limits: LimitsByField, preferred: LimitsByField): LimitsByField {
  const combined = thresholdsOf(preferred).map(({ field: { key }, min, max }) => [
    key,
    { min: min ?? limits[key]?.min, max: max ?? limits[key]?.max },
  ]);
  return { ...limits, ...Object.fromEntries(combined) };
}

/** For example "5000 <= defocus <= 25000 Å". */
export function describeThreshold({ field, min, max }: Threshold): string {
  if (max === undefined) return withUnit(`${field.key} >= ${min}`, field);
  return withUnit(`${min === undefined ? "" : `${min} <= `}${field.key} <= ${max}`, field);
}
