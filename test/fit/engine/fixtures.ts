/** A small problem, with its cells laid open. */
import { toSource } from "../../../src/fit/cells/source.js";
import { withCells } from "../../../src/fit/engine/rows.js";
import { priorOf } from "../../../src/fit/model/prior.js";
import { poseProblem } from "../../../src/fit/solve/null-model.js";
import { binForSearch } from "../../../src/fit/solve/solve.js";
import { simulateMicrograph } from "../../../src/simulate/micrograph.js";
import { toFrames } from "../../../src/spectrum/input.js";
import { measure } from "../../../src/spectrum/measure.js";
import { CLEAR, opticsOf } from "../scenes.js";

export const SCENE = { ...CLEAR, width: 384, signal: 12, defocusU: 9400, defocusV: 8600 };
const prior = priorOf(opticsOf(SCENE), { resolutionHigh: 4 });
const request = { pixelSize: 1.2, highest: prior.band.high };
export const measurement = measure(toFrames(simulateMicrograph(SCENE)), request);

export const withBinned = (spectra, use) =>
  withCells(() => use(binForSearch(toSource(spectra, prior.optics, prior.band))));
export const withProblem = (spectra, use) => withBinned(spectra, (cells) => use(poseProblem(cells, prior)));

/** A copy of some rows, as an array of lanes for each ring. The last lane is the ring's mean. */
export function rowsAt({ annuli, patchSectors }, rows) {
  const floats = rows.view();
  return Array.from(annuli.centres, (_, annulus) => [
    ...floats.subarray(annulus * (patchSectors + 4), annulus * (patchSectors + 4) + patchSectors + 1),
  ]);
}
