/** The measured spectrum, with the model in one quadrant, so that the rings must meet along two seams. */
import { phaseAt, phaseTerms, thicknessFactor, toParameters } from "../ctf/model.js";
import { hasDefocus } from "../ctf/result.js";
import type { Analysis } from "../fit/diagnostics.js";
import { blankImage, type Image } from "../numerics/image.js";
import type { Canvas } from "./canvas.js";
import { rangeOf } from "./levels.js";
import { WARM } from "./palette.js";
import { highestPlotted } from "./profile-panel.js";
import type { Box } from "./stroke.js";

/** Rings closer than this many pixels would turn into moiré. */
const FINEST_PERIOD = 3.5;
const INSET = { x: 6, y: 15 } as const;

export function drawRings(canvas: Canvas, box: Box, analysis: Analysis): void {
  const half = box.width / 2;
  const highest = highestShown(analysis, half);
  const measured = analysis.diagnostics.ringImage(box.width, highest);
  const [low, high] = rangeOf(measured, 0.03);
  const spread = Math.max(0.5, (high - low) / 2);
  canvas.image(measured, box, { range: [0.5 - spread, 0.5 + spread] });
  canvas.tag("Spectrum", box.x + INSET.x, box.y + INSET.y);
  const edge = `Edge: ${(1 / highest).toFixed(1)} Å`;
  canvas.tag(edge, box.x + INSET.x, box.y + box.height - INSET.y);
  const model = modelQuadrant(analysis, half, highest);
  if (!model) return;
  canvas.image(model, { x: box.x + half, y: box.y, width: half, height: half }, { range: [-0.1, 1.1], scale: WARM });
  canvas.tag("Model", box.x + box.width - INSET.x, box.y + INSET.y, { align: "right" });
}

function highestShown(analysis: Analysis, radius: number): number {
  const { optics, defocusU } = analysis.result;
  if (!optics || !defocusU) return highestPlotted(analysis);
  const resolved = Math.sqrt(
    (Math.PI * radius) / (2 * FINEST_PERIOD * phaseTerms(optics).defocus * Math.abs(defocusU)),
  );
  return Math.min(highestPlotted(analysis), resolved);
}

/** CTF² for positive frequencies along both axes. */
function modelQuadrant({ result }: Analysis, size: number, highest: number): Image | undefined {
  if (!hasDefocus(result) || !result.optics) return undefined;
  const [terms, ctf, thickness] = [phaseTerms(result.optics), toParameters(result), result.thickness ?? 0];
  const model = blankImage(size, size);
  const step = highest / size;
  for (let y = 0; y < size; y++) {
    for (let x = 0; x < size; x++) {
      const depth = thickness > 0 ? thicknessFactor(terms, thickness, step * Math.sqrt(x * x + y * y)) : 1;
      model.data[y * size + x] = 0.5 - 0.5 * depth * Math.cos(2 * phaseAt(terms, ctf, x * step, y * step));
    }
  }
  return model;
}
