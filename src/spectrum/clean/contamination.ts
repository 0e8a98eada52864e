/** Finds the cells of a micrograph that are not clean specimen: grid bars, carbon, contamination. */
import { fourierWasm } from "../../numerics/fft.js";
import { median, quantile } from "../../numerics/statistics.js";
import type { Cleaning } from "./cleaning.js";
import type { Survey } from "./survey.js";

/** With fewer cells, as in a particle's box, there is no telling what is typical. */
const FEWEST_CELLS = 25;
/** Below this share of the bright cells' variance, hardly any electrons came through. */
const OPAQUE_VARIANCE = 0.2;
const OUTLIER_SIGMAS = 5;

/** When a cell's level or noise is out of the ordinary. */
interface Test {
  /** The share of the cells that is taken to be clean */
  readonly cleanShare: number;
  /** The deviation within which that share of a normal distribution lies, in its sigmas */
  readonly cleanSigmas: number;
  /** However steady the other cells are, a level within this many pixel sigmas is clean */
  readonly level: number;
  /** And so is a variance within this factor */
  readonly variance: number;
}

/** A single cell may hold a particle, or a bad column, whose power falls on an axis and does no harm. */
const SINGLE_CELL: Test = { cleanShare: 0.9, cleanSigmas: 1.645, level: 1, variance: 4 };
/** Particles average out over a neighbourhood, and a faint but wide patch such as carbon does not. */
const NEIGHBOURHOOD: Test = { cleanShare: 0.5, cleanSigmas: 0.6745, level: 0.3, variance: 1.6 };
const NEIGHBOURHOOD_PASSES = 2;

/** In cells of about 64 Å. A faint patch that is shorter may be a particle as large as a virus. */
const SHORTEST_FILM = 14;

interface Grid {
  readonly columns: number;
  readonly rows: number;
}

/** How to clean the surveyed image. Every test is of a ratio or a distance, so the grey scale and its sign do not matter. */
export function planCleaning(survey: Survey): Cleaning {
  const { xEdges, yEdges, scale, offset, limit, variances } = survey;
  const grid = { columns: xEdges.length - 1, rows: yEdges.length - 1 };
  const dirty = new Uint8Array(variances.length);
  for (let i = 0; i < dirty.length; i++) dirty[i] = variances[i] > 0 ? 0 : 1;
  const bright = quantile(without(variances, dirty), 0.8);
  if (dirty.length >= FEWEST_CELLS) {
    for (let i = 0; i < dirty.length; i++) if (variances[i] < OPAQUE_VARIANCE * bright) dirty[i] = 1;
    const levels = withoutRamp(survey.levels, dirty, grid);
    const noises = variances.map(Math.log);
    const judged = dirty.slice();
    const apply = (test: Test, passes: number): void => {
      markOutliers(blurred(levels, judged, grid, passes), test, test.level * Math.sqrt(bright), judged, dirty);
      markOutliers(blurred(noises, judged, grid, passes), test, Math.log(test.variance), judged, dirty);
    };
    apply(SINGLE_CELL, 0);
    judged.set(dirty);
    apply(NEIGHBOURHOOD, NEIGHBOURHOOD_PASSES);
    clearSmallPatches(dirty, judged, grid);
  }
  const levels = survey.levels.map((level) => level || 0);
  return { xEdges, yEdges, scale, offset, limit, levels, weights: weightsAround(dirty, grid) };
}

/** Unmarks each connected patch of cells that is marked beyond those in `before`, but is too small to be a film. */
function clearSmallPatches(dirty: Uint8Array, before: Uint8Array, { columns, rows }: Grid): void {
  const seen = new Uint8Array(dirty.length);
  for (let start = 0; start < dirty.length; start++) {
    if (!dirty[start] || before[start] || seen[start]) continue;
    const patch = [start];
    seen[start] = 1;
    for (const cell of patch) {
      const column = cell % columns;
      for (const next of [
        column > 0 ? cell - 1 : -1,
        column < columns - 1 ? cell + 1 : -1,
        cell - columns,
        cell + columns,
      ]) {
        if (!dirty[next] || seen[next]) continue;
        seen[next] = 1;
        patch.push(next);
      }
    }
    const spanOf = (places: number[]): number =>
      places.reduce((a, b) => Math.max(a, b)) - places.reduce((a, b) => Math.min(a, b)) + 1;
    const span = Math.max(
      spanOf(patch.map((cell) => cell % columns)),
      spanOf(patch.map((cell) => Math.floor(cell / columns))),
    );
    if (span < Math.min(SHORTEST_FILM, 0.7 * Math.min(columns, rows)))
      for (const cell of patch) dirty[cell] = before[cell];
  }
}

function without(values: Float32Array, skipped: Uint8Array): Float32Array {
  const kept = new Float32Array(values.length);
  let count = 0;
  for (let i = 0; i < values.length; i++) if (!skipped[i]) kept[count++] = values[i];
  return kept.subarray(0, count);
}

function markOutliers(
  values: Float32Array,
  test: Test,
  tolerated: number,
  skipped: Uint8Array,
  dirty: Uint8Array,
): void {
  const clean = without(values, skipped);
  const centre = median(clean);
  for (let i = 0; i < clean.length; i++) clean[i] = Math.abs(clean[i] - centre);
  const sigma = quantile(clean, test.cleanShare) / test.cleanSigmas;
  const limit = Math.max(OUTLIER_SIGMAS * sigma, tolerated);
  for (let i = 0; i < values.length; i++) if (Math.abs(values[i] - centre) > limit) dirty[i] = 1;
}

/**
 * Uneven illumination is not contamination. The median of short differences finds its slope, and ignores an edge's
 * step.
 */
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

/** Each cell's sum with its eight neighbours, so many times over. */
function neighbourSums(values: Float32Array, { columns, rows }: Grid, passes: number): Float32Array {
  const wasm = fourierWasm();
  return wasm.scope(() => {
    const address = wasm.store(values);
    for (let pass = 0; pass < passes; pass++) wasm.kernels.sumNeighbours(address, columns, rows);
    return wasm.floats(address, values.length).slice();
  });
}

function blurred(values: Float32Array, skipped: Uint8Array, grid: Grid, passes: number): Float32Array {
  if (passes === 0) return values;
  const [kept, used] = [new Float32Array(values.length), new Float32Array(values.length)];
  for (let i = 0; i < values.length; i++) {
    kept[i] = skipped[i] ? 0 : values[i];
    used[i] = 1 - skipped[i];
  }
  const [means, counts] = [neighbourSums(kept, grid, passes), neighbourSums(used, grid, passes)];
  for (let i = 0; i < means.length; i++) means[i] /= counts[i];
  return means;
}

/** A dirty cell's neighbours are left out too, since the edge of the dirt lies somewhere among them. */
function weightsAround(dirty: Uint8Array, grid: Grid): Float32Array {
  return neighbourSums(new Float32Array(dirty), grid, 1).map((count) => (count > 0 ? 0 : 1));
}
