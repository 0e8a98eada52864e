/** What is done to pixels on their way into the FFT. */
import { fourierWasm } from "../../numerics/fft.js";
import type { RowSource } from "../../numerics/image.js";
import { median, quantile } from "../../numerics/statistics.js";
import type { Extent } from "../windows/blocks.js";

/** Maps grey values to `value · scale − offset`, which is near 1 in size whatever the file's units. */
export interface GreyScale {
  readonly scale: number;
  readonly offset: number;
  /** A pixel further than this from the local level, once scaled, is hot or dead */
  readonly limit: number;
}

/** Each pixel becomes its deviation from the local level, times the local weight. Both are given for a grid of cells. */
export interface Cleaning extends GreyScale {
  readonly xEdges: Int32Array;
  readonly yEdges: Int32Array;
  readonly levels: Float32Array;
  readonly weights: Float32Array;
}

const PROBED_ROWS = 12;
const PROBED_COLUMNS = 160;
/** Pixels this far apart share their level but hardly their noise. */
const PROBED_DISTANCE = 8;
/** Of the differences' 98th percentile: about 7.5 sigma of Gaussian noise, and two electrons in a sparse frame. */
const OUTLIER_FACTOR = 2.3;
const NO_LIMIT = 3e38;

/** From a sample of the pixels. The scale is a power of two, so that applying it rounds nothing. */
export function probeGreyScale(source: RowSource): GreyScale {
  const row = new Float32Array(source.width);
  const step = Math.ceil(source.width / PROBED_COLUMNS);
  const values: number[] = [];
  const differences: number[] = [];
  for (let i = 0; i < PROBED_ROWS; i++) {
    source.readRows(Math.floor(((i + 0.5) * source.height) / PROBED_ROWS), 1, row);
    for (let x = i % step; x < row.length; x += step) {
      if (Number.isFinite(row[x])) values.push(row[x]);
      const difference = Math.abs(row[x] - row[x + PROBED_DISTANCE]);
      if (difference > 0 && difference < Infinity) differences.push(difference);
    }
  }
  const centre = median(values) || 0;
  const spread = quantile(differences, 0.98);
  const scale = 2 ** -Math.max(Math.round(Math.log2(spread || Math.abs(centre) || 1)), -120);
  return { scale, offset: Math.fround(centre * scale), limit: OUTLIER_FACTOR * spread * scale || NO_LIMIT };
}

/** Leaves the image as it is, but for pixels that are no finite number. Power comes out times `scale`². */
export function noCleaning({ width, height }: Extent, grey: GreyScale): Cleaning {
  const [xEdges, yEdges] = [Int32Array.of(0, width), Int32Array.of(0, height)];
  return { ...grey, xEdges, yEdges, levels: Float32Array.of(0), weights: Float32Array.of(1), limit: NO_LIMIT };
}

/** For each pixel, the fractional index of its place between the cells' centres. */
function cellPositions(edges: Int32Array): Float32Array {
  const last = edges.length - 2;
  const positions = new Float32Array(edges[last + 1]);
  const centre = (cell: number): number => (edges[cell] + edges[cell + 1] - 1) / 2;
  for (let cell = 0; cell < last; cell++) {
    const [from, to] = [centre(cell), centre(cell + 1)];
    for (let x = Math.ceil(from); x < to; x++) positions[x] = cell + (x - from) / (to - from);
  }
  return positions.fill(last, Math.ceil(centre(last)));
}

/** Cleans `count` rows from row `first` on, in place at an address in the kernels' memory. */
type CleanRows = (address: number, first: number, count: number) => void;

/** It lasts as long as the current scope. */
export function rowCleaner(cleaning: Cleaning, { width }: Extent): CleanRows {
  const wasm = fourierWasm();
  const { cleanRows, interpolateRow } = wasm.kernels;
  const columns = cleaning.xEdges.length - 1;
  const lastRow = cleaning.yEdges.length - 2;
  const storeGrid = (grid: Float32Array): number => {
    const address = wasm.zeros(grid.length + 1);
    wasm.floats(address, grid.length).set(grid);
    return address;
  };
  const levels = storeGrid(cleaning.levels);
  const weights = storeGrid(cleaning.weights);
  const xPositions = wasm.store(cellPositions(cleaning.xEdges));
  const yPositions = cellPositions(cleaning.yEdges);
  const shares = wasm.store(yPositions.map((position) => position % 1));
  const guideBytes = 4 * (width + 4);
  // Even and odd rows of cells each have a guide, so that moving down by one cell renews only one.
  const guides = [0, 1].map(() => ({ address: wasm.zeros(guideBytes / 2), cellRow: -1 }));
  const guideOf = (cellRow: number): number => {
    const guide = guides[cellRow % 2];
    if (guide.cellRow !== cellRow) {
      interpolateRow(levels + 4 * cellRow * columns, xPositions, width, guide.address);
      interpolateRow(weights + 4 * cellRow * columns, xPositions, width, guide.address + guideBytes);
      guide.cellRow = cellRow;
    }
    return guide.address;
  };
  const { scale, offset, limit } = cleaning;
  return (address, first, count) => {
    for (let y = first, end = y; y < first + count; y = end) {
      const cellRow = Math.floor(yPositions[y]);
      while (end < first + count && yPositions[end] < cellRow + 1) end++;
      const [upper, lower] = [guideOf(cellRow), guideOf(Math.min(cellRow + 1, lastRow))];
      const isWeighted = cleaning.weights.subarray(cellRow * columns, (cellRow + 2) * columns).includes(0);
      const pixels = address + 4 * (y - first) * width;
      cleanRows(pixels, width, end - y, scale, offset, limit, upper, lower, guideBytes, isWeighted, shares + 4 * y);
    }
  };
}
