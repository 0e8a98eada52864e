/** The experiments' two kinds of figure: a grid of spectra, and a row of charts. */
import { Canvas, type LineStyle } from "../src/diagnostics/canvas.js";
import { FONTS } from "../src/diagnostics/font.js";
import { rangeOf } from "../src/diagnostics/levels.js";
import { type Axis, Plot } from "../src/diagnostics/plot.js";
import { blankImage, type Image } from "../src/numerics/image.js";
import { roundTicks } from "../src/web/ticks.js";

export interface Panel {
  readonly title: string;
  /** Centred */
  readonly image: Image;
  /** How values become greys; marks are black on white */
  readonly shown: "logarithm" | "root" | "marks";
}

export interface Curve extends LineStyle {
  readonly xs: ArrayLike<number>;
  readonly ys: ArrayLike<number>;
  /** For the legend */
  readonly label?: string;
}

export interface Chart {
  readonly across: Axis;
  readonly up: Axis;
  readonly curves: readonly Curve[];
}

/** A panel shows half the Nyquist frequency, so that at K = 512 a spectrum's pixel is a picture's. */
export const PANEL_REACH = 1 / 4;
const PANEL = { width: 256, height: 128, title: 26, gap: 10 } as const;
const GREYS: Record<Panel["shown"], (value: number) => number> = {
  logarithm: Math.log,
  root: (value) => Math.sqrt(Math.max(value, 0)),
  marks: (value) => 1 - value,
};
export const CHART = { width: 440, height: 210, left: 64, right: 24, top: 30, bottom: 46 } as const;

export function drawSpectra(rows: readonly (readonly Panel[])[]): Canvas {
  const [across, down] = [PANEL.width + PANEL.gap, PANEL.height + PANEL.title];
  const canvas = new Canvas(rows[0].length * across + PANEL.gap, rows.length * down + PANEL.gap);
  for (const [row, panels] of rows.entries()) {
    for (const [column, { title, image, shown }] of panels.entries()) {
      const box = { ...PANEL, x: PANEL.gap + column * across, y: PANEL.title + row * down };
      const half = upperHalf(image, GREYS[shown]);
      canvas.image(half, box, { range: shown === "marks" ? [0, 1] : rangeOf(half, 0.04) });
      canvas.text(title, box.x, box.y - 6, { font: FONTS.body });
    }
  }
  return canvas;
}

/** The lower half repeats the upper. Pixels are picked, since averaging them would hide an estimator's noise. */
function upperHalf({ width, data }: Image, grey: (value: number) => number): Image {
  const half = blankImage(PANEL.width, PANEL.height);
  const [origin, step] = [width >> 1, (PANEL_REACH * width) / PANEL.height];
  for (let i = 0; i < half.data.length; i++) {
    const x = Math.round(step * ((i % PANEL.width) - PANEL.width / 2));
    const y = Math.round(step * Math.floor(i / PANEL.width));
    half.data[i] = grey(data[(origin + y) * width + origin + x]);
  }
  return half;
}

export function drawCharts(charts: readonly Chart[]): Canvas {
  const cell = CHART.left + CHART.width + CHART.right;
  const canvas = new Canvas(charts.length * cell, CHART.top + CHART.height + CHART.bottom);
  for (const [index, { across, up, curves }] of charts.entries()) {
    const plot = new Plot(canvas, { ...CHART, x: index * cell + CHART.left, y: CHART.top }, across, up);
    plot.axes();
    for (const curve of curves) plot.curve(curve.xs, curve.ys, curve);
    plot.legend(curves.flatMap(({ label, ...style }) => (label ? [{ label, ...style }] : [])));
  }
  return canvas;
}

/** An axis that holds the finite ones of `values`, with a margin. */
export function axisFor(title: string, values: readonly number[]): Axis {
  const finite = values.filter(Number.isFinite);
  const [least, most] = finite.length > 0 ? [Math.min(...finite), Math.max(...finite)] : [0, 1];
  const margin = (most - least) / 20 || 1;
  const [low, high] = [least - margin, most + margin];
  return { title, range: [low, high], ticks: roundTicks(low, high, 6).map((at) => ({ at, label: String(at) })) };
}
