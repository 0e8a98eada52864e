/**
 * What a fit works on: the logarithm of the spectrum, averaged in cells of one annulus and one sector.
 *
 * An annulus is far narrower than a Thon ring. In the kernels' memory, a row holds an annulus's sectors, patch by patch,
 * and then a vector for its mean.
 */
import { strideOf, valueCountOf } from "../../spectrum/half-plane.js";
import {
  type Annuli,
  type Band,
  EDGES_PER_PIXEL,
  layAnnuli,
  layShells,
  type Resolution,
  type Shells,
} from "../cells/grid.js";
import type { Source } from "../cells/source.js";
import { spotBoxes } from "../cells/spots.js";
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
const ANGLE_STEPS = 2048;

export function binCells(source: Source, resolution: Resolution): Cells {
  const wasm = likelihoodWasm();
  const { spectra, step, patches, precision } = source;
  const { sectors } = resolution;
  const annuli = layAnnuli(source.band, step, resolution);
  const patchSectors = sectors * patches.length;
  const rowLength = patchSectors + MEAN_FLOATS;
  const [values, weights] = [0, 1].map(() => Rows.zeros(annuli.count * rowLength));
  const geometry = Rows.zeros(annuli.count * GEOMETRY_ROWS * sectors);
  const annulusPowers = new Float64Array(annuli.count);
  wasm.scope(() => {
    const cellOf = layCells(source, annuli, sectors, geometry.address);
    const [sums, work] = [wasm.allocate(4 * (annuli.count + 1) * sectors), wasm.allocate(16 * sectors + 32)];
    for (const [index, { power, scale, used }] of patches.entries()) {
      wasm.floats(sums, (annuli.count + 1) * sectors).fill(0);
      wasm.scope(() => wasm.kernels.sumCells(wasm.store(power), cellOf, valueCountOf(spectra.radius), sums));
      const [valuesAt, weightsAt] = [values, weights].map((rows) => rows.address + 4 * sectors * index);
      const { takeLogarithms } = wasm.kernels;
      takeLogarithms(
        sums,
        geometry.address,
        annuli.count,
        sectors,
        scale,
        precision * used,
        valuesAt,
        weightsAt,
        4 * rowLength,
        work,
      );
      if (patches.length === 1) writeAnnulusPowers(annulusPowers, sums, geometry.view(), sectors);
    }
  });
  wasm.kernels.sumAnnulusWeights(weights.address, annuli.count, 4 * rowLength);
  return {
    ...source,
    annuli,
    shells: layShells(annuli),
    sectors,
    patchSectors,
    rowLength,
    values,
    weights,
    geometry,
    annulusPowers,
  };
}

/** Writes the cells' geometry, and returns the address of each pixel's cell. */
function layCells(source: Source, annuli: Annuli, sectors: number, geometry: number): number {
  const {
    spectra: { radius },
    step,
    spots,
    gaps,
  } = source;
  const wasm = likelihoodWasm();
  const annulusOf = new Uint16Array(Math.ceil(EDGES_PER_PIXEL * Math.SQRT2 * strideOf(radius))).fill(annuli.count);
  const edges = annuli.edges.map((s) => Math.round((EDGES_PER_PIXEL * s) / step));
  for (let annulus = 0; annulus < annuli.count; annulus++) annulusOf.fill(annulus, edges[annulus], edges[annulus + 1]);
  const sectorOf = new Uint16Array(ANGLE_STEPS + 1);
  for (let sector = 1; sector < sectors; sector++) {
    const angle = Math.PI * (sector / sectors - 0.5);
    const standIn = Math.sin(angle) / (Math.cos(angle) + Math.abs(Math.sin(angle)));
    sectorOf.fill(sector, Math.round(((standIn + 1) * ANGLE_STEPS) / 2));
  }
  const cellOf = wasm.allocate(4 * valueCountOf(radius));
  const moments = wasm.zeros(4 * (annuli.count + 1) * sectors);
  const [annuliAt, sectorsAt] = [wasm.store(annulusOf), wasm.store(sectorOf)];
  const stride = strideOf(radius);
  wasm.kernels.layCells(radius, stride, gaps.x, gaps.y, annuliAt, annuli.count, sectorsAt, sectors, cellOf, moments);
  for (const spot of spots) {
    const [x, y] = [Math.round(spot.sx / step), Math.round(spot.sy / step)];
    for (const [across, down] of spotBoxes(spot, source))
      wasm.kernels.maskBox(x, y, across, down, radius, stride, annuli.count * sectors, cellOf, moments);
  }
  wasm.kernels.describeCells(moments, annuli.count, sectors, step, geometry);
  return cellOf;
}

function writeAnnulusPowers(annulusPowers: Float64Array, sums: number, counts: Float32Array, sectors: number): void {
  const powers = likelihoodWasm().floats(sums, annulusPowers.length * sectors);
  for (let annulus = 0; annulus < annulusPowers.length; annulus++) {
    let count = 0;
    for (let sector = 0; sector < sectors; sector++) {
      annulusPowers[annulus] += powers[annulus * sectors + sector];
      count += counts[annulus * GEOMETRY_ROWS * sectors + sector];
    }
    annulusPowers[annulus] /= count;
  }
}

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

/** Leaves out the annuli that touch any of these bands. */
export function dropBands({ annuli, weights, rowLength }: Cells, bands: readonly Band[]): void {
  for (let annulus = 0; annulus < annuli.count; annulus++) {
    const isDropped = bands.some(({ low, high }) => annuli.edges[annulus + 1] > low && annuli.edges[annulus] < high);
    if (isDropped) weights.view().fill(0, annulus * rowLength, (annulus + 1) * rowLength);
  }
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
