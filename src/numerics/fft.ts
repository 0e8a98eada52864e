/**
 * Plans for the FFT in kernels/fourier. It is the project's own because it gave a tile's power spectrum about twice as
 * fast as PFFFT, the quickest library on npm that needs no compiler.
 */
import { type Kernels, wasmBase64 } from "../generated/fourier.js";
import { lazyWasm, type Wasm } from "./wasm.js";

export type Direction = "forward" | "inverse";

export const fourierWasm: () => Wasm<Kernels> = lazyWasm<Kernels>(wasmBase64);

/** Bytes of one complex value of four transforms. */
export const ELEMENT_BYTES = 32;

const plans = new Map<number, Int32Array>();

/** The radices of `length`, in the order of the passes, or nothing where it has a prime factor above 5. */
function radicesOf(length: number): number[] | undefined {
  const radices: number[] = [];
  let rest = length;
  for (const radix of [8, 4, 2, 3, 5]) {
    // Two passes of 4 beat one of 8 and one of 2.
    while (rest % radix === 0 && !(radix === 8 && rest % 32 === 16)) {
      radices.push(radix);
      rest /= radix;
    }
  }
  // The last pass needs no twiddles, which saves the most at the largest radix.
  return rest === 1 ? radices.reverse() : undefined;
}

/** The least length from `least` on that the FFT takes and that `multiple` divides. */
export function fastLength(least: number, multiple = 4): number {
  let length = Math.max(Math.ceil(least / multiple), 1) * multiple;
  while (!radicesOf(length)) length += multiple;
  return length;
}

/** In 32-bit words: the length, the output table's offset, each stage's radix and twiddles' offset, the twiddles, the table. */
function buildPlan(length: number): Int32Array {
  const radices = length % 4 === 0 && length > 0 ? radicesOf(length) : undefined;
  if (!radices) throw new RangeError(`The FFT cannot take length ${length}; pad it to ${fastLength(length)}.`);
  const plan = new Int32Array(2 + 2 * radices.length + 3 * length + 1);
  const twiddles = new Float32Array(plan.buffer);
  let at = 2 + 2 * radices.length;
  let span = length;
  for (const [stage, radix] of radices.entries()) {
    plan.set([radix, 4 * at], 2 + 2 * stage);
    for (let j = 0; j < span / radix; j++) {
      for (let k = 1; k < radix; k++) {
        twiddles[at++] = Math.cos((2 * Math.PI * j * k) / span);
        twiddles[at++] = -Math.sin((2 * Math.PI * j * k) / span);
      }
    }
    span /= radix;
  }
  plan.set([length, 4 * at]);
  let known = 1;
  for (const radix of radices) {
    const digitBytes = (ELEMENT_BYTES * length) / (known * radix);
    for (let k = known; k < known * radix; k++) plan[at + k] = plan[at + k - known] + digitBytes;
    known *= radix;
  }
  return plan;
}

/** Puts the plan for `length` into the kernels' memory, and returns its address. */
export function storePlan(length: number): number {
  const plan = plans.get(length) ?? buildPlan(length);
  plans.set(length, plan);
  return fourierWasm().store(plan);
}

interface Lines {
  readonly length: number;
  readonly count: number;
  /** In values */
  readonly lineStep: number;
  readonly valueStep: number;
}

function transformAll(re: Float32Array, im: Float32Array, direction: Direction, sweeps: readonly Lines[]): void {
  const wasm = fourierWasm();
  // Exchanging real and imaginary parts turns the forward transform into the inverse.
  const [real, imaginary] = direction === "forward" ? [re, im] : [im, re];
  wasm.scope(() => {
    const realAt = wasm.store(real);
    const imaginaryAt = wasm.store(imaginary);
    for (const { length, count, lineStep, valueStep } of sweeps) {
      const work = wasm.allocate(length * ELEMENT_BYTES);
      wasm.kernels.transformLines(storePlan(length), realAt, imaginaryAt, count, 4 * lineStep, 4 * valueStep, work);
    }
    real.set(wasm.floats(realAt, real.length));
    imaginary.set(wasm.floats(imaginaryAt, imaginary.length));
  });
}

/** Transforms each row of `length` values in place, unscaled in both directions. The rows number a multiple of 4. */
export function fftRows(re: Float32Array, im: Float32Array, length: number, direction: Direction): void {
  transformAll(re, im, direction, [{ length, count: re.length / length, lineStep: length, valueStep: 1 }]);
}

/** Transforms an image in place. Both sides are fast lengths. The inverse divides by the number of pixels. */
export function fft2d(re: Float32Array, im: Float32Array, width: number, height: number, direction: Direction): void {
  transformAll(re, im, direction, [
    { length: width, count: height, lineStep: width, valueStep: 1 },
    { length: height, count: width, lineStep: 1, valueStep: width },
  ]);
  if (direction === "forward") return;
  const scale = 1 / (width * height);
  for (let i = 0; i < re.length; i++) {
    re[i] *= scale;
    im[i] *= scale;
  }
}
