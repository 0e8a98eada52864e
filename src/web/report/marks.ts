/** Paints a plot's rows straight into pixels, since every decision repaints up to nine plots of 50,000 dots. */
import type { Curation } from "./curation.js";
import { acrossOf } from "./scale.js";
import type { Size } from "./size.js";
import type { Stretch } from "./view.js";

/** In the order of painting, so that the rare kinds lie on top. Each has a colour `--mark-<kind>` in the theme. */
export const MARK_KINDS = ["hidden", "rejected", "kept", "suspect", "failed", "error"] as const;
export type MarkKind = (typeof MARK_KINDS)[number];

/** The rows of the plotted stretch, by kind. */
export interface Marks {
  readonly stretch: Stretch;
  readonly rows: Readonly<Record<MarkKind, readonly number[]>>;
  readonly colours: Readonly<Record<MarkKind, string>>;
}

export function marksOf({ collection, filter, kept, matching }: Curation): Marks {
  const end = collection.rows.length - 1;
  const stretch: Stretch = filter.stretch && filter.stretch[1] <= end ? filter.stretch : [0, end];
  const rows = byKind((): number[] => []);
  for (let index = stretch[0]; index <= stretch[1]; index++) {
    const { status } = collection.rows[index];
    const rejected = status === "ok" ? "rejected" : status;
    const kind = kept[index] ? "kept" : rejected;
    rows[matching[index] ? kind : "hidden"].push(index);
  }
  const style = getComputedStyle(document.documentElement);
  return { stretch, rows, colours: byKind((kind) => style.getPropertyValue(`--mark-${kind}`).trim()) };
}

function byKind<Value>(make: (kind: MarkKind) => Value): Record<MarkKind, Value> {
  return Object.fromEntries(MARK_KINDS.map((kind) => [kind, make(kind)])) as Record<MarkKind, Value>;
}

/** `heights` has each row's height in the plot from 0 to 1, or NaN. */
export function paintMarks(canvas: HTMLCanvasElement, size: Size, marks: Marks, heights: Float64Array): void {
  const width = Math.round(size.width * devicePixelRatio);
  const height = Math.round(size.height * devicePixelRatio);
  const context = Object.assign(canvas, { width, height }).getContext("2d");
  if (!context || width * height === 0) return;
  const image = context.createImageData(width, height);
  const crowding = (marks.stretch[1] - marks.stretch[0] + 1) / size.width;
  const dot = dotOf(crowding);
  for (const kind of MARK_KINDS) {
    // The context turns any CSS colour into #rrggbb.
    context.fillStyle = marks.colours[kind];
    const colour = Number.parseInt(context.fillStyle.slice(1), 16);
    for (const index of marks.rows[kind]) {
      if (Number.isNaN(heights[index])) continue;
      const x = Math.floor(acrossOf(marks.stretch, index) * width);
      stamp(image, dot, x, Math.floor((1 - heights[index]) * height), colour);
    }
  }
  context.putImageData(image, 0, 0);
}

/** The opacity of each pixel of a square that reaches `reach` pixels from its centre. */
interface Dot {
  readonly reach: number;
  readonly opacity: Float32Array;
}

/** The more rows share a pixel's width, the smaller and fainter the dot, so that density shows. */
function dotOf(crowding: number): Dot {
  const radius = devicePixelRatio * Math.min(Math.max(1.7 * crowding ** -0.25, 0.6), 3);
  const strength = Math.min(Math.max(crowding ** -0.25, 0.35), 0.9);
  const reach = Math.ceil(radius - 0.5);
  const side = 2 * reach + 1;
  const opacity = Float32Array.from({ length: side * side }, (_, i) => {
    const distance = Math.hypot((i % side) - reach, Math.floor(i / side) - reach);
    return strength * Math.min(Math.max(radius + 0.5 - distance, 0), 1);
  });
  return { reach, opacity };
}

function stamp({ width, height, data }: ImageData, dot: Dot, centreX: number, centreY: number, colour: number): void {
  let i = 0;
  for (let y = centreY - dot.reach; y <= centreY + dot.reach; y++) {
    for (let x = centreX - dot.reach; x <= centreX + dot.reach; x++) {
      const opacity = dot.opacity[i++];
      if (opacity === 0 || x < 0 || x >= width || y < 0 || y >= height) continue;
      const at = 4 * (y * width + x);
      const covered = 255 * opacity + data[at + 3] * (1 - opacity);
      const weight = (255 * opacity) / covered;
      data[at] += ((colour >> 16) - data[at]) * weight;
      data[at + 1] += (((colour >> 8) & 255) - data[at + 1]) * weight;
      data[at + 2] += ((colour & 255) - data[at + 2]) * weight;
      data[at + 3] = covered;
    }
  }
}
