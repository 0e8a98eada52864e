/** The three panels of a tilt series' picture. */
import { hasDefocus } from "../ctf/result.js";
import type { TiltResult } from "../ctf/series-result.js";
import type { SeriesDiagnostics } from "../fit/series/diagnostics.js";
import type { Canvas } from "./canvas.js";
import { VERDICT_INKS } from "./diagnostic.js";
import { FONTS } from "./font.js";
import type { Ink } from "./palette.js";
import { type Axis, Plot, resolutionAxis } from "./plot.js";
import type { Box } from "./stroke.js";

/** In Å. A series at constant defocus must not have its noise stretched over the whole plot. */
const LEAST_DEFOCUS_SPAN = 1000;
const PREDICTIONS = {
  positive: { ink: "orange", label: "hand +1" },
  negative: { ink: "teal", label: "hand −1" },
  fitted: { ink: "orange", label: "fitted axis" },
} as const;
/** Greys follow the rings' standard deviations up to about this many, and then level off, so that faint rings show too. */
const SHOWN_SIGMAS = 5;
const LABEL_STYLE = { font: FONTS.small, ink: "muted" } as const;

/** An axis that holds these values with a margin, and has round ticks. */
function axisFor(values: readonly number[], leastSpan: number, title: string): Axis {
  const [least, most] = values.length > 0 ? [Math.min(...values), Math.max(...values)] : [0, 0];
  const margin = Math.max(0.05 * (most - least), (leastSpan - (most - least)) / 2);
  const range = [least - margin, most + margin] as const;
  const rough = (range[1] - range[0]) / 7;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= rough) ?? 10);
  const first = Math.ceil(range[0] / step);
  const ticks = Array.from({ length: Math.floor(range[1] / step) - first + 1 }, (_, index) => {
    const at = (first + index) * step;
    return { at, label: at.toFixed(Math.max(-Math.floor(Math.log10(step)), 0)).replace("-", "−") };
  });
  return { range, ticks, title };
}

const stageAxis = (tilts: readonly TiltResult[]): Axis =>
  axisFor(
    tilts.map(({ stageTilt }) => stageTilt),
    10,
    "Stage tilt (°)",
  );

/** Draws a point with a bar of two standard errors each way. */
function drawPoint(canvas: Canvas, plot: Plot, [x, y, sigma]: readonly number[], ink: Ink): void {
  plot.curve([x, x], [y - 2 * sigma, y + 2 * sigma], { ink, thickness: 1.2 });
  canvas.fill({ x: plot.x(x) - 2, y: plot.y(y) - 2, width: 4, height: 4 }, ink);
}

export function drawDefoci(canvas: Canvas, box: Box, tilts: readonly TiltResult[]): void {
  const points = tilts.filter(hasDefocus).map(({ stageTilt, defocusU, defocusV, defocusSigma = 0, status }) => ({
    stageTilt,
    defocus: (defocusU + defocusV) / 2,
    sigma: defocusSigma,
    status,
  }));
  const plot = new Plot(
    canvas,
    box,
    stageAxis(tilts),
    axisFor(
      points.flatMap(({ defocus, sigma }) => [defocus - 2 * sigma, defocus + 2 * sigma]),
      LEAST_DEFOCUS_SPAN,
      "Defocus (Å), ± 2σ",
    ),
  );
  plot.axes();
  for (const { stageTilt } of tilts.filter((tilt) => !hasDefocus(tilt))) plot.rule(stageTilt, "red", 0.6);
  for (const { stageTilt, defocus, sigma, status } of points) {
    drawPoint(canvas, plot, [stageTilt, defocus, sigma], VERDICT_INKS[status]);
  }
  plot.legend([
    { ink: VERDICT_INKS.ok, label: "ok" },
    { ink: VERDICT_INKS.suspect, label: "suspect" },
    { ink: "red", strength: 0.6, label: "no fit" },
  ]);
}

export function drawInclinations(
  canvas: Canvas,
  box: Box,
  tilts: readonly TiltResult[],
  diagnostics: SeriesDiagnostics,
): void {
  const { inclinations, predictions } = diagnostics;
  const curves = (["positive", "negative", "fitted"] as const).flatMap((name) => {
    const points = predictions[name];
    return points ? [{ ...PREDICTIONS[name], points }] : [];
  });
  const angles = [...inclinations, ...curves.flatMap(({ points }) => points)].map(({ angle }) => angle);
  const plot = new Plot(canvas, box, stageAxis(tilts), axisFor(angles, 10, "Inclination of each image (°), ± 2σ"));
  plot.axes();
  for (const { points, ink } of curves) {
    plot.curve(
      points.map(({ stageTilt }) => stageTilt),
      points.map(({ angle }) => angle),
      { ink },
    );
  }
  for (const { stageTilt, angle, sigma = 0 } of inclinations)
    drawPoint(canvas, plot, [stageTilt, angle, sigma], "blue");
  plot.legend(curves);
}

/** Draws the rings of each tilt as a row, with the most negative at the bottom. */
export function drawStackedRings(
  canvas: Canvas,
  box: Box,
  tilts: readonly TiltResult[],
  diagnostics: SeriesDiagnostics,
): void {
  const { profiles, profileAxis } = diagnostics;
  const rows = [...tilts].sort((a, b) => a.stageTilt - b.stageTilt);
  const edgeOf = (row: number): number => box.y + Math.round(box.height * (1 - row / rows.length));
  const labelEvery = Math.ceil((24 * rows.length) / box.height);
  const title = `Rings, rescaled to a defocus of ${profileAxis.defocus.toFixed(0)} Å`;
  new Plot(canvas, box, resolutionAxis(profileAxis.highest, box.width), { range: [0, 1], ticks: [], title }).axes();
  for (const [row, { section, stageTilt, status }] of rows.entries()) {
    const strip = { ...box, y: edgeOf(row + 1), height: edgeOf(row) - edgeOf(row + 1) };
    const data = profiles.get(section - 1)?.map((sigmas) => Math.tanh(sigmas / SHOWN_SIGMAS));
    if (data && strip.height > 0) canvas.image({ width: data.length, height: 1, data }, strip, { range: [-1, 1] });
    if (status !== "ok") canvas.fill({ ...strip, width: 8 }, VERDICT_INKS[status]);
    const label = `${String(Math.round(stageTilt) || 0).replace("-", "−")}°`;
    if (row % labelEvery === 0)
      canvas.text(label, box.x - 5, strip.y + strip.height / 2 + 5, { ...LABEL_STYLE, align: "right" });
  }
}
