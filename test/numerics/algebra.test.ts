import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { cholesky, invertSymmetric, logDeterminant, solveSymmetric } from "../../src/numerics/linear.js";
import { NormalEquations } from "../../src/numerics/normal-equations.js";
import { Random } from "../../src/numerics/random.js";
import { evaluateSpline, splineBasis } from "../../src/numerics/spline.js";
import { correlation, interpolate, median, quantile, standardDeviation } from "../../src/numerics/statistics.js";
import { leadingEigenvectors } from "../../src/numerics/tridiagonal.js";
import { lacksPython, python } from "../needs.js";

const random = new Random(5);
const normals = (length) => Array.from({ length }, () => random.normal());

function expectClose(found, wanted) {
  expect(found.length).toBe(wanted.length);
  for (const [i, value] of wanted.entries()) expect(found[i]).toBeCloseTo(value, 8);
}

describe.skipIf(lacksPython("scipy"))("beside NumPy and SciPy", () => {
  it("solves, inverts and takes the determinant", () => {
    const right = normals(7);
    const wanted = python(
      `import numpy as np
a = np.reshape(given[0], (7, 9)); m = a @ a.T
print(json.dumps(dict(matrix=m.ravel().tolist(), solution=np.linalg.solve(m, given[1]).tolist(),
  inverse=np.linalg.inv(m).ravel().tolist(), log=np.linalg.slogdet(m)[1])))`,
      [normals(63), right],
    );
    const matrix = Float64Array.from(wanted.matrix);
    expectClose(solveSymmetric(matrix, right), wanted.solution);
    expectClose(invertSymmetric(matrix), wanted.inverse);
    expect(logDeterminant(cholesky(matrix))).toBeCloseTo(wanted.log, 8);
  });

  it("fits the same weighted spline", () => {
    const positions = Array.from({ length: 60 }, (_, i) => (5 * i) / 59);
    const [values, weights] = [normals(60), normals(60).map(Math.exp)];
    const wanted = python(
      `import numpy as np, scipy.interpolate as si
x, y, w = map(np.array, given)
print(json.dumps(si.make_lsq_spline(x, y, np.arange(-3.0, 9), w=np.sqrt(w))(x).tolist()))`,
      [positions, values, weights],
    );
    const basis = splineBasis(positions, 5);
    const equations = new NormalEquations(basis.size);
    for (const [i, weight] of weights.entries()) equations.addSplinePoint(basis, i, weight, weight * values[i]);
    expectClose(evaluateSpline(basis, solveSymmetric(equations.matrix, equations.right)), wanted);
  });

  it("finds the same eigenvectors and statistics", () => {
    const [a, b] = [normals(30), normals(30)];
    const wanted = python(
      `import numpy as np, scipy.linalg as sl
a, b = given
print(json.dumps(dict(vectors=abs(sl.eigh_tridiagonal(a, b[1:])[1].T[::-1][:5]).tolist(),
  figures=[np.median(a), np.quantile(a, 0.83), np.std(a, ddof=1), np.corrcoef(a, b)[0, 1]])))`,
      [a, b],
    );
    for (const [i, vector] of leadingEigenvectors(a, b.slice(1), 5).entries())
      expectClose(vector.map(Math.abs), wanted.vectors[i]);
    expectClose([median(a), quantile(a, 0.83), standardDeviation(a), correlation(a, b)], wanted.figures);
  });
});

it("gives no solution for a matrix that is not positive definite", () => {
  for (const corner of [1, 4, Number.NaN])
    expect(solveSymmetric(Float64Array.of(1, 2, 2, corner), [1, 1])).toBeUndefined();
});

it("finds any quantile as a full sort does, among ties and values that are no numbers", () => {
  const value = fc.oneof(fc.integer({ min: -3, max: 3 }), fc.constant(Number.NaN));
  const share = fc.integer({ min: 0, max: 16 }).map((sixteenths) => sixteenths / 16);
  fc.assert(
    fc.property(fc.array(value, { minLength: 1, maxLength: 40 }), share, (values, part) => {
      expect(quantile(values, part)).toBe(interpolate(Float64Array.from(values).sort(), part * (values.length - 1)));
    }),
    { seed: 1 },
  );
});
