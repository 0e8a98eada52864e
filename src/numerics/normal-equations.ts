/**
 * The normal equations of a least-squares problem. The shared unknowns come first, and may all be coupled. A chain of
 * images may follow, each with a few unknowns of its own. Each of those may be coupled to the shared unknowns, to its own
 * image's, and to the same unknown of the image before. So they are eliminated image by image, in time and memory that
 * grow only as the number of images does.
 */
import { type Kernels, wasmBase64 } from "../generated/linear.js";
import type { SplineBasis } from "./spline.js";
import { lazyWasm } from "./wasm.js";

const linearWasm = lazyWasm<Kernels>(wasmBase64);

/** Unknowns by their indices, each with its coefficient. */
export type Combination = readonly (readonly [index: number, coefficient: number])[];

export interface Solved {
  readonly step: Float64Array;
  /** Of two unknowns that may be coupled, or one unknown's variance */
  covariance(first: number, second?: number): number;
}

export class NormalEquations {
  readonly size: number;
  /** The lower triangle, in rows of `stride` values. A row holds its shared columns, then its diagonal, and then the band going left */
  readonly matrix: Float64Array;
  readonly stride: number;
  readonly right: Float64Array;
  private readonly shared: number;
  private readonly perImage: number;

  constructor(shared: number, images = 0, perImage = 0) {
    this.shared = shared;
    this.perImage = perImage;
    this.size = shared + images * perImage;
    this.stride = images > 0 ? shared + perImage + 1 : shared;
    this.matrix = new Float64Array(this.size * this.stride);
    this.right = new Float64Array(this.size);
  }

  /** The index of an image's own unknown. */
  indexOf(image: number, unknown: number): number {
    return this.shared + image * this.perImage + unknown;
  }

  /** Adds to one entry of the symmetric matrix. */
  add(first: number, second: number, information: number): void {
    this.matrix[this.placeOf(first, second)] += information;
  }

  /** Adds the likelihood's information and score for a quantity that has these slopes by these unknowns. */
  addScore(indices: readonly number[], slopes: readonly number[], information: number, score: number): void {
    for (let i = 0; i < indices.length; i++) {
      this.right[indices[i]] += slopes[i] * score;
      for (let j = 0; j <= i; j++) this.add(indices[i], indices[j], information * slopes[i] * slopes[j]);
    }
  }

  /** Adds that a combination of the unknowns should come to `wanted`, with this precision. */
  observe(combination: Combination, precision: number, wanted: number): void {
    const [indices, slopes] = [combination.map(([index]) => index), combination.map(([, slope]) => slope)];
    this.addScore(indices, slopes, precision, precision * wanted);
  }

  /** Adds an observation of the spline, whose coefficients come first, at position `index` of its basis. */
  addSplinePoint({ firsts, weights }: SplineBasis, index: number, weight: number, weightedValue: number): void {
    const { matrix, right, stride } = this;
    const first = firsts[index];
    const start = 4 * index;
    for (let j = 0; j < 4; j++) {
      right[first + j] += weights[start + j] * weightedValue;
      const weighted = weight * weights[start + j];
      for (let k = 0, at = (first + j) * stride + first; k <= j; k++) matrix[at + k] += weighted * weights[start + k];
    }
  }

  /** Adds the observation that the shared unknowns from `first` on, combined by `pattern`, make `value`. */
  addObservation(first: number, pattern: ArrayLike<number>, weight: number, value: number): void {
    const { matrix, right, stride } = this;
    for (let j = 0; j < pattern.length; j++) {
      if (pattern[j] === 0) continue;
      right[first + j] += weight * pattern[j] * value;
      for (let k = 0; k <= j; k++) matrix[(first + j) * stride + first + k] += weight * pattern[j] * pattern[k];
    }
  }

  /** Returns undefined if the matrix is not positive definite. */
  solved(): Solved | undefined {
    const wasm = linearWasm();
    const { matrix, right, size } = this;
    return wasm.scope(() => {
      const [reduced, stepAt, inverseAt] = [wasm.store(matrix), wasm.store(right), wasm.allocate(matrix.byteLength)];
      if (!wasm.kernels.eliminate(reduced, stepAt, size, this.stride, this.shared, this.perImage)) return undefined;
      wasm.kernels.invert(reduced, size, inverseAt);
      const inverse = wasm.doubles(inverseAt, matrix.length).slice();
      const covariance = (first: number, second: number = first): number => inverse[this.placeOf(first, second)];
      return { step: wasm.doubles(stepAt, size).slice(), covariance };
    });
  }

  private placeOf(first: number, second: number): number {
    const row = Math.max(first, second);
    const column = Math.min(first, second);
    if (column < this.shared) return row * this.stride + column;
    if (row - column > this.perImage)
      throw new RangeError(`Unknowns ${column} and ${row} are too far apart to be coupled`);
    return row * this.stride + this.shared + row - column;
  }
}
