/**
 * Brings Thon rings out of a spectrum's noise without a model of them, so that the eye can check the fit.
 *
 * Each circle about the origin is expanded in angular harmonics, and each harmonic is split into octaves of ring spacing.
 * Rings fill only a few of these parts at any radius, while noise fills them all. A Wiener filter keeps each part as far
 * as its measured power exceeds the noise's. Its weights are positive and smooth, so it cannot move a ring.
 */
import type { RingImage } from "../fit/diagnostics.js";
import type { Image } from "../numerics/image.js";
import { clamp, interpolate, mean, median } from "../numerics/statistics.js";
import { drawnImage, pictureWasm } from "./kernels.js";

/** The number of sectors in half a turn. The kernels need a power of two. */
const SECTORS = 128;
/** A cosine and a sine for each of 32 harmonics, which follow rings that shift by ten periods around the circle. */
const COEFFICIENTS = 64;
/** The reach of each radial blur, in pixels. Each blur separates one octave of ring spacings, around 4 × its reach. */
const OCTAVES = [1, 2, 4, 8, 16];
/** In pixels. Power is averaged over this far to each side of a radius, which spans a few rings. */
const WINDOW = 32;
/** A part is dropped unless its power exceeds the noise's by this many standard deviations of that power. */
const LEAST_SIGMAS = 2.5;
/** Real micrographs showed up to 2.3 times the stated noise. Anything stronger in the upper harmonics is kept as signal. */
const MOST_EXCESS_NOISE = 2.5;
/** Rings are stretched from black to white if they are at least this many times their noise. Fainter ones stay grey. */
const FAINTEST_AT_FULL_CONTRAST = 2.5;
/** What the filter removed is put back at up to this standard deviation, so that spots, streaks and noise still show. */
const SPECKLE = 0.07;
/** A noise beside which nothing passes. */
const OVERWHELMING = 1e30;

/** Coefficients in the kernels' memory, a row for each radius, of a spectrum whose pixels have noise of variance 1. */
interface Harmonics {
  readonly address: number;
  /** The length of each radius's half circle, in pixels; 0 where nothing was measured */
  readonly arcs: Float32Array;
  readonly grain: number;
}

/**
 * The first `width` columns of the middle `height` × `height` pixels. Rings swing between about 0 and 1. Inside the radius
 * `fineFrom` no rings are expected in the finest octave, which would let only noise through.
 */
export function filterRings(spectrum: RingImage, height: number, width: number, fineFrom: number = Infinity): Image {
  const radii = spectrum.width >> 1;
  const { sigmas, grain } = spectrum.noise;
  // In units of its noise, the spectrum no longer depends on the contrast that the fit gave it.
  const scales = sigmas.map((sigma) => (sigma > 0 ? 1 / sigma : 0));
  const arcs = sigmas.map((sigma, radius) => (sigma > 0 ? Math.PI * radius : 0));
  return drawnImage(width, height, (wasm, to) => {
    const { kernels } = wasm;
    const image = wasm.store(spectrum.data);
    const [analysis, synthesis] = [0, 1].map(() => wasm.allocate(4 * SECTORS * COEFFICIENTS));
    const [polar, filtered] = [0, 1].map(() => wasm.zeros(radii * SECTORS));
    const [measured, kept] = [0, 1].map(() => wasm.zeros(radii * COEFFICIENTS));
    kernels.fillHarmonics(SECTORS, COEFFICIENTS, analysis, synthesis);
    kernels.samplePolar(image, spectrum.width, wasm.store(scales), radii, SECTORS, polar);
    kernels.multiply(polar, analysis, radii, SECTORS, COEFFICIENTS, measured);
    const passedNoise = keepSignal({ address: measured, arcs, grain }, kept, fineFrom);
    kernels.multiply(kept, synthesis, radii, COEFFICIENTS, SECTORS, filtered);

    const gains = contrastOf({ address: kept, arcs, grain }, passedNoise);
    // The kernel blurs the spectrum by (1, 2, 1) both ways, each of which has a variance of ½.
    const mostForSpeckle = (SPECKLE * Math.sqrt(grain)) / overlap(grain, 1);
    const speckle = gains.map((gain) => Math.min(gain, mostForSpeckle));
    const imageGains = wasm.store(speckle.map((gain, radius) => gain * scales[radius]));
    const polarGains = wasm.store(gains.map((gain, radius) => gain - speckle[radius]));
    kernels.blendPolar(image, spectrum.width, imageGains, filtered, SECTORS, polarGains, width, height, to);
  });
}

/**
 * The covariance of two blurred copies of a half circle's mean, times its length. `blurs` is the sum of their variances,
 * in pixels², and the noise is taken to be correlated as a Gaussian of area `grain`.
 */
function overlap(grain: number, blurs: number): number {
  return grain / Math.sqrt(grain + 2 * Math.PI * blurs);
}

