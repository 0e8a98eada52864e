/** Streams an image's rows through the FFT, so that each row is transformed once for all the blocks that hold it. */
import { ELEMENT_BYTES, fourierWasm, storePlan } from "../../numerics/fft.js";
import type { RowSource } from "../../numerics/image.js";
import { type Cleaning, rowCleaner } from "../clean/cleaning.js";
import { strideOf } from "../half-plane.js";
import { type BlockLayout, blockLength } from "../windows/blocks.js";
import { MARGIN_ROWS, type PowerSum } from "./power-sum.js";

/** The kernel transforms this many rows at once. */
const STRIP_ROWS = 8;

export interface Sweep {
  readonly layout: BlockLayout;
  readonly cleaning: Cleaning;
  /**
   * Whether each block loses its own mean, as in the paper. Otherwise the cleaning has taken out the level, and the rows'
   * transforms are kept in 16 bits. That halves the memory, and adds under a millionth to the power.
   */
  readonly centresBlocks: boolean;
  /** The factor on the power */
  readonly weight: number;
}

/** The blocks that share a horizontal position: their rows' transforms under each x taper, and their rows' sums. */
interface Column {
  readonly origin: number;
  readonly rings: readonly number[];
  readonly rowSums: Float64Array;
}

/**
 * Adds each block's periodogram, averaged over the tapers, to the sums of its column, row of blocks by row. `afterRow` is
 * called as each row has been added.
 */
export function addPeriodograms(
  sumsOf: (column: number) => readonly PowerSum[],
  source: RowSource,
  sweep: Sweep,
  afterRow?: (row: number) => void,
): void {
  fourierWasm().scope(() => {
    const { x, y } = sweep.layout;
    const sums = x.origins.map((_, column) => sumsOf(column));
    const blocks = new BlockTransform(source, sweep, Math.max(...sums.flat().map(({ radius }) => radius)));
    let next = y.origins[0];
    for (const [row, top] of y.origins.entries()) {
      for (; next < top + blockLength(y); next += STRIP_ROWS) blocks.addStrip(next);
      blocks.addPowers(top, sums);
      afterRow?.(row);
    }
  });
}

function storeTaper(taper: Float64Array, scale: number): number {
  const padded = new Float32Array(taper.length + 4);
  for (let i = 0; i < taper.length; i++) padded[i] = taper[i] * scale;
  return fourierWasm().store(padded);
}

/** The two sweeps of the transform, with the ring buffers between them. Frequencies beyond `radius` are dropped after the first. */
class BlockTransform {
  private readonly source: RowSource;
  private readonly sweep: Sweep;
  private readonly radius: number;
  private readonly groups: number;
  private readonly ringRows: number;
  private readonly rowBytes: number;
  private readonly clean: ReturnType<typeof rowCleaner>;
  private readonly columns: readonly Column[];
  /** Addresses. For each x taper, a unit is the transform of a strip of ones */
  private readonly plan: number;
  private readonly work: number;
  private readonly strip: number;
  private readonly power: number;
  private readonly xTapers: readonly number[];
  private readonly yTapers: readonly number[];
  private readonly units: readonly number[];

  constructor(source: RowSource, sweep: Sweep, radius: number) {
    const wasm = fourierWasm();
    const { layout, centresBlocks, weight } = sweep;
    this.source = source;
    this.sweep = sweep;
    this.radius = radius;
    this.groups = strideOf(radius) / 4;
    // An odd number of strips keeps the groups from falling on the same cache sets.
    this.ringRows = STRIP_ROWS * ((Math.ceil(blockLength(layout.y) / STRIP_ROWS) + 1) | 1);
    this.rowBytes = centresBlocks ? ELEMENT_BYTES : ELEMENT_BYTES / 2;
    this.clean = rowCleaner(sweep.cleaning, source);
    this.plan = storePlan(layout.size);
    this.work = wasm.allocate(layout.size * ELEMENT_BYTES);
    this.strip = wasm.zeros(STRIP_ROWS * source.width + 8);
    this.power = wasm.allocate(16 * (2 * (radius + MARGIN_ROWS) + 1)) + 16 * MARGIN_ROWS;
    this.xTapers = layout.x.tapers.map((taper) => storeTaper(taper, 1 / 2));
    this.yTapers = layout.y.tapers.map((taper) => storeTaper(taper, Math.sqrt(weight / layout.taperCount)));
    this.units = centresBlocks ? this.xTapers.map((taper) => this.transformOnes(taper)) : [];
    this.columns = layout.x.origins.map((origin) => ({
      origin,
      rings: this.xTapers.map(() => wasm.allocate(this.groups * this.ringRows * this.rowBytes)),
      rowSums: new Float64Array(centresBlocks ? source.height : 0),
    }));
  }

