/** Small images, and ways to read them back. */
import { readFileSync } from "node:fs";
import { InputError } from "../../src/errors.js";
import { memorySource } from "../../src/formats/byte-source.js";
import { openImage } from "../../src/formats/open-image.js";
import { toImage } from "../../src/numerics/image.js";
import { simulateMovie } from "../../src/simulate/micrograph.js";

export function openBytes(bytes, { eerUpsampling } = {}) {
  const file = openImage(memorySource(bytes));
  return eerUpsampling ? file.onGrid(eerUpsampling) : file;
}
export const openPath = (path, options) => openBytes(readFileSync(path), options);

export const imageOf = (width, height, valueAt) => ({
  width,
  height,
  data: new Float32Array(width * height).map((_, i) => valueAt(i % width, Math.floor(i / width))),
});

export const rowsOf = ({ width, height, data }) =>
  Array.from({ length: height }, (_, y) => [...data.subarray(y * width, (y + 1) * width)]);

export function framesOf(scene) {
  const movie = simulateMovie(scene);
  return Array.from({ length: movie.count }, (_, index) => movie.frame(index));
}

/** Every section's pixels, one after the other. */
export function allPixels(file) {
  const size = file.width * file.height;
  const pixels = new Float32Array(size * file.sections);
  for (let i = 0; i < file.sections; i++) pixels.set(toImage(file.section(i)).data, i * size);
  return pixels;
}

export const readFloats = (path) => new Float32Array(new Uint8Array(readFileSync(path)).buffer);

/** The index of the first difference, or −1: unlike `toEqual`, it is quick on millions of values. */
export function firstDifference(actual, expected) {
  for (let i = 0; i < Math.max(actual.length, expected.length); i++) {
    if (actual[i] !== expected[i] && !Object.is(actual[i], expected[i])) return i;
  }
  return -1;
}

/** The `InputError` that `action` throws. */
export function faultOf(action) {
  try {
    action();
  } catch (error) {
    if (error instanceof InputError) return error;
    throw error;
  }
  throw new Error("The input was accepted.");
}