const windowCount = (radii: number): number => Math.floor((radii - 1) / WINDOW) + 2;

/** For each window, the sum of its weights at the radii that were measured. */
function windowSizes(arcs: Float32Array): Float32Array {
  const sizes = new Float32Array(windowCount(arcs.length));
  for (let radius = 0; radius < arcs.length; radius++) {
    if (arcs[radius] === 0) continue;
    const [inner, outwards] = [Math.floor(radius / WINDOW), (radius % WINDOW) / WINDOW];
    sizes[inner] += 1 - outwards;
    sizes[inner + 1] += outwards;
  }
  return sizes;
}

/** The address of each coefficient's square times its arc, summed in each window. */
function pool({ address, arcs }: Harmonics): number {
  const wasm = pictureWasm();
  const pooled = wasm.zeros(windowCount(arcs.length) * COEFFICIENTS);
  wasm.kernels.poolPowers(address, wasm.store(arcs), arcs.length, COEFFICIENTS, WINDOW, pooled);
  return pooled;
}

/**
 * The noise in an octave, measured in the upper half of the harmonics, where rings are rare. The `stated` noise is only a
 * lower bound, since sampling aliases more into the picture.
 */
function measureNoise(pooled: number, sizes: Float32Array, stated: number): number {
  const powers = pictureWasm().floats(pooled, sizes.length * COEFFICIENTS);
  const levels = Array.from(sizes, (size, window) => {
    const upper = powers.subarray((window + 0.5) * COEFFICIENTS, (window + 1) * COEFFICIENTS);
    return mean(upper) / size;
  }).filter(Number.isFinite);
  return clamp(median(levels) || 0, stated, MOST_EXCESS_NOISE * stated);
}

/**
 * Adds what passes the filter to `kept`, and overwrites `measured`. Returns, for each window, the variance of the noise
 * that passes, multiplied by the half circle's length.
 */
function keepSignal(measured: Harmonics, kept: number, fineFrom: number): Float32Array {
  const wasm = pictureWasm();
  const { kernels } = wasm;
  const { arcs, grain } = measured;
  const sizes = windowSizes(arcs);
  const passedNoise = new Float32Array(sizes.length);
  const [weights, passed] = [COEFFICIENTS, 1].map((columns) => wasm.allocate(4 * sizes.length * columns));
  let [octave, rest] = [measured.address, wasm.allocate(4 * arcs.length * COEFFICIENTS)];
  // Sampling the nearest pixel is a first, slight blur.
  let blur = 1 / 12;
  for (const reach of OCTAVES) {
    kernels.blurRows(octave, arcs.length, COEFFICIENTS, reach, rest);
    const wider = blur + reach ** 2 / 2;
    const stated = overlap(grain, 2 * blur) + overlap(grain, 2 * wider) - 2 * overlap(grain, blur + wider);
    const pooled = pool({ ...measured, address: octave });
    const noise = measureNoise(pooled, sizes, stated);
    const isShut = (window: number): boolean => reach === OCTAVES[0] && window * WINDOW < fineFrom;
    const noises = wasm.store(sizes.map((size, window) => (isShut(window) ? OVERWHELMING : noise * size)));
    // A triangle averages like a flat window of 1.5 × its reach. An octave has a value for every 2 × its reach.
    const variance = 2 / ((1.5 * WINDOW) / (2 * reach));
    kernels.weighHarmonics(pooled, noises, sizes.length, COEFFICIENTS, variance, LEAST_SIGMAS, weights, passed);
    kernels.addWeighted(octave, weights, arcs.length, COEFFICIENTS, WINDOW, kept);
    for (const [window, squares] of wasm.floats(passed, sizes.length).entries()) passedNoise[window] += squares * noise;
    [octave, rest, blur] = [rest, octave, wider];
  }
  return passedNoise;
}

/** The gain at each radius that brings what was `kept` to a swing of 1, unless it is too faint for that. */
function contrastOf(kept: Harmonics, passedNoise: Float32Array): Float32Array {
  const { arcs, grain } = kept;
  const sizes = windowSizes(arcs);
  const pooled = pool(kept);
  const powers = pictureWasm().floats(pooled, sizes.length * COEFFICIENTS);
  // The noise of a plain circular average, so that the gain stays finite where nothing passes.
  const leastNoise = overlap(grain, 5);
  const squaredAmplitudes = sizes.map((size, window) => {
    const power = COEFFICIENTS * mean(powers.subarray(window * COEFFICIENTS, (window + 1) * COEFFICIENTS));
    return (2 * power) / (size || 1) + FAINTEST_AT_FULL_CONTRAST ** 2 * (leastNoise + passedNoise[window]);
  });
  return arcs.map((arc, radius) => Math.sqrt(arc / interpolate(squaredAmplitudes, radius / WINDOW)) / 2);
}
