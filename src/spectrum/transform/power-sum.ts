import { fourierWasm } from "../../numerics/fft.js";
import { type HalfPlane, strideOf, valueCountOf } from "../half-plane.js";
import type { Smoothing } from "../windows/tiles.js";

type Thinning = Pick<Smoothing, "lobe" | "step">;

/** The room that a group's power needs at each end, for the widest smoothing. */
export const MARGIN_ROWS = 8;
const UNTHINNED: Thinning = { lobe: [1], step: 1 };
/** So many rows are written at a time, to stay in the cache on their way out of the kernels' memory. */
const BAND_ROWS = 32;

/**
 * A running sum of periodograms out to a radius, smoothed and thinned. It is held in the kernels' memory, in groups of four
 * columns, for as long as the current scope lasts. Columns are thinned as they come, and rows only when the sum is read.
 */
export class PowerSum {
  readonly radius: number;
  private readonly size: number;
  private readonly step: number;
  private readonly reach: number;
  private readonly groups: number;
  private readonly rows: number;
  private readonly taps: number;
  private readonly address: number;
  /** How many groups have been written since the sum was cleared. They come in order */
  private filled: number = 0;

  constructor(size: number, radius: number, { lobe, step }: Thinning = UNTHINNED) {
    const wasm = fourierWasm();
    this.size = size;
    this.radius = radius;
    this.step = step;
    this.reach = lobe.length - 1;
    this.groups = strideOf(radius) / 4;
    this.rows = 2 * Math.floor(radius / step) + 1;
    this.taps = wasm.store(Float32Array.of(...[...lobe].reverse(), ...lobe.slice(1), 0, 0, 0));
    this.address = wasm.allocate(16 * this.groups * this.rows);
  }

  /** Adds one group's power, which is given out to a radius at least as large as the sum's. */
  addGroup(group: number, power: number, powerRadius: number): void {
    if (group >= this.groups) return;
    const to = this.address + 16 * group * this.rows;
    fourierWasm().kernels.addThinned(
      power,
      powerRadius,
      this.radius,
      this.taps,
      this.reach,
      this.step,
      group < this.filled,
      to,
    );
    this.filled = Math.max(this.filled, group + 1);
  }

  clear(): void {
    this.filled = 0;
  }

  /** The power is written to `into`, if that is given. */
  toHalfPlane(into?: Float32Array): HalfPlane {
    const wasm = fourierWasm();
    const { address, radius, taps, reach, step, rows } = this;
    const thinned = Math.floor(radius / step);
    const stride = strideOf(thinned);
    const power = into ?? new Float32Array(valueCountOf(thinned));
    wasm.scope(() => {
      const [band, work] = [wasm.zeros(BAND_ROWS * stride), wasm.zeros(4 * this.groups + 2 * reach + 12)];
      for (let first = 0; first < rows; first += BAND_ROWS) {
        const count = Math.min(BAND_ROWS, rows - first);
        wasm.kernels.thinRows(address, radius, taps, reach, step, first, count, band, stride, work);
        power.set(wasm.floats(band, count * stride), first * stride);
      }
    });
    return { size: this.size / step, radius: thinned, power };
  }
}
