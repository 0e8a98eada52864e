import { fft2d } from "../../src/numerics/fft.js";
import { mean } from "../../src/numerics/statistics.js";

/** The centred power of a square image of a fast size, scaled so that white noise gives its variance. */
export function periodogram({ width: size, data }) {
  const level = mean(data);
  const re = data.map((value, i) => ((i + Math.floor(i / size)) % 2 ? level - value : value - level));
  const im = new Float32Array(re.length);
  fft2d(re, im, size, size, "forward");
  return re.map((value, i) => (value ** 2 + im[i] ** 2) / re.length);
}

/** The indices in a centred spectrum of the frequencies (sx, sy), in 1/Å, that `accept` takes. */
export function indicesWhere(size, pixelSize, accept) {
  const frequency = (index) => (index - size / 2) / (size * pixelSize);
  const indices = [];
  for (let i = 0; i < size * size; i++)
    if (accept(frequency(i % size), frequency(Math.floor(i / size)))) indices.push(i);
  return indices;
}
