/**
 * `npm run bench:fft`: the project's FFT beside PFFFT, the quickest on npm that needs no compiler, and beside fft.js.
 * Each does the job that the estimator has: the power spectrum of one padded tile.
 */
import FftJs from "fft.js";
import { fourierWasm } from "../src/numerics/fft.js";
import { blankImage, toRowSource } from "../src/numerics/image.js";
import { Random } from "../src/numerics/random.js";
import { noCleaning } from "../src/spectrum/clean/cleaning.js";
import { strideOf, valueCountOf } from "../src/spectrum/half-plane.js";
import { addPeriodograms } from "../src/spectrum/transform/periodograms.js";
import { PowerSum } from "../src/spectrum/transform/power-sum.js";
import { milliseconds } from "./stages.js";

/** The part of PFFFT's C interface that is used here. The package has no types. */
interface Pffft {
  readonly HEAPF32: Float32Array;
  _pffft_aligned_malloc(bytes: number): number;
  _pffft_new_setup(length: number, isComplex: number): number;
  _pffft_transform_ordered(setup: number, from: number, to: number, work: number, isInverse: number): void;
}

/** A library's transforms, from `input` to `output`. Complex values are pairs of numbers. */
interface Library {
  readonly input: Float32Array | Float64Array;
  readonly output: Float32Array | Float64Array;
  real(): void;
  complex(): void;
}

/** The power at kx from 1 to half the size, less one, and at ky from 0 to the same. */
type Power = (kx: number, ky: number) => number;

const TILE = 2048;
/** Columns are stored in groups this wide, so that each cache line of a row's transform is used whole. */
const GROUP = 8;
const PFFFT = "@echogarden/pffft-wasm/simd";

const tile = blankImage(TILE, TILE);
const random = new Random(1);
for (let i = 0; i < tile.data.length; i++) tile.data[i] = random.normal();

function ownPower(size: number, into: Float32Array): Power {
  const axis = { origins: [0], tapers: [new Float64Array(TILE).fill(1)] };
  const [layout, cleaning] = [
    { x: axis, y: axis, taperCount: 1, size },
    noCleaning(tile, { scale: 1, offset: 0, limit: Infinity }),
  ];
  const { radius, power } = fourierWasm().scope(() => {
    const sum = new PowerSum(size, size / 2);
    addPeriodograms([sum], toRowSource(tile), { layout, cleaning, centresBlocks: false, weight: 1 });
    return sum.toHalfPlane(into);
  });
  return (kx, ky) => power[(ky + radius) * strideOf(radius) + kx];
}

function powerBy({ input, output, real, complex }: Library, size: number): () => Power {
  const [rows, power] = [new Float32Array(TILE * size), new Float32Array((size * size) / 2)];
  const placeOf = (kx: number, y: number): number => 2 * ((kx - (kx % GROUP)) * TILE + y * GROUP + (kx % GROUP));
  return () => {
    input.fill(0);
    for (let y = 0; y < TILE; y++) {
      input.set(tile.data.subarray(y * TILE, (y + 1) * TILE));
      real();
      for (let kx = 0; kx < size / 2; kx += GROUP)
        for (let i = 0, at = placeOf(kx, y); i < 2 * GROUP; i++) rows[at + i] = output[2 * kx + i];
    }
    for (let kx = 0; kx < size / 2; kx++) {
      for (let y = 0, at = placeOf(kx, 0); y < TILE; y++, at += 2 * GROUP) {
        input[2 * y] = rows[at];
        input[2 * y + 1] = rows[at + 1];
      }
      complex();
      for (let ky = 0; ky < size; ky++)
        power[kx * size + ky] = output[2 * ky] * output[2 * ky] + output[2 * ky + 1] * output[2 * ky + 1];
    }
    return (kx, ky) => power[kx * size + ky];
  };
}

async function pffft(size: number): Promise<Library> {
  const module: Pffft = await (await import(PFFFT)).default();
  const [from, to, work] = [0, 1, 2].map(() => module._pffft_aligned_malloc(8 * size));
  const [real, complex] = [0, 1].map((isComplex) => {
    const setup = module._pffft_new_setup(size, isComplex);
    return (): void => module._pffft_transform_ordered(setup, from, to, work, 0);
  });
  const [input, output] = [from, to].map((address) => module.HEAPF32.subarray(address / 4, address / 4 + 2 * size));
  return { input, output, real, complex };
}

function fftJs(size: number): Library {
  const [fft, input, output] = [new FftJs(size), new Float64Array(2 * size), new Float64Array(2 * size)];
  const row = input.subarray(0, size);
  return { input, output, real: () => fft.realTransform(output, row), complex: () => fft.transform(output, input) };
}

function compare(name: string, library: Library, size: number): void {
  const theirs = powerBy(library, size);
  // Both sides reuse their memory, or the time would be that of the system's page faults.
  const into = new Float32Array(valueCountOf(size / 2));
  const ours = (): Power => ownPower(size, into);
  const [expected, found] = [theirs(), ours()];
  for (let k = 1; k < size / 2; k++) {
    if (!(Math.abs(found(k, k >> 1) - expected(k, k >> 1)) < 0.1 * TILE ** 2))
      throw new Error(`${name} disagrees at ${k}.`);
  }
  const transformsAlone = (): void => {
    for (let y = 0; y < TILE; y++) library.real();
    for (let kx = 0; kx < size / 2; kx++) library.complex();
  };
  const times = [ours, theirs, transformsAlone].map((work) => milliseconds(work).toFixed(1));
  console.log(`| ${[name, size, ...times].join(" | ")} |`);
}

console.log(`The power spectrum of ${TILE} × ${TILE} pixels, in ms\n`);
console.log("| Library | Padded to | thonfit | The library | Its transforms alone |\n|---|---|---|---|---|");
compare("PFFFT", await pffft(2304), 2304);
// It takes only powers of two.
compare("fft.js", fftJs(TILE), TILE);
