/**
 * One micrograph on several threads. Each row of tiles is a band that any thread can transform. Tiles are added to the sum
 * one by one, in order, so the result is the same to the last bit whoever transformed which.
 */
import type { RowSource } from "../numerics/image.js";
import { addPeriodograms, type Sweep } from "./periodograms.js";
import type { PowerSum } from "./power-sum.js";

/** Other threads that can read the same image. */
export interface Helpers {
  /**
   * Offers them the bands. The function that comes back gives the values of a band's tiles, once they are ready,
   * or nothing if no helper has taken the band, which is then the caller's.
   */
  offer(bands: readonly Sweep[]): (band: number) => readonly Float32Array[] | undefined;
}

/** The tiles must have one taper each. */
export function addBands(sum: PowerSum, source: RowSource, sweep: Sweep, helpers: Helpers): void {
  const { layout } = sweep;
  const [first, ...others] = layout.y.origins.map((origin) => ({
    ...sweep,
    layout: { ...layout, y: { ...layout.y, origins: [origin] } },
  }));
  const takeFromHelper = helpers.offer(others);
  addPeriodograms(sum, source, first, 1);
  for (const [index, band] of others.entries()) {
    const tiles = takeFromHelper(index);
    if (tiles) for (const values of tiles) sum.add(values);
    else addPeriodograms(sum, source, band, 1);
  }
}
