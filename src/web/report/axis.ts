/** What the plots share as their horizontal axis: the order of acquisition, time, the grid square or any field. */
import { type Field, findField } from "../../collection/selection/fields.js";
import { formatClock, formatCount, formatDay } from "../numbers.js";
import { roundTicks } from "../ticks.js";
import type { Collection } from "./collection.js";

/** Positions on an axis, with both ends included. */
export type Range = readonly [from: number, to: number];

export interface Tick {
  readonly at: number;
  readonly label: string;
}

export interface Axis {
  readonly title: string;
  /** One for each row, with NaN where the row has no place on this axis */
  readonly positions: Float64Array;
  readonly whole: Range;
  /** The positions at which one group ends and the next begins */
  readonly borders?: readonly number[];
  ticks(range: Range, most: number): Tick[];
}

/** `key` is "order", "time", "group" or a field's key. */
export function axisOf(collection: Collection, key: string): Axis {
  const field = findField(key);
  if (field) return fieldAxis(collection, field);
  if (key === "time") return timeAxis(collection);
  return key === "group" ? groupAxis(collection) : orderAxis(collection);
}

function orderAxis({ rows }: Collection): Axis {
  return {
    title: "Order of acquisition",
    positions: new Float64Array(rows.length).map((_, index) => index + 1),
    whole: [0.5, rows.length + 0.5],
    ticks: ([from, to], most) =>
      roundTicks(from, to, most).flatMap((at) => (Number.isInteger(at) ? { at, label: formatCount(at) } : [])),
  };
}

/** Spans all positions, with room at each end so that no dot is cut in half. */
function spanOf(positions: Float64Array, leastMargin: number): Range {
  let [from, to] = [Infinity, -Infinity];
  for (const position of positions) {
    if (position < from) from = position;
    if (position > to) to = position;
  }
  if (from > to) return [0, leastMargin];
  const margin = Math.max(0.015 * (to - from), leastMargin);
  return [from - margin, to + margin];
}

function fieldAxis(collection: Collection, field: Field): Axis {
  const positions = collection.valuesOf(field);
  return {
    title: field.unit ? `${field.label} (${field.unit})` : field.label,
    positions,
    whole: spanOf(positions, 10 ** -field.decimals),
    ticks: ([from, to], most) => roundTicks(from, to, most).map((at) => ({ at, label: `${at}`.replace("-", "−") })),
  };
}

/** Every group is equally wide, and holds its rows in their order. */
function groupAxis(collection: Collection): Axis {
  const { kind, groups } = collection.grouping();
  const positions = new Float64Array(collection.rows.length);
  for (const [place, { indices }] of groups.entries()) {
    for (const [rank, index] of indices.entries())
      positions[index] = place + 0.1 + (0.8 * (rank + 0.5)) / indices.length;
  }
  return {
    title: kind,
    positions,
    whole: [0, groups.length],
    borders: groups.map((_, place) => place).slice(1),
    ticks([from, to], most): Tick[] {
      const inSight = groups.flatMap(({ name }, place) => {
        const [start, end] = [Math.max(place, from), Math.min(place + 1, to)];
        return end - start >= Math.min(0.5, (to - from) / 2) ? { at: (start + end) / 2, label: name } : [];
      });
      return inSight.filter((_, index) => index % Math.ceil(inSight.length / most) === 0);
    },
  };
}

const [MINUTE, HOUR, DAY] = [60, 3600, 86_400];
const TIME_STEPS = [
  ...[1, 5, 15, 30].flatMap((count) => [count, count * MINUTE]),
  ...[1, 2, 3, 6, 12].map((count) => count * HOUR),
].sort((a, b) => a - b);

function timeAxis(collection: Collection): Axis {
  const { areNamed, values } = collection.times();
  const isKnown = values.some(Number.isFinite);
  return {
    title: areNamed ? "Time in the file's name" : "Time at which the file was written",
    positions: values,
    whole: spanOf(values, 1000),
    ticks: (range, most) => (isKnown ? timeTicks(range, most) : []),
  };
}

/** Ticks fall on round times of the browser's zone. Midnight is labelled with its date. */
function timeTicks([from, to]: Range, most: number): Tick[] {
  const least = (to - from) / 1000 / most;
  const step = TIME_STEPS.find((seconds) => seconds >= least) ?? DAY * Math.ceil(least / DAY);
  const first = new Date(from);
  const ticks: Tick[] = [];
  // Counting by the clock, and not in milliseconds, keeps the ticks round across a change to summer time.
  for (let seconds = 0; ; seconds += step) {
    const date = new Date(first.getFullYear(), first.getMonth(), first.getDate(), 0, 0, seconds);
    const at = date.getTime();
    if (at > to) return ticks;
    if (at < from || at <= (ticks.at(-1)?.at ?? -Infinity)) continue;
    ticks.push({ at, label: seconds % DAY === 0 ? formatDay(date) : formatClock(date, step < MINUTE) });
  }
}

/** The share of the plot's width, from its left edge, at which a position lies. */
export const acrossOf = ([from, to]: Range, position: number): number => (position - from) / (to - from);
export const positionAt = ([from, to]: Range, across: number): number => from + across * (to - from);
