import { likelihoodWasm } from "./kernels.js";

/** Runs `work`, and then frees all cells and rows that it made. Only plain data may leave it. */
export function withCells<Result>(work: () => Result): Result {
  return likelihoodWasm().scope(work);
}

/** Floats in the kernels' memory, with one row for each annulus. They last as long as the enclosing `withCells`. */
export class Rows {
  readonly address: number;
  readonly length: number;

  private constructor(address: number, length: number) {
    this.address = address;
    this.length = length;
  }

  static zeros(length: number): Rows {
    return new Rows(likelihoodWasm().zeros(length), length);
  }

  /** For a kernel to overwrite. */
  static blank(length: number): Rows {
    return new Rows(likelihoodWasm().allocate(4 * length), length);
  }

  static from(values: Float32Array): Rows {
    return new Rows(likelihoodWasm().store(values), values.length);
  }

  /** A view of the memory itself, which the next allocation may empty. */
  view(): Float32Array {
    return likelihoodWasm().floats(this.address, this.length);
  }

  part(first: number, length: number): Rows {
    return new Rows(this.address + 4 * first, length);
  }

  copy(): Float32Array {
    return this.view().slice();
  }
}
