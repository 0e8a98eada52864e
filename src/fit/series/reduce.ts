/** Reduces one tilt's patches to the little that the fit of its series needs, as plain data. */
import type { CtfParameters, Gradient } from "../../ctf/model.js";
import type { Spectra } from "../../spectrum/spectra.js";
import { measureIce, outcomeOfIce } from "../checks/ice.js";
import { binCells, type Cells, GEOMETRY_ROWS } from "../likelihood/cells/cells.js";
import type { Resolution } from "../likelihood/cells/grid.js";
import { leakedBands } from "../likelihood/cells/leakage.js";
import { type Source, toSource } from "../likelihood/cells/source.js";
import { findSpots } from "../likelihood/cells/spots.js";
import { likelihoodWasm } from "../likelihood/kernels.js";
import type { Prior } from "../likelihood/model/prior.js";
import { poseProblem } from "../likelihood/null-model.js";
import { findTiltedCandidates } from "../likelihood/search/planes.js";
import { findUntiltedCandidates } from "../likelihood/search/untilted.js";
import type { Checks } from "../verdict/observations.js";
import { seriesWasm } from "./kernels.js";
import { type Sensitivities, sensitivitiesOf } from "./sensitivity.js";

/** The CTF at an image's centre, and how the defocus changes across it. */
export interface TiltModel {
  readonly ctf: CtfParameters;
  readonly gradient: Gradient;
}

type Rows = "values" | "weights" | "geometry";

/** The likelihood's cells without their spectra, and with copies of their rows in place of addresses. */
export type StoredCells = Omit<Cells, Rows> & Readonly<Record<Rows, Float32Array>>;

export interface ReducedTilt {
  readonly cells: StoredCells;
  /** The cells times the inverse of their covariance. Their product with a pattern of rings is its score. */
  readonly weighed: Float32Array;
  readonly sensitivities: Sensitivities;
  /** By default, the band ends before the first line of ice */
  readonly ice: Checks["ice"];
  /** The best peaks of a search over every defocus and plane, which knows nothing of the stated angles */
  readonly candidates: readonly TiltModel[];
}

/**
 * Annuli one pixel wide give a usual defocus eight cells to a period. Eight sectors keep 96% of the contrast at 7 Å
 * under an astigmatism of 1200 Å, and halve the time and memory of the sixteen that a micrograph's search has.
 */
const RESOLUTION: Resolution = { width: () => 0, narrowest: 1, sectors: 8 };
const MOST_CANDIDATES = 2;

export const copyOf = (address: number, count: number): Float32Array => likelihoodWasm().floats(address, count).slice();
const rowCountOf = ({ annuli, rowBytes }: Omit<Cells, Rows>): number => (annuli.count * rowBytes) / 4;

function toStored(cells: Cells): StoredCells {
  return {
    ...cells,
    spectra: { ...cells.spectra, patches: [] },
    patches: cells.patches.map((patch) => ({ ...patch, power: new Float32Array() })),
    values: copyOf(cells.values, rowCountOf(cells)),
    weights: copyOf(cells.weights, rowCountOf(cells)),
    geometry: copyOf(cells.geometry, cells.annuli.count * GEOMETRY_ROWS * cells.sectors),
  };
}

/** The cells in the likelihood's memory again, for as long as the caller's scope lasts. */
export function restored(stored: StoredCells): Cells {
  const wasm = likelihoodWasm();
  const [values, weights, geometry] = [stored.values, stored.weights, stored.geometry].map((rows) => wasm.store(rows));
  wasm.kernels.sumAnnulusWeights(weights, stored.annuli.count, stored.rowBytes);
  return { ...stored, values, weights, geometry };
}

/** The mean of the patches' spectra, in which Bragg spots, ice and a filter's edge show as they do in a whole micrograph's. */
function pooled(source: Source): Source {
  const { patches, pixelVariance, precision } = source;
  const total = patches.reduce((sum, { used }) => sum + used, 0);
  const [wasm, { length }] = [seriesWasm(), patches[0].power];
  const power = wasm.scope(() => {
    const sums = wasm.zeros(length);
    for (const { power: own, used, scale } of patches)
      wasm.scope(() => wasm.kernels.addScaled(sums, wasm.store(own), length, (used * scale) / total));
    return wasm.floats(sums, length).slice();
  });
  const whole = { x: 0, y: 0, used: 1, scale: 1, power };
  return { ...source, patches: [whole], pixelVariance: pixelVariance / total, precision: precision * total };
}

/** Returns undefined for an image that is blank, or of which too little is left to show a plane. */
export function reduceTilt(spectra: Spectra, prior: Prior): ReducedTilt | undefined {
  const source = toSource(spectra, prior.optics, prior.band);
  if (!source || source.patches.length < 2) return undefined;
  return likelihoodWasm().scope(() => {
    const whole = pooled(source);
    const spots = findSpots(whole);
    const wholeCells = binCells({ ...whole, spots }, RESOLUTION);
    const ice = measureIce(wholeCells);
    const excludedBands = [...leakedBands(wholeCells), ...(ice?.lines ?? [])];
    const problem = poseProblem(binCells({ ...source, spots }, RESOLUTION), prior, excludedBands);
    const { cells, filter, nullModel } = problem;
    const [untilted] = findUntiltedCandidates(problem);
    const found = findTiltedCandidates(problem, untilted?.model.ctf ?? { mean: 0, cos: 0, sin: 0, phase: 0 });
    return {
      cells: toStored(cells),
      ice: outcomeOfIce(ice),
      weighed: copyOf(filter.weigh(cells.values, nullModel.noise), rowCountOf(cells)),
      sensitivities: sensitivitiesOf(cells, filter.model.excess(nullModel.noise), prior.defocus),
      candidates: found.slice(0, MOST_CANDIDATES).map(({ model: { ctf, gradient } }) => ({ ctf, gradient })),
    };
  });
}
