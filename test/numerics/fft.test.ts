import fc from "fast-check";
import FFT from "fft.js";
import { describe, expect, it } from "vitest";
import { fastLength, fft2d, fftRows } from "../../src/numerics/fft.js";

const noise = (count, seed) => new Float32Array(count).map((_, i) => Math.sin(seed + i * i * 0.37));

describe("the FFT", () => {
  it("equals the defining sum at every kind of length", () => {
    const property = fc.property(fc.integer({ min: 1, max: 3000 }), fc.nat(1000), (least, seed) => {
      const length = fastLength(least);
      const [re, im] = [noise(4 * length, seed), noise(4 * length, seed + 1)];
      const [outRe, outIm] = [re.slice(), im.slice()];
      fftRows(outRe, outIm, length, "forward");
      const row = (seed % 4) * length;
      for (const k of [0, 1, seed % length, length - 1]) {
        let [sumRe, sumIm] = [0, 0];
        for (let n = 0; n < length; n++) {
          const angle = (-2 * Math.PI * k * n) / length;
          sumRe += re[row + n] * Math.cos(angle) - im[row + n] * Math.sin(angle);
          sumIm += re[row + n] * Math.sin(angle) + im[row + n] * Math.cos(angle);
        }
        expect(Math.hypot(outRe[row + k] - sumRe, outIm[row + k] - sumIm)).toBeLessThan(
          2e-6 * Math.sqrt(length) + 1e-6,
        );
      }
    });
    fc.assert(property, { seed: 1, numRuns: 80 });
  });

  it("agrees with fft.js at every frequency", () => {
    const length = 4096;
    const [re, im] = [noise(4 * length, 1), noise(4 * length, 2)];
    const interleaved = Array.from({ length: 2 * length }, (_, i) => (i % 2 ? im : re)[i >> 1]);
    const expected = new Array(2 * length);
    new FFT(length).transform(expected, interleaved);
    fftRows(re, im, length, "forward");
    const errors = expected.map((value, i) => Math.abs(value - (i % 2 ? im : re)[i >> 1]));
    expect(Math.max(...errors)).toBeLessThan(1e-4);
  });

  it("puts a plane wave at its own frequency, and brings it back", () => {
    const [width, height] = [60, 36];
    const wave = new Float32Array(width * height).map((_, i) =>
      Math.cos(2 * Math.PI * ((7 * (i % width)) / width + (5 * Math.floor(i / width)) / height)),
    );
    const [re, im] = [wave.slice(), new Float32Array(wave.length)];
    fft2d(re, im, width, height, "forward");
    expect(re[5 * width + 7]).toBeCloseTo((width * height) / 2, 2);
    fft2d(re, im, width, height, "inverse");
    expect(Math.max(...re.map((value, i) => Math.abs(value - wave[i])))).toBeLessThan(1e-5);
  });

  it("refuses a length that it cannot take, and names one that it can", () => {
    expect(() => fftRows(new Float32Array(112), new Float32Array(112), 28, "forward")).toThrow("pad it to 32");
  });
});
