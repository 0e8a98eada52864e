/**
 * What a fit works on: the logarithm of the spectrum, averaged in cells of one annulus and one sector.
 *
 * An annulus is far narrower than a Thon ring. In the kernels' memory, a row holds an annulus's sectors, patch by patch,
 * and then a vector for its mean. Addresses last as long as the caller's scope.
 */
import { clamp, interpolate } from "../../../numerics/statistics.js";
import { strideOf, valueCountOf } from "../../../spectrum/half-plane.js";
import { RESPONSE_STEPS } from "../../../spectrum/windows/response.js";
import { likelihoodWasm } from "../kernels.js";
import { type Annuli, type Band, EDGES_PER_PIXEL, layAnnuli, layShells, type Resolution, type Shells } from "./grid.js";
import type { Source } from "./source.js";
import { spotBoxes } from "./spots.js";

export interface Cells extends Source {
  readonly annuli: Annuli;
  readonly shells: Shells;
  readonly sectors: number;
  readonly patchSectors: number;
  readonly rowBytes: number;
  /** Addresses of rows: log power, and one over its variance from shot noise, which is 0 for a cell that is left out */
  readonly values: number;
  readonly weights: number;
  /** Address of each annulus's counts, centroids and contrasts; see kernels/likelihood/cells.ts */
  readonly geometry: number;
  /** Each annulus's mean power, before anything but spots was left out */
  readonly annulusPowers: Float64Array;
}

/** As a share of the spectrum's size. Rings with a longer lag alias to a smooth pattern, which any background can mimic. */
const LONGEST_LAG = 0.65;
/** Binning spreads a twentieth of a pattern over all lags, so no lag counts as quieter than this share of the first. */
const QUIETEST_LAG = 0.1;
export const GEOMETRY_ROWS = 5;
const ANGLE_STEPS = 2048;

export function binCells(source: Source, resolution: Resolution): Cells {
  const wasm = likelihoodWasm();
  const { spectra, step, patches, precision } = source;
  const { sectors } = resolution;
  const annuli = layAnnuli(source.band, step, resolution);
  const patchSectors = sectors * patches.length;
  const rowBytes = 4 * (patchSectors + 4);
  const [values, weights] = [0, 1].map(() => wasm.zeros((annuli.count * rowBytes) / 4));
  const geometry = wasm.zeros(annuli.count * GEOMETRY_ROWS * sectors);
  const annulusPowers = new Float64Array(annuli.count);
  wasm.scope(() => {
    const cellOf = layCells(source, annuli, sectors, geometry);
    const [sums, work] = [wasm.allocate(4 * (annuli.count + 1) * sectors), wasm.allocate(16 * sectors + 32)];
    for (const [index, { power, scale, used }] of patches.entries()) {
      wasm.floats(sums, (annuli.count + 1) * sectors).fill(0);
      wasm.scope(() => wasm.kernels.sumCells(wasm.store(power), cellOf, valueCountOf(spectra.radius), sums));
      const [valuesAt, weightsAt] = [values, weights].map((rows) => rows + 4 * sectors * index);
      const { takeLogarithms } = wasm.kernels;
      takeLogarithms(
        sums,
        geometry,
        annuli.count,
        sectors,
        scale,
        precision * used,
        valuesAt,
        weightsAt,
        rowBytes,
        work,
      );
      if (patches.length === 1) writeAnnulusPowers(annulusPowers, sums, geometry, sectors);
    }
  });
  wasm.kernels.sumAnnulusWeights(weights, annuli.count, rowBytes);
  return {
    ...source,
    annuli,
    shells: layShells(annuli),
    sectors,
    patchSectors,
    rowBytes,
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

function writeAnnulusPowers(annulusPowers: Float64Array, sums: number, geometry: number, sectors: number): void {
  const wasm = likelihoodWasm();
  const powers = wasm.floats(sums, annulusPowers.length * sectors);
  const counts = wasm.floats(geometry, annulusPowers.length * GEOMETRY_ROWS * sectors);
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

/** The value that each row has for its annulus's mean. */
export function annulusMeansOf({ annuli, patchSectors }: Cells, rows: number): Float64Array {
  const floats = likelihoodWasm().floats(rows, annuli.count * (patchSectors + 4));
  return annuli.centres.map((_, annulus) => floats[annulus * (patchSectors + 4) + patchSectors]);
}

/** Each annulus's weighted mean of the cells' values; NaN for one that is left out. */
export function meanLogs(cells: Cells): Float64Array {
  const wasm = likelihoodWasm();
  const { values, weights, annuli, rowBytes } = cells;
  const totals = annulusMeansOf(cells, weights);
  return wasm.scope(() => {
    const means = wasm.allocate(4 * annuli.count);
    wasm.kernels.averageAnnuli(values, weights, annuli.count, rowBytes, means);
    const floats = wasm.floats(means, annuli.count);
    return totals.map((total, annulus) => (total > 0 ? floats[annulus] : Number.NaN));
  });
}

/** Leaves out the annuli that touch any of these bands. */
export function dropBands({ annuli, weights, rowBytes }: Cells, bands: readonly Band[]): void {
  for (let annulus = 0; annulus < annuli.count; annulus++) {
    const isDropped = bands.some(({ low, high }) => annuli.edges[annulus + 1] > low && annuli.edges[annulus] < high);
    if (isDropped)
      likelihoodWasm()
        .bytes(weights + annulus * rowBytes, rowBytes)
        .fill(0);
  }
}

/** The tapers' contrast for each lag, along x and then along y. */
export function contrastTable({ spectra: { response } }: Source): Float32Array {
  const table = new Float32Array(2 * (RESPONSE_STEPS + 1));
  table.set(response.x.contrast.subarray(0, LONGEST_LAG * RESPONSE_STEPS));
  table.set(response.y.contrast.subarray(0, LONGEST_LAG * RESPONSE_STEPS), RESPONSE_STEPS + 1);
  return table;
}

export interface LagResponse {
  /** The share of the rings' contrast that the tapers keep */
  readonly contrast: number;
  /** Shot noise, as a share of that at no lag */
  readonly noise: number;
  /** How far from a patch's centre its rings come from, as a standard deviation in Å */
  readonly spread: number;
}

/** For a lag in Å, at 22.5° from an axis, which is typical of all directions. */
export function responseAt({ spectra: { response }, step, optics }: Source, lag: number): LagResponse {
  const { x, y } = response;
  const [along, across] = [0.924 * lag * step * RESPONSE_STEPS, 0.383 * lag * step * RESPONSE_STEPS];
  const both = (first: Float32Array, second: Float32Array): number =>
    (interpolate(first, along) * interpolate(second, across) +
      interpolate(first, across) * interpolate(second, along)) /
    2;
  return {
    contrast: lag * step < LONGEST_LAG ? both(x.contrast, y.contrast) : 0,
    noise: clamp(both(x.variance, y.variance) / (x.variance[0] * y.variance[0]), QUIETEST_LAG, 1),
    spread: optics.pixelSize * Math.sqrt(both(x.spread, y.spread)),
  };
}
