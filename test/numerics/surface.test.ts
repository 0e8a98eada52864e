import { describe, expect, it } from "vitest";
import { Random } from "../../src/numerics/random.js";
import { fitSurface } from "../../src/numerics/surface.js";

/** The fit to 10 × 8 heights with noise of 1, and its root mean square error. */
function fitNoisy(truth, seed) {
  const random = new Random(seed);
  const heights = Array.from({ length: 80 }, (_, i) => {
    const [x, y] = [(i % 10) + 0.5, Math.floor(i / 10) + 0.5];
    return { x, y, value: truth(x, y) + random.normal(), precision: 1 };
  });
  const { surface, gain } = fitSurface(heights, 10, 8);
  return { gain, error: Math.hypot(...heights.map(({ x, y }) => surface(x, y) - truth(x, y))) / Math.sqrt(80) };
}

describe("a surface through noisy heights", () => {
  it.each([1, 2, 3])("follows a wave more closely than the heights do (seed %d)", (seed) => {
    const { gain, error } = fitNoisy((x, y) => 5 * Math.sin(x / 2) * Math.cos(y / 3), seed);
    expect(error).toBeLessThan(0.65);
    expect(gain).toBeGreaterThan(100);
  });

  it.each([1, 2, 3])("gains nothing over a plane where there is only a plane (seed %d)", (seed) => {
    const { gain, error } = fitNoisy((x, y) => 3 * x - 7 * y, seed);
    expect(error).toBeLessThan(0.45);
    expect(gain).toBeLessThan(6);
  });
});
