/** Draws the measured spectrum beside the model and the equiphase average. In a good fit, the rings meet at the seams. */
import { phaseTerms, toParameters } from "../ctf/model.js";
import { hasDefocus } from "../ctf/result.js";
import type { Analysis } from "../fit/diagnostics.js";
import type { Canvas } from "./canvas.js";
import { WARM } from "./palette.js";
import { highestPlotted } from "./profile-panel.js";
import { averageBelow, modelAbove } from "./quadrants.js";
import { filterRings } from "./ring-filter.js";
import type { Box } from "./stroke.js";

/** The panel is zoomed so that the rings at its edge are this many pixels apart, unless they were fitted further than that. */
const FINEST_PERIOD = { usual: 8, showingIce: 3 } as const;
/** In pixels. Rings closer than this lie in the filter's finest octave. */
const FINE_PERIOD = 6;
const INSET = { x: 6, y: 15 } as const;
/** A little wider than CTF² swings, which leaves room for noise. */
const RING_RANGE = [-0.15, 1.15] as const;

export function drawRings(canvas: Canvas, box: Box, analysis: Analysis): void {
  const { result, diagnostics } = analysis;
  const half = box.width / 2;
  const highest = highestShown(analysis, half);
  const fit = hasDefocus(result) && result.optics && { terms: phaseTerms(result.optics), ctf: toParameters(result) };
  // The filter works on whole circles, so it is given the square that holds the circle through the panel's corners.
  const reach = Math.ceil(half * Math.SQRT2) + 2;
  const spectrum = diagnostics.ringImage(2 * reach, (highest * reach) / half);
  const fineFrom = half ** 2 / (2 * FINE_PERIOD * ringsPerSquare(analysis) * highest ** 2);
  const measured = filterRings(spectrum, box.width, fit ? half : box.width, fineFrom);
  canvas.image(measured, { ...box, width: measured.width }, { range: RING_RANGE });
  const [left, right] = [box.x + INSET.x, box.x + box.width - INSET.x];
  const [top, bottom] = [box.y + INSET.y, box.y + box.height - INSET.y];
  canvas.tag("Spectrum, filtered", left, top);
  canvas.tag(`Edge: ${(1 / highest).toFixed(1)} Å`, left, bottom);
  if (!fit) return;
  const quadrant = { ...fit, size: half, step: highest / half };
  const upper = { x: box.x + half, y: box.y, width: half, height: half };
  canvas.image(modelAbove(quadrant, diagnostics.profile), upper, { range: RING_RANGE, scale: WARM });
  canvas.image(averageBelow(quadrant, diagnostics.profile), { ...upper, y: box.y + half }, { range: RING_RANGE });
  canvas.tag("Model", right, top, { align: "right" });
  canvas.tag("Equiphase average", right, bottom, { align: "right" });
}

/** The rings up to a frequency, over its square, in the direction that has most. It is 0 without a fit. */
function ringsPerSquare({ result: { optics, defocusU = 0, defocusV = 0 } }: Analysis): number {
  // Overfocus is negative, so there V is the one with the finer rings.
  return optics ? (phaseTerms(optics).defocus * Math.max(Math.abs(defocusU), Math.abs(defocusV))) / Math.PI : 0;
}

function highestShown(analysis: Analysis, radius: number): number {
  const { fitResolution = Infinity, warnings } = analysis.result;
  const hasIce = warnings.some(({ code }) => code === "crystalline-ice");
  const period = hasIce ? FINEST_PERIOD.showingIce : FINEST_PERIOD.usual;
  const distinct = Math.sqrt(radius / (2 * period * ringsPerSquare(analysis)));
  return Math.min(highestPlotted(analysis), Math.max(distinct, 1 / fitResolution));
}
