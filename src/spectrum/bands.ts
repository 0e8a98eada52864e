/**
 * One micrograph on several threads. Each row of tiles is a band with a sum of its own, and the sums are added in order,
 * so the result is the same to the last bit whoever transformed which.
 */
import { fourierWasm } from "../numerics/fft.js";
import type { RowSource } from "../numerics/image.js";
import { addPeriodograms, type Sweep } from "./periodograms.js";
import { PowerSum } from "./power-sum.js";

/** Other threads that can read the same image. */
export interface Helpers {
  /**
   * Offers them the bands. The function that comes back gives a band's sum, once it is ready,
   * or nothing if no helper has taken the band, which is then the caller's.
   */
  offer(bands: readonly Sweep[]): (band: number) => Float32Array | undefined;
}

/** Hands `use` one band's sum, which lasts until it returns. */
export function transformBand(source: RowSource, band: Sweep, use: (sum: PowerSum) => void): void {
  fourierWasm().scope(() => {
    const sum = new PowerSum(band.layout.size, band.radius);
    addPeriodograms(sum, source, band, 1);
    use(sum);
  });
}

/** `total` starts at zero. */
export function addBands(total: PowerSum, source: RowSource, sweep: Sweep, helpers?: Helpers): void {
  const { layout } = sweep;
  const bands = layout.y.origins.map((origin) => ({
    ...sweep,
    layout: { ...layout, y: { ...layout.y, origins: [origin] } },
  }));
  const [first, ...others] = bands;
  const takeFromHelper = others.length > 0 ? helpers?.offer(others) : undefined;
  addPeriodograms(total, source, first, 1);
  for (const [index, band] of others.entries()) {
    const values = takeFromHelper?.(index);
    if (values) {
      fourierWasm().scope(() => {
        const sum = new PowerSum(total.size, total.radius);
        sum.values().set(values);
        total.add(sum);
      });
    } else transformBand(source, band, (sum) => total.add(sum));
  }
}
