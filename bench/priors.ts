/**
 * `npm run bench:priors -- FILES --pixel-size Å --voltage kV --cs mm`: what real micrographs or spectra say of the
 * quantities that the default method has priors on. Rings that are clear outweigh the priors, so these are the data's own.
 */

import { openInput } from "../src/batch/inputs/open-input.js";
import { toDefocusVector } from "../src/ctf/model.js";
import { hasDefocus } from "../src/ctf/result.js";
import { analyse } from "../src/estimate.js";
import { waterBandAt } from "../src/fit/model/envelope.js";
import { LeastSquares } from "../src/numerics/least-squares.js";
import { mean, median } from "../src/numerics/statistics.js";
import { parseFilesAndOptics } from "./files.js";
import { markdownTable } from "./page.js";

const HEADINGS = [
  "File",
  "U − V (Å)",
  "Drift (Å)",
  "Thickness (Å)",
  "Depth at 10 Å",
  "Power of frequency",
  "Wiggle",
  "Water's height",
  "Its width (1/Å)",
];
const PIVOT = 0.1;
/** In 1/Å: from about the first ring to short of the water band. */
const SPAN = { low: 1 / 25, high: 1 / 4.5 } as const;
/** In 1/Å. */
const PAST_WATER = 0.35;
const WATER_WIDTHS = Array.from({ length: 13 }, (_, i) => 0.02 + 0.005 * i);

type Points = readonly (readonly [s: number, amplitude: number])[];

/** The line through log depth against log frequency: its height at the pivot, its slope, and the scatter about it. */
function lineThrough(points: Points): number[] {
  const [xs, ys] = [points.map(([s]) => Math.log(s / PIVOT)), points.map(([, amplitude]) => Math.log(amplitude))];
  const [x0, y0] = [mean(xs), mean(ys)];
  const slope = mean(xs.map((x, i) => (x - x0) * (ys[i] - y0))) / mean(xs.map((x) => (x - x0) ** 2));
  const scatter = Math.sqrt(mean(xs.map((x, i) => (ys[i] - y0 - slope * (x - x0)) ** 2)));
  return [Math.exp(y0 - slope * x0), slope, scatter];
}

/** The height in log depth, and the width, of water's band above a power of frequency with a B factor. */
function waterBandIn(points: Points): number[] {
  const fits = WATER_WIDTHS.flatMap((width) => {
    const system = new LeastSquares(4);
    for (const [s, amplitude] of points)
      system.add([waterBandAt(s, width), 1, Math.log(s), s * s], Math.log(amplitude));
    const fit = system.solve();
    return fit ? [{ ...fit, width }] : [];
  });
  const [best] = fits.sort((a, b) => a.residual - b.residual);
  const isCovered = points.some(([s]) => s > 0.95 * PAST_WATER);
  return best && isCovered ? [best.solution[0], best.width] : [Number.NaN, Number.NaN];
}

const { files, optics } = parseFilesAndOptics();
const rows = files.flatMap((path): [string, number[]][] => {
  const input = openInput(path);
  try {
    const { result, diagnostics } = analyse(input.part(0), optics);
    if (result.status !== "ok" || !hasDefocus(result)) return [];
    const { frequency, envelope = frequency } = diagnostics.profile;
    const outTo = (highest: number): Points =>
      [...frequency].map((s, bin) => [s, envelope[bin]] as const).filter(([s]) => s >= SPAN.low && s <= highest);
    const line = lineThrough(outTo(Math.min(SPAN.high, 1 / (result.fitResolution ?? 0))));
    const { cos, sin } = toDefocusVector(result);
    const specimen = [2 * Math.hypot(cos, sin), result.drift ?? 0, result.thickness ?? Number.NaN];
    return [[path, [...specimen, ...line, ...waterBandIn(outTo(PAST_WATER))]]];
  } finally {
    input.close();
  }
});
const medians = HEADINGS.slice(1).map((_, column) =>
  median(rows.map(([, values]) => values[column]).filter(Number.isFinite)),
);
const format = (value: number): string => (Number.isFinite(value) ? String(Number(value.toPrecision(2))) : "–");
const cells = [...rows, ["Median", medians] as const].map(([name, values]) => [name, ...values.map(format)]);
console.log(markdownTable(HEADINGS, 1, cells));
