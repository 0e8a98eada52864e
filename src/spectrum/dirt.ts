/** Finds the cells of a micrograph that are not clean specimen: grid bars, carbon, contamination. */
import { MAD_PER_SIGMA, median, quantile } from "../numerics/statistics.js";
import type { Cleaning } from "./cleaning.js";
import type { Survey } from "./survey.js";

/** With fewer cells, as in a particle's box, there is no telling what is typical. */
const FEWEST_CELLS = 25;
/** Below this share of the bright cells' variance, hardly any electrons came through. */
const OPAQUE_VARIANCE = 0.2;
const OUTLIER_SIGMAS = 5;
/** However steady the other cells are, a level within this many pixel sigmas, or a variance within this factor, is clean. */
const TOLERATED_LEVEL = 0.2;
const TOLERATED_VARIANCE = 1.35;

interface Grid {
  readonly columns: number;
  readonly rows: number;
}

/** How to clean the surveyed image. Every test is of a ratio or a distance, so the grey scale and its sign do not matter. */
export function planCleaning(survey: Survey): Cleaning {
  const { xEdges, yEdges, scale, offset, limit, variances } = survey;
  const grid = { columns: xEdges.length - 1, rows: yEdges.length - 1 };
  const bright = quantile(
    variances.filter((variance) => variance > 0),
    0.8,
  );
  const dirty = new Uint8Array(variances.length);
  for (let i = 0; i < dirty.length; i++) dirty[i] = variances[i] > 0 ? 0 : 1;
  if (dirty.length >= FEWEST_CELLS) {
    for (let i = 0; i < dirty.length; i++) if (variances[i] < OPAQUE_VARIANCE * bright) dirty[i] = 1;
    const levels = withoutRamp(survey.levels, dirty, grid);
    const noises = variances.map(Math.log);
    const judged = dirty.slice();
    // A faint but wide patch, such as carbon, stands out only in the average over neighbours.
    for (const blur of [
      (values: Float32Array) => values,
      (values: Float32Array) => neighbourMeans(values, judged, grid),
    ]) {
      markOutliers(blur(levels), TOLERATED_LEVEL * Math.sqrt(bright), judged, dirty);
      markOutliers(blur(noises), Math.log(TOLERATED_VARIANCE), judged, dirty);
    }
  }
  const levels = survey.levels.map((level) => level || 0);
  return { xEdges, yEdges, scale, offset, limit, levels, weights: weightsAround(dirty, grid) };
}

function markOutliers(values: Float32Array, tolerated: number, skipped: Uint8Array, dirty: Uint8Array): void {
  const clean = values.filter((_, i) => !skipped[i]);
  const centre = median(clean);
  const sigma = median(clean.map((value) => Math.abs(value - centre))) / MAD_PER_SIGMA;
  const limit = Math.max(OUTLIER_SIGMAS * sigma, tolerated);
  for (let i = 0; i < values.length; i++) if (Math.abs(values[i] - centre) > limit) dirty[i] = 1;
}

/** Uneven illumination is no dirt. The median of short differences finds its slope, and is blind to an edge's step. */
function withoutRamp(levels: Float32Array, skipped: Uint8Array, { columns, rows }: Grid): Float32Array {
  const slope = (across: number, down: number): number => {
    const differences = new Float32Array(levels.length);
    let count = 0;
    for (let row = 0; row + down < rows; row++) {
      for (let i = row * columns; i < (row + 1) * columns - across; i++) {
        const other = i + across + down * columns;
        if (!skipped[i] && !skipped[other]) differences[count++] = levels[other] - levels[i];
      }
    }
    return median(differences.subarray(0, count)) / (across + down) || 0;
  };
  const [perColumn, perRow] = [slope(Math.ceil(columns / 8), 0), slope(0, Math.ceil(rows / 8))];
  return levels.map((level, i) => level - perColumn * (i % columns) - perRow * Math.floor(i / columns));
}

/** Each cell's sum with its eight neighbours. */
function neighbourSums(values: ArrayLike<number>, { columns, rows }: Grid): Float32Array {
  const across = new Float32Array(values.length);
  for (let i = 0; i < values.length; i++) {
    const column = i % columns;
    across[i] = values[i] + (column > 0 ? values[i - 1] : 0) + (column < columns - 1 ? values[i + 1] : 0);
  }
  const sums = new Float32Array(values.length);
  for (let i = 0; i < values.length; i++) {
    sums[i] =
      across[i] + (i >= columns ? across[i - columns] : 0) + (i < (rows - 1) * columns ? across[i + columns] : 0);
  }
  return sums;
}

function neighbourMeans(values: Float32Array, skipped: Uint8Array, grid: Grid): Float32Array {
  const counts = neighbourSums(
    skipped.map((skip) => 1 - skip),
    grid,
  );
  return neighbourSums(
    values.map((value, i) => (skipped[i] ? 0 : value)),
    grid,
  ).map((sum, i) => sum / counts[i]);
}

/** A dirty cell takes its neighbours with it, since the edge of the dirt lies somewhere among them. */
function weightsAround(dirty: Uint8Array, grid: Grid): Float32Array {
  return neighbourSums(dirty, grid).map((count) => (count > 0 ? 0 : 1));
}
