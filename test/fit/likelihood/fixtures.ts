/** A small problem, with its cells laid open. */
import { toSource } from "../../../src/fit/likelihood/cells/source.js";
import { likelihoodWasm } from "../../../src/fit/likelihood/kernels.js";
import { priorOf } from "../../../src/fit/likelihood/model/prior.js";
import { poseProblem } from "../../../src/fit/likelihood/null-model.js";
import { binForSearch } from "../../../src/fit/likelihood/solve.js";
import { simulateMicrograph } from "../../../src/simulate/micrograph.js";
import { toFrames } from "../../../src/spectrum/input.js";
import { measure } from "../../../src/spectrum/measure.js";
import { CLEAR, opticsOf } from "../scenes.js";

export const SCENE = { ...CLEAR, width: 384, signal: 12, defocusU: 9400, defocusV: 8600 };
const prior = priorOf(opticsOf(SCENE), { resolutionHigh: 4 });
const request = { pixelSize: 1.2, highest: prior.band.high, patches: true };
export const measurement = measure(toFrames(simulateMicrograph(SCENE)), request);

export const withCells = (spectra, use) =>
  likelihoodWasm().scope(() => use(binForSearch(toSource(spectra, prior.optics, prior.band))));
export const withProblem = (spectra, use) => withCells(spectra, (cells) => use(poseProblem(cells, prior, [])));

/** A copy of some rows, as an array of lanes for each ring. The last lane is the ring's mean. */
export function rowsAt({ annuli, patchSectors }, address) {
  const floats = likelihoodWasm().floats(address, annuli.count * (patchSectors + 4));
  return Array.from(annuli.centres, (_, annulus) => [
    ...floats.subarray(annulus * (patchSectors + 4), annulus * (patchSectors + 4) + patchSectors + 1),
  ]);
}
