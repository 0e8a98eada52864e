/**
 * Where a value lies in a plot, as a share of the plot's height. Most of the height goes to the bulk of the values.
 * Outliers get a band with its own, compressed scale, so that they neither flatten the rest nor pass for small values.
 */
import type { ReportRow } from "../../collection/report-data.js";
import { clamp } from "../../numerics/statistics.js";
import { roundTicks } from "../ticks.js";

interface Knot {
  readonly value: number;
  readonly height: number;
}

export interface Scale {
  /** The ends of the bulk */
  readonly low: Knot;
  readonly high: Knot;
  /** The outer end of each band of outliers, where there is one */
  readonly lowest?: Knot;
  readonly highest?: Knot;
}

/** Room at each end, so that no dot is cut in half. */
const MARGIN = 0.08;
const BAND = 0.24;
/** The share of the values at each end that may be outliers. */
const TAIL = 0.05;
/** With fewer `ok` fits than this, all rows count towards the bulk. */
const ENOUGH = 20;

export const clampShare = (share: number): number => clamp(share, 0, 1);
export const percent = (share: number): string => `${100 * share}%`;

/** Gives the values of the rows that count, in rising order and without NaN. */
function sortedValues(values: Float64Array, counts: (index: number) => boolean): Float64Array {
  const known = new Float64Array(values.length);
  let count = 0;
  for (let i = 0; i < values.length; i++) if (!Number.isNaN(values[i]) && counts(i)) known[count++] = values[i];
  return known.subarray(0, count).sort();
}

export function scaleOf(values: Float64Array, rows: readonly ReportRow[], decimals: number): Scale {
  const sound = sortedValues(values, (index) => rows[index].status === "ok");
  const sorted = sound.length >= ENOUGH ? sound : sortedValues(values, () => true);
  let [least, most] = [sorted[0] ?? 0, sorted.at(-1) ?? 0];
  for (let i = 0; i < values.length; i++) {
    if (values[i] < least) least = values[i];
    if (values[i] > most) most = values[i];
  }
  const tail = Math.floor(TAIL * sorted.length);
  const [first = 0, last = 0] = [sorted[tail], sorted.at(-1 - tail)];
  // Values within two spans of the bulk still fit on its scale.
  const span = last - first || Infinity;
  const [hasLowest, hasHighest] = [least < first - 2 * span, most > last + 2 * span];
  const [from, to] = [hasLowest ? first - span / 2 : least, hasHighest ? last + span / 2 : most];
  // Differences in the last decimal shown must not fill the plot.
  const widening = hasLowest || hasHighest ? 0 : Math.max(10 ** (1 - decimals) - (to - from), 0);
  // Widening must not suggest that a number such as crystalline ice can be negative.
  const downwards = from >= 0 ? Math.min(widening / 2, from) : widening / 2;
  return {
    low: { value: from - downwards, height: MARGIN + (hasLowest ? BAND : 0) },
    high: { value: to + widening - downwards, height: 1 - MARGIN - (hasHighest ? BAND : 0) },
    lowest: hasLowest ? { value: least, height: MARGIN } : undefined,
    highest: hasHighest ? { value: most, height: 1 - MARGIN } : undefined,
  };
}

/** Gives the two knots around a value or a height, or the nearest two if it lies beyond them all. */
function stretchAround({ low, high, lowest, highest }: Scale, given: number, kind: keyof Knot): readonly [Knot, Knot] {
  if (lowest && given < low[kind]) return [lowest, low];
  return highest && given > high[kind] ? [high, highest] : [low, high];
}

/** Every row's value lies inside the plot. A threshold or an error bar may reach beyond it, and is cut off. */
export function heightOf(scale: Scale, value: number): number {
  const [start, end] = stretchAround(scale, value, "value");
  return clampShare(start.height + ((value - start.value) * (end.height - start.height)) / (end.value - start.value));
}

export function valueAt(scale: Scale, height: number): number {
  const [start, end] = stretchAround(scale, height, "height");
  return start.value + ((height - start.height) * (end.value - start.value)) / (end.height - start.height);
}

/** The values to label, at least `gap` apart as a share of the height. A band is labelled at its outer end. */
export function ticksOf(scale: Scale, gap: number): number[] {
  const { low, high, lowest, highest } = scale;
  const ends = [lowest, highest].flatMap((knot) => (knot ? roundedEnd(scale, knot) : []));
  const most = clamp(Math.floor((high.height - low.height) / gap) + 1, 2, 4);
  const [from, to] = [
    lowest ? low.value : valueAt(scale, MARGIN / 2),
    highest ? high.value : valueAt(scale, 1 - MARGIN / 2),
  ];
  const ticks = [...ends];
  for (const tick of roundTicks(from, to, most)) {
    if (ticks.every((other) => Math.abs(heightOf(scale, other) - heightOf(scale, tick)) >= gap)) ticks.push(tick);
  }
  return ticks;
}

/** Takes as few digits as leave the label at the band's end. */
function roundedEnd(scale: Scale, { value, height }: Knot): number {
  const rounded = [2, 3, 4, 5].map((digits) => Number(value.toPrecision(digits)));
  return rounded.find((near) => Math.abs(heightOf(scale, near) - height) < MARGIN / 4) ?? value;
}
