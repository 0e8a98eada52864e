import { memorySource } from "../formats/byte-source.js";
import { type Codecs, ownCodecs } from "../formats/codecs.js";
import type { ImageFile } from "../formats/image-file.js";
import { storedRows } from "../formats/samples.js";
import { type Image, type RowSource, toRowSource } from "../numerics/image.js";

/** Small enough to stay in the cache between decoding and adding. */
const BAND_PIXELS = 2 ** 16;
const MOST_COUNTED_FRAMES = 255;

/** Left to the garbage collector, the sums of several movies would pile up in memory. */
let spare: FrameSum | undefined;

/** One image's worth of WebAssembly memory, into which frames stream a band of rows at a time. */
export class FrameSum {
  private readonly image: Image;
  private readonly wasm: Codecs = ownCodecs();
  private readonly address: number;
  private readonly band: Float32Array;
  /** Scattered electrons are counted in bytes first, which fit the cache four times better than floats. */
  private counts?: Uint8Array;
  private countedFrames = 0;

  static take(width: number, height: number): FrameSum {
    const sum = spare;
    spare = undefined;
    return sum?.image.width === width && sum.image.height === height ? sum : new FrameSum(width, height);
  }

  private constructor(width: number, height: number) {
    const bandPixels = width * Math.ceil(BAND_PIXELS / width);
    const bandAddress = this.wasm.allocate(4 * bandPixels);
    this.address = this.wasm.allocate(4 * width * height);
    this.band = this.wasm.floats(bandAddress, bandPixels);
    this.image = { width, height, data: this.wasm.floats(this.address, width * height) };
  }

  release(): void {
    spare = this;
  }

  clear(): void {
    this.total().data.fill(0);
  }

  add(file: ImageFile, index: number): void {
    if (!file.countElectrons) {
      this.combine(file.section(index), this.wasm.kernels.add);
      return;
    }
    this.counts ??= new Uint8Array(this.image.data.length);
    file.countElectrons(index, this.counts);
    if (++this.countedFrames === MOST_COUNTED_FRAMES) this.addCounts(this.counts);
  }

  multiply(factors: Image): void {
    this.total();
    this.combine(toRowSource(factors), this.wasm.kernels.multiply);
  }

  /** The sum so far, in memory that later calls change. */
  total(): Image {
    if (this.counts && this.countedFrames > 0) this.addCounts(this.counts);
    return this.image;
  }

  private addCounts(counts: Uint8Array): void {
    const { width, height } = this.image;
    const rows = storedRows(memorySource(counts), 0, { type: "uint8", littleEndian: true, width }, height);
    this.combine(rows, this.wasm.kernels.add);
    counts.fill(0);
    this.countedFrames = 0;
  }

  private combine(rows: RowSource, kernel: (target: number, operand: number, count: number) => void): void {
    const { width, height } = this.image;
    const bandRows = this.band.length / width;
    for (let top = 0; top < height; top += bandRows) {
      const count = Math.min(bandRows, height - top);
      rows.readRows(top, count, this.band.subarray(0, count * width));
      kernel(this.address + 4 * top * width, this.band.byteOffset, count * width);
    }
  }
}
