import { describe, expect, it } from "vitest";
import { Random } from "../../src/numerics/random.js";
import { mean, standardDeviation } from "../../src/numerics/statistics.js";

const draws = (count, draw) => new Float64Array(count).map(draw);

describe("Random", () => {
  it("repeats for a seed, and differs between seeds and streams", () => {
    const first = (...seed) => new Random(...seed).uniform();
    expect(first(7)).toBe(first(7));
    expect(new Set([first(7), first(8), first(7, 1), first(7 + 2 ** 32)]).size).toBe(4);
  });

  it("draws normals with the right tails", () => {
    const random = new Random(1);
    const values = draws(2e6, () => random.normal());
    expect(mean(values)).toBeCloseTo(0, 2);
    expect(standardDeviation(values)).toBeCloseTo(1, 2);
    for (const [limit, share] of [
      [0.1, 0.920344],
      [1, 0.317311],
      [2, 0.0455],
      [3, 0.0027],
      [4, 6.334e-5],
    ]) {
      const expected = share * values.length;
      const found = values.filter((value) => Math.abs(value) > limit).length;
      expect(Math.abs(found - expected)).toBeLessThan(4 * Math.sqrt(expected));
    }
  });

  it.each([0.05, 1, 19, 21, 500])("draws whole counts whose mean and variance are %d", (level) => {
    const random = new Random(2);
    const values = draws(4e5, () => random.poisson(level));
    expect(values.every(Number.isInteger)).toBe(true);
    expect(Math.abs(mean(values) / level - 1)).toBeLessThan(0.025);
    expect(Math.abs(standardDeviation(values) ** 2 / level - 1)).toBeLessThan(0.025);
  });
});
