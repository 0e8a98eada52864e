/**
 * What a fit works on: the logarithm of the spectrum, averaged in cells of one ring and one sector.
 *
 * Here a ring is a narrow annulus of the spectrum, and not a Thon ring. A lane is one sector of one patch, followed
 * outwards through the rings. In the kernels' memory, a row holds a ring's lanes, patch by patch, and then a vector for
 * the ring's mean. Addresses last as long as the caller's scope.
 */
import { type Optics, type PhaseTerms, phaseTerms } from "../../../ctf/model.js";
import { clamp, interpolate } from "../../../numerics/statistics.js";
import { strideOf, valueCountOf } from "../../../spectrum/half-plane.js";
import type { Spectra } from "../../../spectrum/spectra.js";
import { RESPONSE_STEPS } from "../../../spectrum/windows/response.js";
import { likelihoodWasm } from "../kernels.js";
import { type AxisGaps, axisGaps } from "./axes.js";
import { type Band, EDGES_PER_PIXEL, layRings, layShells, type Resolution, type Rings, type Shells } from "./grid.js";
import { sampleScatter } from "./scatter.js";
import { type Spot, spotBoxes } from "./spots.js";

/** Spectra with their scale and their shot noise, ready to be binned in any way. */
export interface Source {
  readonly spectra: Spectra;
  readonly optics: Optics;
  readonly terms: PhaseTerms;
  /** The spherical term for 1 mm of Cs */
  readonly sphericalPerCs: number;
  /** The width of the spectra's pixels, in 1/Å */
  readonly step: number;
  readonly band: Band;
  /** The patches with enough clean area to fit. Positions are in Å, and `scale` brings the power near 1 */
  readonly patches: readonly { x: number; y: number; used: number; scale: number; power: Float32Array }[];
  /** Left out of every cell */
  readonly spots: readonly Spot[];
  readonly gaps: AxisGaps;
  /** The relative variance of one pixel */
  readonly pixelVariance: number;
  /** One over the variance that shot noise gives a pixel's logarithm, if pixels are taken as independent */
  readonly precision: number;
}

export interface Cells extends Source {
  readonly rings: Rings;
  readonly shells: Shells;
  readonly sectors: number;
  readonly lanes: number;
  readonly rowBytes: number;
  /** Addresses of rows: log power, and one over its variance from shot noise, which is 0 for a cell that is left out */
  readonly values: number;
  readonly weights: number;
  /** Address of each ring's counts, centroids and contrasts; see kernels/likelihood/cells.ts */
  readonly geometry: number;
  /** Each ring's mean power, before anything but spots was left out */
  readonly ringPowers: Float64Array;
}

/** Rings nearer the origin have too few pixels beside the axes. */
const FIRST_RING = 5;
/** The square's corners are used as far as a ring keeps a sixth of its length in them. */
const CORNER_REACH = 1.26;
/** A patch with less than this share of the best one's clean area is left out. */
const LEAST_USED = 0.3;
/** As a share of the spectrum's size. Rings with a longer lag alias to a smooth pattern, which any background can mimic. */
const LONGEST_LAG = 0.65;
/** Binning spreads a twentieth of a pattern over all lags, so no lag counts as quieter than this share of the first. */
const QUIETEST_LAG = 0.1;
export const GEOMETRY_ROWS = 5;
const ANGLE_STEPS = 2048;

/** Returns undefined if there is no power, or no room for rings. */
export function toSource(spectra: Spectra, optics: Optics, wanted: Band): Source | undefined {
  const { size, radius, response } = spectra;
  const step = 1 / (size * optics.pixelSize);
  const reach = radius >= size / 2 - 1 ? CORNER_REACH * radius : radius;
  const band = { low: Math.max(wanted.low, FIRST_RING * step), high: Math.min(wanted.high, reach * step) };
  if (band.high - band.low < 8 * step) return undefined;
  const { levels, pixelVariance } = sampleScatter(spectra);
  const best = Math.max(...spectra.patches.map(({ used }) => used));
  const patches = spectra.patches
    .map(({ x, y, used, power }, i) => ({
      x: x * optics.pixelSize,
      y: y * optics.pixelSize,
      used,
      scale: 1 / levels[i],
      power,
    }))
    .filter(({ used, scale }) => used > LEAST_USED * best && Number.isFinite(scale));
  if (patches.length === 0 || !(pixelVariance < Infinity)) return undefined;
  const variance =
    (Math.max(pixelVariance, 1e-6) / response.pixelVariance) * response.x.variance[0] * response.y.variance[0];
  const sphericalPerCs = phaseTerms({ ...optics, cs: 1 }).spherical;
  const precision = 1 / variance;
  return {
    spectra,
    optics,
    terms: phaseTerms(optics),
    sphericalPerCs,
    step,
    band,
    patches,
    spots: [],
    gaps: axisGaps(spectra),
    pixelVariance,
    precision,
  };
}

