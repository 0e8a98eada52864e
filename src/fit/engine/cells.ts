/**
 * What a fit works on: the logarithm of the spectrum, averaged in cells of one annulus and one sector.
 *
 * An annulus is far narrower than a Thon ring. In the kernels' memory, a row holds an annulus's sectors, patch by patch,
 * and then a vector for its mean.
 */

import { type CtfParameters, turnsInPixels } from "../../ctf/model.js";
import type { Annuli, Band, Shells } from "../cells/grid.js";
import type { Source } from "../cells/source.js";
import { likelihoodWasm } from "./kernels.js";
import { Rows } from "./rows.js";

export interface Cells extends Source {
  readonly annuli: Annuli;
  readonly shells: Shells;
  readonly sectors: number;
  readonly patchSectors: number;
  readonly rowLength: number;
  /** Log power, and one over its variance from shot noise, which is 0 for a cell that is left out */
  readonly values: Rows;
  readonly weights: Rows;
  /** Each annulus's counts, centroids and contrasts; see kernels/likelihood/cells.ts */
  readonly geometry: Rows;
  /** Each annulus's mean power, before anything but spots was left out */
  readonly annulusPowers: Float64Array;
}

export const GEOMETRY_ROWS = 5;
/** A row ends with one vector, whose first lane is the annulus's mean. */
export const MEAN_FLOATS = 4;

/** Each annulus's mean power with nothing left out. */
export function powersWithSpots({ annuli, annulusPowers, spots, step }: Cells): Float64Array {
  const powers = annulusPowers.slice();
  for (const { sx, sy, power } of spots) {
    const s = Math.hypot(sx, sy);
    const annulus = annuli.edges.findIndex((edge) => edge > s) - 1;
    if (annulus >= 0)
      powers[annulus] += (power * step * step) / (Math.PI * s * (annuli.edges[annulus + 1] - annuli.edges[annulus]));
  }
  return powers;
}

/** Each annulus's total weight. */
export function annulusWeights({ annuli, patchSectors, rowLength, weights }: Cells): Float64Array {
  const floats = weights.view();
  return annuli.centres.map((_, annulus) => floats[annulus * rowLength + patchSectors]);
}

/** Each annulus's weighted mean of the cells' values; NaN for one that is left out. */
export function meanLogs(cells: Cells): Float64Array {
  const wasm = likelihoodWasm();
  const { values, weights, annuli, rowLength } = cells;
  return wasm.scope(() => {
    const means = Rows.blank(annuli.count);
    wasm.kernels.averageAnnuli(values.address, weights.address, annuli.count, 4 * rowLength, means.address);
    const floats = means.view();
    return annulusWeights(cells).map((total, annulus) => (total > 0 ? floats[annulus] : Number.NaN));
  });
}

/** Leaves out the annuli that touch any of these bands, in place, and in any later binning of the result. */
export function withoutBands(cells: Cells, bands: readonly Band[]): Cells {
  const { annuli, weights, rowLength } = cells;
  for (let annulus = 0; annulus < annuli.count; annulus++) {
    const isDropped = bands.some(({ low, high }) => annuli.edges[annulus + 1] > low && annuli.edges[annulus] < high);
    if (isDropped) weights.view().fill(0, annulus * rowLength, (annulus + 1) * rowLength);
  }
  return { ...cells, excludedBands: [...cells.excludedBands, ...bands] };
}

type RowName = "values" | "weights" | "geometry";

/** Cells as plain data: without their spectra, and with copies of their rows. */
export type StoredCells = Omit<Cells, RowName> & Readonly<Record<RowName, Float32Array>>;

export function toStored(cells: Cells): StoredCells {
  return {
    ...cells,
    spectra: { ...cells.spectra, patches: [] },
    patches: cells.patches.map((patch) => ({ ...patch, power: new Float32Array() })),
    values: cells.values.copy(),
    weights: cells.weights.copy(),
    geometry: cells.geometry.copy(),
  };
}

export function restored(stored: StoredCells): Cells {
  const [values, weights, geometry] = [stored.values, stored.weights, stored.geometry].map(Rows.from);
  likelihoodWasm().kernels.sumAnnulusWeights(weights.address, stored.annuli.count, 4 * stored.rowLength);
  return { ...stored, values, weights, geometry };
}

/**
 * The cells less each annulus's background, summed along lines of equal phase. Each of `count` bins, `step` 1/Å apart,
 * gets a sum and a weight.
 */
export function sumEquiphase(
  cells: Cells,
  ctf: CtfParameters,
  backgrounds: Float64Array,
  step: number,
  count: number,
): Float32Array {
  const wasm = likelihoodWasm();
  const { values, weights, geometry, annuli, sectors, rowLength } = cells;
  const { mean, cos, sin, spherical } = turnsInPixels(cells.terms, ctf, 1);
  return wasm.scope(() => {
    const [levels, bins] = [wasm.store(Float32Array.from(backgrounds)), Rows.zeros(2 * count)];
    const rows = [values.address, weights.address, geometry.address, annuli.count, sectors, 4 * rowLength] as const;
    wasm.kernels.sumEquiphase(...rows, levels, mean, cos, sin, spherical, step, count, bins.address);
    return bins.copy();
  });
}
