/**
 * The normal equations of a least-squares problem. The shared unknowns come first, and may all be coupled. A chain of
 * images may follow, each with a few unknowns of its own. Each of those may be coupled to the shared unknowns, to its own
 * image's, and to the same unknown of the image before. So they are eliminated image by image, in time and memory that
 * grow only as the number of images does.
 */
import type { SplineBasis } from "./spline.js";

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

  /** Gaussian elimination from the last unknown to the first. Returns undefined if the matrix is not positive definite. */
  solved(): Solved | undefined {
    const { size, stride, shared, perImage } = this;
    const [reduced, step] = [this.matrix.slice(), this.right.slice()];
    for (let row = size - 1; row >= 0; row--) {
      const pivot = reduced[this.placeOf(row, row)];
      if (!(pivot > 0)) return undefined;
      for (const column of this.columnsBefore(row)) {
        const share = reduced[this.placeOf(row, column)] / pivot;
        if (share === 0) continue;
        step[column] -= share * step[row];
        for (let j = Math.min(column, shared - 1); j >= 0; j--)
          reduced[column * stride + j] -= share * reduced[row * stride + j];
        for (let j = Math.max(row - perImage, shared); j <= column; j++)
          reduced[column * stride + shared + column - j] -= share * reduced[row * stride + shared + row - j];
      }
    }
    for (let row = 0; row < size; row++) {
      for (const column of this.columnsBefore(row)) step[row] -= reduced[this.placeOf(row, column)] * step[column];
      step[row] /= reduced[this.placeOf(row, row)];
    }
    let inverse: Float64Array | undefined;
    const covariance = (first: number, second: number = first): number => {
      inverse ??= this.inverted(reduced);
      return inverse[this.placeOf(first, second)];
    };
    return { step, covariance };
  }

  /** The inverse's entries where the matrix may have one, which need no others (Takahashi, Fagan and Chin 1973). */
  private inverted(reduced: Float64Array): Float64Array {
    const { stride, shared } = this;
    const inverse = new Float64Array(reduced.length);
    for (let row = 0; row < this.size; row++) {
      const [diagonal, columns] = [this.placeOf(row, row), this.columnsBefore(row)];
      const shares = columns.map((column) => reduced[this.placeOf(row, column)] / reduced[diagonal]);
      inverse[diagonal] = 1 / reduced[diagonal];
      for (let i = 0; i < columns.length; i++) {
        let entry = 0;
        for (let j = 0; j < columns.length; j++) {
          const later = columns[Math.max(i, j)];
          const earlier = columns[Math.min(i, j)];
          entry -= shares[j] * inverse[later * stride + (earlier < shared ? earlier : shared + later - earlier)];
        }
        inverse[this.placeOf(row, columns[i])] = entry;
        inverse[diagonal] -= shares[i] * entry;
      }
    }
    return inverse;
  }

  /** The earlier unknowns to which one may be coupled. */
  private columnsBefore(row: number): number[] {
    const columns: number[] = [];
    for (let column = 0; column < Math.min(row, this.shared); column++) columns.push(column);
    for (let column = Math.max(row - this.perImage, this.shared); column < row; column++) columns.push(column);
    return columns;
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
