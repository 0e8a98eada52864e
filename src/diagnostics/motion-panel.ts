/** The path that a movie's specimen took, with y upwards as in the micrograph beside it. */
import type { Motion, PathPoint } from "../ctf/result.js";
import type { Canvas } from "./canvas.js";
import { FONTS } from "./font.js";
import type { Ink } from "./palette.js";
import type { Box } from "./stroke.js";

/** In Å: the least that the panel shows, so that a still specimen's jitter looks small. */
const LEAST_SPAN = 4;
/** In pixels. The title lies in the margin at the top, and the scale bar in that at the bottom. */
const MARGIN = { side: 10, top: 25, bottom: 22 } as const;
const DOT = { start: 7, each: 3.5 } as const;
const INKS = { early: "orange", late: "blue" } as const satisfies Record<string, Ink>;

export function drawMotion(
  canvas: Canvas,
  box: Box,
  path: readonly PathPoint[],
  { motionTotal = 0, motionEarly = 0, motionLate = 0 }: Partial<Motion>,
): void {
  const [xs, ys] = [path.map(({ x }) => x), path.map(({ y }) => y)];
  const [left, right, bottom, top] = [Math.min(...xs), Math.max(...xs), Math.min(...ys), Math.max(...ys)];
  const [width, height] = [box.width - 2 * MARGIN.side, box.height - MARGIN.top - MARGIN.bottom];
  const scale = Math.min(width / Math.max(right - left, LEAST_SPAN), height / Math.max(top - bottom, LEAST_SPAN));
  const places = path.map(({ x, y }) => [
    box.x + box.width / 2 + scale * (x - (left + right) / 2),
    box.y + MARGIN.top + height / 2 - scale * (y - (bottom + top) / 2),
  ]);
  canvas.fill(box, "muted", 0.07);
  const inkOf = (index: number): Ink => (path[index].isEarly ? INKS.early : INKS.late);
  const dot = ([x, y]: number[], ink: Ink, thickness: number): void =>
    canvas.line([x, y, x + 0.01, y], box, { ink, thickness });
  for (let i = path.length - 1; i > 0; i--) {
    canvas.line([...places[i - 1], ...places[i]], box, { ink: inkOf(i) });
    dot(places[i], inkOf(i), DOT.each);
  }
  dot(places[0], "text", DOT.start);
  drawScaleBar(canvas, box, scale);
  canvas.tag(`Motion ${angstroms(motionTotal)} Å`, box.x, box.y + 10);
  const [early, late] = [`early ${angstroms(motionEarly)}   `, `late ${angstroms(motionLate)}`];
  const start = box.x + (box.width - FONTS.small.widthOf(early + late)) / 2;
  const baseline = box.y + box.height + 16;
  const afterEarly = canvas.text(early, start, baseline, { font: FONTS.small, ink: INKS.early });
  canvas.text(late, afterEarly, baseline, { font: FONTS.small, ink: INKS.late });
}

/** Large values lose their decimal, so that they fit the panel. */
function angstroms(length: number): string {
  return length.toFixed(length < 100 ? 1 : 0);
}

/** Of 1, 2 or 5 times a power of ten Å, and at most a third of the box. `scale` is in pixels per Å. */
function drawScaleBar(canvas: Canvas, box: Box, scale: number): void {
  const longest = box.width / 3 / scale;
  const power = 10 ** Math.floor(Math.log10(longest));
  const length = power * ([5, 2].find((factor) => factor * power <= longest) ?? 1);
  const bar = { x: box.x + 6, y: box.y + box.height - 10, width: Math.round(length * scale), height: 2 };
  canvas.fill(bar, "muted");
  canvas.text(`${length} Å`, bar.x + bar.width + 4, bar.y + 5, { font: FONTS.small, ink: "muted" });
}