  /** Reads, cleans and transforms the rows from `first` on. */
  addStrip(first: number): void {
    const wasm = fourierWasm();
    const { transformRows, storeRows, sumOfRow } = wasm.kernels;
    const { source, plan, work, strip, rowBytes } = this;
    const { layout, centresBlocks } = this.sweep;
    const width = blockLength(layout.x);
    const count = Math.min(STRIP_ROWS, source.height - first);
    source.readRows(first, count, wasm.floats(strip, count * source.width));
    this.clean(strip, first, count);
    const slot = this.slotOf(first) * rowBytes;
    for (const { origin, rings, rowSums } of this.columns) {
      const pixels = strip + 4 * origin;
      for (let p = 0; p < rings.length; p++) {
        transformRows(plan, pixels, 4 * source.width, width, this.xTapers[p], work);
        storeRows(plan, work, rings[p] + slot, this.groups, this.ringRows * rowBytes, !centresBlocks);
      }
      if (!centresBlocks) continue;
      for (let row = 0; row < count; row++) rowSums[first + row] = sumOfRow(pixels + 4 * row * source.width, width);
    }
  }

  /**
   * Of the blocks whose rows start at `top`. Those must all have been added. The blocks take turns within each group, so
   * that a sum which they share stays in the cache.
   */
  addPowers(top: number, sums: readonly (readonly PowerSum[])[]): void {
    const { loadColumn, loadPackedColumn, columnPower } = fourierWasm().kernels;
    const { plan, work, power, radius, ringRows, rowBytes, columns } = this;
    const { layout, centresBlocks } = this.sweep;
    const height = blockLength(layout.y);
    const means = columns.map(
      ({ rowSums }) =>
        rowSums.subarray(top, top + height).reduce((a, b) => a + b, 0) / (blockLength(layout.x) * height),
    );
    const first = this.slotOf(top);
    const unwrapped = Math.min(height, ringRows - first);
    const load = centresBlocks ? loadColumn : loadPackedColumn;
    for (let group = 0; group < this.groups; group++) {
      for (let column = 0; column < columns.length; column++) {
        const { rings } = columns[column];
        for (let pair = 0; pair < layout.taperCount; pair++) {
          const p = pair % rings.length;
          const ring = rings[p] + group * ringRows * rowBytes;
          const taper = this.yTapers[Math.floor(pair / rings.length)];
          const unit = centresBlocks ? this.units[p] + group * STRIP_ROWS * ELEMENT_BYTES : 0;
          load(work, ring + first * rowBytes, unwrapped, taper, means[column], unit);
          load(work + unwrapped * ELEMENT_BYTES, ring, height - unwrapped, taper + 4 * unwrapped, means[column], unit);
          columnPower(plan, work, height, radius, power, pair > 0);
        }
        for (let i = 0; i < sums[column].length; i++) sums[column][i].addGroup(group, power, radius);
      }
    }
  }

  private slotOf(row: number): number {
    return (row - this.sweep.layout.y.origins[0]) % this.ringRows;
  }

  private transformOnes(taper: number): number {
    const wasm = fourierWasm();
    const width = blockLength(this.sweep.layout.x);
    const unit = wasm.allocate(this.groups * STRIP_ROWS * ELEMENT_BYTES);
    wasm.kernels.transformRows(this.plan, wasm.store(new Float32Array(width + 4).fill(1)), 0, width, taper, this.work);
    wasm.kernels.storeRows(this.plan, this.work, unit, this.groups, STRIP_ROWS * ELEMENT_BYTES, false);
    return unit;
  }
}
