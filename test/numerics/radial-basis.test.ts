import { describe, expect, it } from "vitest";
import { besselJ, besselZeros } from "../../src/numerics/bessel.js";
import { dot } from "../../src/numerics/linear.js";
import { fourierBesselBasis, prolateBasis } from "../../src/numerics/radial-basis.js";
import { lacksPython, python } from "../needs.js";

/** Simpson's rule for ∫ f r dr on [0, 1]. */
function quadrature(intervals) {
  const radii = Float64Array.from({ length: intervals + 1 }, (_, i) => i / intervals);
  const weights = radii.map((r, i) => (r * (i === intervals ? 1 : i % 2 ? 4 : 2)) / (3 * intervals));
  return { radii, weights };
}

const functionOf = (basis, index) => basis.synthesise(new Float64Array(basis.count).fill(1, index, index + 1));
const worstGap = (a, b) => a.reduce((most, value, i) => Math.max(most, Math.abs(value - b[i])), 0);

describe.each([
  ["PSWF", prolateBasis],
  ["Fourier–Bessel", fourierBesselBasis],
])("the %s basis", (_, build) => {
  it.each([
    [0, 192],
    [2, 192],
    [4, 31],
    [20, 40],
  ])("is orthonormal at order %i on a disc of %i pixels", (order, pixels) => {
    const { radii, weights } = quadrature(40 * pixels);
    const basis = build(order, Math.PI * pixels, radii);
    expect(Math.abs(basis.count - (pixels - order / 2))).toBeLessThanOrEqual(1);
    for (const index of [0, 1, basis.count >> 1, basis.count - 2, basis.count - 1]) {
      const products = basis.analyse(functionOf(basis, index).map((value, i) => value * weights[i]));
      expect(worstGap(products, new Float64Array(basis.count).fill(1, index, index + 1))).toBeLessThan(1e-4);
    }
  });

  it("is empty at an order beyond the bandlimit", () => {
    const basis = build(30, 20, Float64Array.of(0, 0.5, 1));
    expect([...basis.synthesise(basis.analyse(Float64Array.of(1, 1, 1)))]).toEqual([0, 0, 0]);
  });
});

describe("the PSWFs", () => {
  it.each([
    [0, 30],
    [2, 30],
    [6, 100],
    [0, 192 * Math.PI],
    [2, 192 * Math.PI],
  ])("solve their integral equation at order %i and bandlimit %d", (order, bandlimit) => {
    const { radii, weights } = quadrature(4000);
    const basis = prolateBasis(order, bandlimit, radii);
    const probes = Array.from({ length: 50 }, (_, i) => 3 + 81 * i);
    const kernels = probes.map((at) => radii.map((t, i) => besselJ(order, bandlimit * radii[at] * t) * weights[i]));
    const concentrations = [0, 1, basis.count >> 1, basis.count - 2, basis.count - 1].map((index) => {
      const values = functionOf(basis, index);
      const probed = probes.map((at) => values[at]);
      const transformed = kernels.map((kernel) => bandlimit * dot(kernel, values));
      const eigenvalue = dot(transformed, probed) / dot(probed, probed);
      expect(
        worstGap(
          probed.map((value) => value * eigenvalue),
          transformed,
        ),
      ).toBeLessThan(1e-3);
      return eigenvalue ** 2;
    });
    expect(concentrations[0]).toBeCloseTo(1, 5);
    expect(concentrations[3]).toBeGreaterThan(concentrations[4]);
    expect(concentrations[4]).toBeGreaterThan(0.45);
  });
});

describe.skipIf(lacksPython("scipy"))("against SciPy", () => {
  it("gives Bessel functions and their zeros", () => {
    const orders = [0, 1, 2, 3, 5, 12, 41, 150];
    const xs = [0, 1e-9, ...Array.from({ length: 120 }, (_, i) => 0.01 * 1.108 ** i)];
    const { values, zeros } = python(
      `from scipy.special import jv, jn_zeros
print(json.dumps({"values": [jv(n, given["xs"]).tolist() for n in given["orders"]],
                  "zeros": [[z for z in jn_zeros(n, 100) if z <= 300] for n in given["orders"]]}))`,
      { orders, xs },
    );
    orders.forEach((order, i) => {
      expect(
        worstGap(
          values[i],
          xs.map((x) => besselJ(order, x)),
        ),
      ).toBeLessThan(1e-11);
      expect(besselZeros(order, 300)).toHaveLength(zeros[i].length);
      expect(worstGap(zeros[i], besselZeros(order, 300))).toBeLessThan(1e-9);
    });
  });

  it("gives the PSWFs that a dense eigensolver finds for the integral operator", () => {
    // At a small bandlimit the eigenvalues differ enough to tell the functions apart.
    const { radii, functions } = python(`import numpy as np
from scipy.special import jv, roots_legendre
x, w = roots_legendre(60)
r, root = (x + 1) / 2, np.sqrt(w * (x + 1) / 4)
values, vectors = np.linalg.eigh(root[:, None] * jv(2, 14 * np.outer(r, r)) * root)
leading = vectors[:, np.argsort(-abs(values))[:3]].T / root
print(json.dumps({"radii": r.tolist(), "functions": leading.tolist()}))`);
    const basis = prolateBasis(2, 14, Float64Array.from(radii));
    expect(basis.count).toBe(3);
    functions.forEach((expected, index) => {
      const ours = functionOf(basis, index);
      const sign = Math.sign(dot(ours, expected));
      expect(
        worstGap(
          expected,
          ours.map((value) => sign * value),
        ),
      ).toBeLessThan(1e-6);
    });
  });
});
