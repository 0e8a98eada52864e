/** Defocus beyond the plane: a smooth surface through the patches' own estimates. */
import type { LocalDefocus } from "../../ctf/result.js";
import { solveSymmetric } from "../../numerics/linear.js";
import { fitSurface, type Surface } from "../../numerics/surface.js";
import type { Extent } from "../../spectrum/blocks.js";
import type { RingData } from "./data.js";
import { patchOffset } from "./model.js";
import type { Prior } from "./prior.js";
import { type Fit, refine } from "./refine.js";
import { patchErrors, planeEquations } from "./tilt.js";

/** Points along each side of the stored grid. */
const GRID_SIDE = 13;
/** Coarse rings go first, because they still tell which way to go where the relief is a whole fine ring high. */
const BAND_SHARES = [0.3, 0.45, 0.7, 1, 1];

/** `extent` is the image's, in Å. Where the plane is known, all else is relief. */
export function fitRelief(
  data: RingData,
  flat: Fit,
  prior: Prior,
  extent: Extent,
  turnsPlane: boolean,
): { fit: Fit; relief: LocalDefocus } {
  const { width, height } = extent;
  let { model } = flat;
  let relief: Surface | undefined;
  for (const share of BAND_SHARES) {
    const fit = refine(data, model, prior, { steps: 1, highest: share * data.band.high, weighsTrust: share === 1 });
    const { errors, precisions } = patchErrors(data, fit.model, fit);
    const heights = data.patches.map(({ x, y }, i) => ({
      x: x + width / 2,
      y: y + height / 2,
      value: patchOffset(data, model, i) + errors[i],
      precision: precisions[i],
    }));
    const surface = fitSurface(heights, width, height);
    relief = undefined;
    if (!surface) {
      model = flat.model;
      continue;
    }
    const fitted = Float64Array.from(heights, ({ x, y }) => surface(x, y));
    const { matrix, right } = planeEquations(data, fitted, precisions);
    const plane = turnsPlane ? solveSymmetric(matrix, right) : undefined;
    const gradient = plane ? { x: plane[1], y: plane[2] } : model.gradient;
    const centre = surface(width / 2, height / 2);
    const beyond: Surface = (x, y) => surface(x + width / 2, y + height / 2) - centre - gradient.x * x - gradient.y * y;
    const ctf = { ...fit.model.ctf, mean: model.ctf.mean + centre };
    model = { ...fit.model, ctf, gradient, relief: Float64Array.from(data.patches, ({ x, y }) => beyond(x, y)) };
    relief = beyond;
  }
  const offsets = Array.from({ length: GRID_SIDE ** 2 }, (_, i) => {
    const [across, down] = [i % GRID_SIDE, Math.floor(i / GRID_SIDE)].map((index) => index / (GRID_SIDE - 1) - 0.5);
    return Math.round(relief?.(across * width, down * height) ?? 0) || 0;
  });
  const fit = relief ? refine(data, model, prior, { steps: 2, weighsTrust: true }) : flat;
  return { fit, relief: { columns: GRID_SIDE, rows: GRID_SIDE, offsets } };
}
