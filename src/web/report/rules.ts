/** What is kept: a decision made by hand, else the verdict and the thresholds. */
import { hasStarRow } from "../../collection/ctf-star.js";
import type { Collection } from "./collection.js";

/** In the metric's own unit. Both ends are kept. */
export interface Limits {
  readonly min?: number;
  readonly max?: number;
}

/** Stored in the browser, so its shape must stay readable. */
export interface Rules {
  /** By the metric's key */
  readonly limits: Readonly<Record<string, Limits | undefined>>;
  readonly keepSuspect: boolean;
  /** By the row's id: true to keep, false to reject */
  readonly byHand: Readonly<Record<string, boolean | undefined>>;
}

export const NO_RULES: Rules = { limits: {}, keepSuspect: false, byHand: {} };

export interface Decision {
  readonly kept: boolean;
  /** Completes "Kept" or "Rejected" */
  readonly why: string;
}

export function decide({ rows, ids, columns }: Collection, rules: Rules, index: number): Decision {
  const row = rows[index];
  if (!hasStarRow(row)) return { kept: false, why: "for having no fit" };
  const byHand = rules.byHand[ids[index]];
  if (byHand !== undefined) return { kept: byHand, why: "by hand" };
  if (row.status !== "ok" && !(row.status === "suspect" && rules.keepSuspect))
    return { kept: false, why: "for its verdict" };
  for (const { metric, values } of columns) {
    const limits = rules.limits[metric.key];
    // A value that was not fitted is NaN, and passes.
    if (limits && (values[index] < (limits.min ?? -Infinity) || values[index] > (limits.max ?? Infinity)))
      return { kept: false, why: `for its ${metric.label.toLowerCase()}` };
  }
  return { kept: true, why: "by verdict and thresholds" };
}

export function keptRows(collection: Collection, rules: Rules): boolean[] {
  return collection.rows.map((_, index) => decide(collection, rules, index).kept);
}

/** `rules.byHand` with `keep` for these rows; undefined hands them back to the thresholds. */
export function decidedByHand(
  { rows, ids }: Collection,
  rules: Rules,
  indices: readonly number[],
  keep: boolean | undefined,
): Rules["byHand"] {
  const byHand = { ...rules.byHand };
  for (const index of indices) if (hasStarRow(rows[index])) byHand[ids[index]] = keep;
  return byHand;
}
