import { fourierWasm } from "../../numerics/fft.js";
import type { RowSource } from "../../numerics/image.js";
import type { Cleaning } from "../clean/cleaning.js";
import type { ImageSummary, Patch, Spectra } from "../spectra.js";
import { type BlockLayout, blockLength } from "../windows/blocks.js";
import type { Smoothing } from "../windows/tiles.js";
import { addPeriodograms } from "./periodograms.js";
import { PowerSum } from "./power-sum.js";

/** Each block's own spectrum, summed over frames. */
export class BlockSums {
  private readonly layout: BlockLayout;
  private readonly radius: number;
  private readonly smoothing: Smoothing;
  private readonly spare: Float32Array[];
  private readonly powers: Float32Array[] = [];

  /** `spent` spectra of the same size are overwritten, which saves their memory being collected and mapped anew. */
  constructor(layout: BlockLayout, radius: number, smoothing: Smoothing, spent?: Spectra) {
    this.spare = spent?.radius === Math.floor(radius / smoothing.step) ? spent.patches.map(({ power }) => power) : [];
    this.layout = layout;
    this.radius = radius;
    this.smoothing = smoothing;
  }

  /** Transforms a frame's blocks. Their power is also added to `total`, if that is given. */
  add(source: RowSource, cleaning: Cleaning, weight: number, total?: PowerSum): void {
    const { layout, radius, smoothing } = this;
    fourierWasm().scope(() => {
      const own = layout.x.origins.map(() => new PowerSum(layout.size, radius, smoothing));
      const sumsOf = (column: number): PowerSum[] => (total ? [own[column], total] : [own[column]]);
      addPeriodograms(sumsOf, source, { layout, cleaning, centresBlocks: false, weight }, (row) => {
        for (const [column, sum] of own.entries()) {
          this.addTo(row * own.length + column, sum.toHalfPlane(this.spare.pop()).power);
          sum.clear();
        }
      });
    });
  }

  toSpectra(image: ImageSummary): Spectra {
    const { x, y, size } = this.layout;
    const [width, height] = [blockLength(x), blockLength(y)];
    const corners = y.origins.flatMap((top) => x.origins.map((left) => [left, top]));
    const patches = corners.map(
      ([left, top], block): Patch => ({
        x: left + (width - image.width) / 2,
        y: top + (height - image.height) / 2,
        used: usedShare(image, [left, left + width], [top, top + height]),
        power: this.powers[block],
      }),
    );
    return {
      size: size / this.smoothing.step,
      radius: Math.floor(this.radius / this.smoothing.step),
      response: this.smoothing.response,
      patches,
    };
  }

  private addTo(block: number, power: Float32Array): void {
    const sum = this.powers[block];
    if (sum) for (let i = 0; i < sum.length; i++) sum[i] += power[i];
    else this.powers[block] = power;
  }
}

type Span = readonly [from: number, to: number];

function usedShare({ width, height, usedArea }: ImageSummary, across: Span, down: Span): number {
  const toCells = ([from, to]: Span, perPixel: number): Span => [
    Math.floor(from * perPixel),
    Math.ceil(to * perPixel - 1e-6),
  ];
  const [[left, right], [top, bottom]] = [
    toCells(across, usedArea.width / width),
    toCells(down, usedArea.height / height),
  ];
  let sum = 0;
  for (let row = top; row < bottom; row++) {
    for (let column = left; column < right; column++) sum += usedArea.data[row * usedArea.width + column];
  }
  return sum / ((right - left) * (bottom - top));
}
