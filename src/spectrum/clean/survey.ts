/** A first sweep over an image: the level and noise of small cells, and a thumbnail. */
import { fourierWasm } from "../../numerics/fft.js";
import { blankImage, type Image, type RowSource } from "../../numerics/image.js";
import { median } from "../../numerics/statistics.js";
import { type GreyScale, probeGreyScale } from "./cleaning.js";

export interface Survey extends GreyScale {
  readonly xEdges: Int32Array;
  readonly yEdges: Int32Array;
  /** Each cell's mean and variance without its outliers; NaN where most of its pixels are outliers or no numbers */
  readonly levels: Float32Array;
  readonly variances: Float32Array;
  readonly thumbnail: Image;
}

const THUMBNAIL_SIDE = 384;
/** Rows read at once: few enough to stay in the cache, and to keep a column's rows apart in it. */
const STRIP_ROWS = 8;
/** In kernels/fourier/pixels.ts, the bytes for each column and the values for each cell. */
const COLUMN_BYTES = 20;
const CELL_VALUES = 3;

/** Cells of `side` pixels from both ends, with the remainder in the middle one, so that a mirror image has the same cells. */
function cellEdges(length: number, side: number): Int32Array {
  const perEnd = Math.max(Math.floor((length / side - 0.5) / 2), 0);
  return new Int32Array(2 * perEnd + 2).map((_, i) => (i <= perEnd ? i * side : length - (2 * perEnd + 1 - i) * side));
}

export function surveyImage(source: RowSource, cellSide: number): Survey {
  const grey = probeGreyScale(source);
  const xEdges = cellEdges(source.width, cellSide);
  const yEdges = cellEdges(source.height, cellSide);
  const cellCount = (xEdges.length - 1) * (yEdges.length - 1);
  const factor = Math.ceil(Math.max(source.width, source.height) / THUMBNAIL_SIDE);
  const survey: Survey = {
    ...grey,
    xEdges,
    yEdges,
    levels: new Float32Array(cellCount),
    variances: new Float32Array(cellCount),
    thumbnail: blankImage(Math.floor(source.width / factor), Math.floor(source.height / factor)),
  };
  fourierWasm().scope(() => sweepCells(source, survey, factor));
  return survey;
}

function sweepCells(source: RowSource, survey: Survey, binning: number): void {
  const wasm = fourierWasm();
  const { surveyRows, poolColumns } = wasm.kernels;
  const { width } = source;
  const { xEdges, yEdges, scale, offset, limit, levels, variances } = survey;
  const cellColumns = xEdges.length - 1;
  const tallest = yEdges.reduce((most, edge, i) => Math.max(most, edge - (yEdges[i - 1] ?? 0)), 0);
  const band = wasm.zeros(tallest * width + 4);
  const columns = wasm.allocate(COLUMN_BYTES * (width + 4));
  const edges = wasm.store(xEdges);
  const cellsAt = wasm.allocate(4 * CELL_VALUES * cellColumns);
  const sums = wasm.zeros(width + 4);
  const bin = rowBinner(survey, sums, width, binning);
  const cells = wasm.floats(cellsAt, CELL_VALUES * cellColumns);

  for (let row = 0; row < yEdges.length - 1; row++) {
    const height = yEdges[row + 1] - yEdges[row];
    for (let y = yEdges[row], count = 0; y < yEdges[row + 1]; y += count) {
      const toBinEnd = binning - (y % binning);
      count = Math.min(toBinEnd > STRIP_ROWS ? Math.ceil(toBinEnd / 2) : toBinEnd, STRIP_ROWS, yEdges[row + 1] - y);
      const strip = band + 4 * (y - yEdges[row]) * width;
      source.readRows(y, count, wasm.floats(strip, count * width));
      surveyRows(strip, width, count, scale, columns, strip === band, sums);
      if (count === toBinEnd) bin(Math.floor(y / binning));
    }
    poolColumns(columns, height, edges, cellColumns, offset, cellsAt);
    for (let column = 0; column < cellColumns; column++) {
      const at = CELL_VALUES * column;
      if (!(cells[at + 2] <= limit)) {
        const cell = { address: band + 4 * xEdges[column], width: xEdges[column + 1] - xEdges[column], height };
        trimCell(cell, width, survey, cellsAt + 4 * at);
      }
      levels[row * cellColumns + column] = cells[at];
      variances[row * cellColumns + column] = cells[at + 1];
    }
  }
}

interface Cell {
  readonly address: number;
  readonly width: number;
  readonly height: number;
}

/** Measures a cell again without its outliers, judged from the median of its diagonals. */
function trimCell({ address, width, height }: Cell, imageWidth: number, grey: GreyScale, result: number): void {
  const wasm = fourierWasm();
  const pixels = wasm.floats(address, (height - 1) * imageWidth + width);
  const diagonals: number[] = [];
  for (let y = 0; y < height; y++) {
    const x = Math.floor(((y + 0.5) * width) / height);
    diagonals.push(pixels[y * imageWidth + x], pixels[y * imageWidth + width - 1 - x]);
  }
  const centre = median(diagonals.filter(Number.isFinite)) * grey.scale;
  const kept = wasm.kernels.surveyTrimmed(address, imageWidth, width, height, grey.scale, centre, grey.limit, result);
  const statistics = wasm.floats(result, 2);
  statistics[0] += centre - grey.offset;
  if (kept < 0.75) statistics.fill(Number.NaN);
}

/** A function that turns the `sums` of `factor` rows into a row of the thumbnail, and clears them. */
function rowBinner({ thumbnail, offset }: Survey, sums: number, width: number, factor: number): (row: number) => void {
  const wasm = fourierWasm();
  const binned = wasm.allocate(4 * thumbnail.width);
  return (row) => {
    wasm.kernels.binRow(sums, factor, offset, binned, thumbnail.width);
    thumbnail.data.set(wasm.floats(binned, thumbnail.width), row * thumbnail.width);
    wasm.floats(sums, width + 4).fill(0);
  };
}
