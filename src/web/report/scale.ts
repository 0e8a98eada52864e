/** Where values and rows lie in a plot, as shares of its height and width. */
import type { ReportRow } from "../../collection/report-data.js";
import type { Column } from "./collection.js";
import type { Stretch } from "./view.js";

export interface Scale {
  readonly low: number;
  readonly high: number;
}

/** Room at each end, so that no mark is cut in half */
const MARGIN = 0.08;
/** The share of the values at each end that may be outliers */
const TAIL = 0.02;
const ENOUGH = 20;

export const clampShare = (share: number): number => Math.min(Math.max(share, 0), 1);
export const percent = (share: number): string => `${100 * share}%`;

/** Spans the bulk of the values, and of those the sound ones if there are enough: wild fits would flatten the rest. */
export function scaleOf({ metric, values }: Column, rows: readonly ReportRow[]): Scale {
  const sound = inOrder(values.map((value, index) => (rows[index].status === "ok" ? value : NaN)));
  const sorted = sound.length >= ENOUGH ? sound : inOrder(values.slice());
  const leastSpan = 10 ** (1 - metric.decimals);
  const last = sorted.length - 1;
  const tail = Math.floor(TAIL * last);
  const reach = (sorted[last - tail] - sorted[tail]) / 2 || Infinity;
  const low = Math.max(sorted[0], sorted[tail] - reach);
  const high = Math.min(sorted[last], sorted[last - tail] + reach);
  const margin = Math.max(MARGIN * (high - low), (leastSpan - (high - low)) / 2);
  return { low: low - margin, high: high + margin };
}

/** Sorts in place, which puts NaN last, and returns what comes before. */
function inOrder(values: Float64Array): Float64Array {
  return values.subarray(0, values.sort().findLastIndex((value) => !Number.isNaN(value)) + 1);
}

/** A value beyond the scale sits just inside its edge. */
export function heightOf({ low, high }: Scale, value: number): number {
  return Math.min(Math.max((value - low) / (high - low), MARGIN / 4), 1 - MARGIN / 4);
}

export function valueAt({ low, high }: Scale, height: number): number {
  return low + height * (high - low);
}

export function acrossOf([first, last]: Stretch, index: number): number {
  return (index - first + 0.5) / (last - first + 1);
}

export function rowAt([first, last]: Stretch, across: number): number {
  return Math.min(first + Math.floor(clampShare(across) * (last - first + 1)), last);
}
