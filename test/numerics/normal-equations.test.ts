import { expect, it } from "vitest";
import { invertSymmetric, solveSymmetric } from "../../src/numerics/linear.js";
import { NormalEquations } from "../../src/numerics/normal-equations.js";
import { Random } from "../../src/numerics/random.js";

it.each([
  [5, 0, 0],
  [0, 6, 2],
  [3, 1, 4],
  [7, 9, 4],
])(
  "%d shared unknowns, with %d images of %d each, are solved as by a dense Cholesky factor",
  (shared, images, perImage) => {
    const random = new Random(shared + images);
    const equations = new NormalEquations(shared, images, perImage);
    const { size } = equations;
    const [matrix, right] = [new Float64Array(size * size), new Float64Array(size)];
    const coupled = [];
    const observe = (indices) => {
      const [combination, wanted] = [indices.map((index) => [index, random.normal()]), random.normal()];
      equations.observe(combination, 2, wanted);
      for (const [row, slope] of combination) {
        right[row] += 2 * slope * wanted;
        for (const [column, other] of combination) {
          matrix[row * size + column] += 2 * slope * other;
          coupled.push([row, column]);
        }
      }
    };
    const range = (count) => [...Array(count).keys()];
    for (const _ of range(shared + 1)) observe(range(shared));
    for (const image of range(images)) {
      const own = range(perImage).map((unknown) => equations.indexOf(image, unknown));
      for (const _ of own) observe([...own, ...range(shared)]);
      if (image > 0) observe([own[1], equations.indexOf(image - 1, 1)]);
    }
    const { step, covariance } = equations.solved();
    const inverse = invertSymmetric(matrix);
    for (const [index, value] of solveSymmetric(matrix, right).entries()) expect(step[index]).toBeCloseTo(value, 6);
    for (const [row, column] of coupled) expect(covariance(row, column)).toBeCloseTo(inverse[row * size + column], 6);
  },
);

it("has no solution where an unknown is not observed", () => {
  const equations = new NormalEquations(1, 2, 1);
  equations.observe([[0, 1]], 1, 0);
  equations.observe([[1, 1]], 1, 0);
  expect(equations.solved()).toBeUndefined();
});

it("refuses to couple images that are not neighbours", () => {
  expect(() => new NormalEquations(1, 3, 1).add(1, 3, 1)).toThrow(RangeError);
});

it("holds a long series in memory that grows only as its length", () => {
  const [short, long] = [41, 410].map((images) => new NormalEquations(7, images, 4).matrix.length);
  expect(long / short).toBeLessThan(10);
});