export function binCells(source: Source, resolution: Resolution): Cells {
  const wasm = likelihoodWasm();
  const { spectra, step, patches, precision } = source;
  const { sectors } = resolution;
  const rings = layRings(source.band, step, resolution);
  const lanes = sectors * patches.length;
  const rowBytes = 4 * (lanes + 4);
  const [values, weights] = [0, 1].map(() => wasm.zeros((rings.count * rowBytes) / 4));
  const geometry = wasm.zeros(rings.count * GEOMETRY_ROWS * sectors);
  const ringPowers = new Float64Array(rings.count);
  wasm.scope(() => {
    const cellOf = layCells(source, rings, sectors, geometry);
    const [sums, work] = [wasm.allocate(4 * (rings.count + 1) * sectors), wasm.allocate(16 * sectors + 32)];
    for (const [index, { power, scale, used }] of patches.entries()) {
      wasm.floats(sums, (rings.count + 1) * sectors).fill(0);
      wasm.scope(() => wasm.kernels.sumCells(wasm.store(power), cellOf, valueCountOf(spectra.radius), sums));
      const [valuesAt, weightsAt] = [values, weights].map((rows) => rows + 4 * sectors * index);
      const { takeLogarithms } = wasm.kernels;
      takeLogarithms(
        sums,
        geometry,
        rings.count,
        sectors,
        scale,
        precision * used,
        valuesAt,
        weightsAt,
        rowBytes,
        work,
      );
      if (patches.length === 1) writeRingPowers(ringPowers, sums, geometry, sectors);
    }
  });
  wasm.kernels.sumRingWeights(weights, rings.count, rowBytes);
  return {
    ...source,
    rings,
    shells: layShells(rings),
    sectors,
    lanes,
    rowBytes,
    values,
    weights,
    geometry,
    ringPowers,
  };
}

/** Writes the cells' geometry, and returns the address of each pixel's cell. */
function layCells(source: Source, rings: Rings, sectors: number, geometry: number): number {
  const {
    spectra: { radius },
    step,
    spots,
    gaps,
  } = source;
  const wasm = likelihoodWasm();
  const ringOf = new Uint16Array(Math.ceil(EDGES_PER_PIXEL * Math.SQRT2 * strideOf(radius))).fill(rings.count);
  const edges = rings.edges.map((s) => Math.round((EDGES_PER_PIXEL * s) / step));
  for (let ring = 0; ring < rings.count; ring++) ringOf.fill(ring, edges[ring], edges[ring + 1]);
  const sectorOf = new Uint16Array(ANGLE_STEPS + 1);
  for (let sector = 1; sector < sectors; sector++) {
    const angle = Math.PI * (sector / sectors - 0.5);
    const standIn = Math.sin(angle) / (Math.cos(angle) + Math.abs(Math.sin(angle)));
    sectorOf.fill(sector, Math.round(((standIn + 1) * ANGLE_STEPS) / 2));
  }
  const cellOf = wasm.allocate(4 * valueCountOf(radius));
  const moments = wasm.zeros(4 * (rings.count + 1) * sectors);
  const [ringsAt, sectorsAt] = [wasm.store(ringOf), wasm.store(sectorOf)];
  const stride = strideOf(radius);
  wasm.kernels.layCells(radius, stride, gaps.x, gaps.y, ringsAt, rings.count, sectorsAt, sectors, cellOf, moments);
  for (const spot of spots) {
    const [x, y] = [Math.round(spot.sx / step), Math.round(spot.sy / step)];
    for (const [across, down] of spotBoxes(spot, source))
      wasm.kernels.maskBox(x, y, across, down, radius, stride, rings.count * sectors, cellOf, moments);
  }
  wasm.kernels.describeCells(moments, rings.count, sectors, step, geometry);
  return cellOf;
}

function writeRingPowers(ringPowers: Float64Array, sums: number, geometry: number, sectors: number): void {
  const wasm = likelihoodWasm();
  const powers = wasm.floats(sums, ringPowers.length * sectors);
  const counts = wasm.floats(geometry, ringPowers.length * GEOMETRY_ROWS * sectors);
  for (let ring = 0; ring < ringPowers.length; ring++) {
    let count = 0;
    for (let sector = 0; sector < sectors; sector++) {
      ringPowers[ring] += powers[ring * sectors + sector];
      count += counts[ring * GEOMETRY_ROWS * sectors + sector];
    }
    ringPowers[ring] /= count;
  }
}

/** Each ring's mean power with nothing left out. */
export function powersWithSpots({ rings, ringPowers, spots, step }: Cells): Float64Array {
  const powers = ringPowers.slice();
  for (const { sx, sy, power } of spots) {
    const s = Math.hypot(sx, sy);
    const ring = rings.edges.findIndex((edge) => edge > s) - 1;
    if (ring >= 0) powers[ring] += (power * step * step) / (Math.PI * s * (rings.edges[ring + 1] - rings.edges[ring]));
  }
  return powers;
}

/** The value that each row has for its ring's mean. */
export function ringMeansOf({ rings, lanes }: Cells, rows: number): Float64Array {
  const floats = likelihoodWasm().floats(rows, rings.count * (lanes + 4));
  return rings.centres.map((_, ring) => floats[ring * (lanes + 4) + lanes]);
}

/** Each ring's weighted mean of the cells' values; NaN for a ring that is left out. */
export function meanLogs(cells: Cells): Float64Array {
  const wasm = likelihoodWasm();
  const { values, weights, rings, rowBytes } = cells;
  const totals = ringMeansOf(cells, weights);
  return wasm.scope(() => {
    const means = wasm.allocate(4 * rings.count);
    wasm.kernels.averageRings(values, weights, rings.count, rowBytes, means);
    const floats = wasm.floats(means, rings.count);
    return totals.map((total, ring) => (total > 0 ? floats[ring] : Number.NaN));
  });
}

/** Leaves out the rings that touch any of these bands. */
export function dropBands({ rings, weights, rowBytes }: Cells, bands: readonly Band[]): void {
  for (let ring = 0; ring < rings.count; ring++) {
    const isDropped = bands.some(({ low, high }) => rings.edges[ring + 1] > low && rings.edges[ring] < high);
    if (isDropped)
      likelihoodWasm()
        .bytes(weights + ring * rowBytes, rowBytes)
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
