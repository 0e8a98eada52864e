/** The kernels for the envelope and the thickness, against the formulas that they stand for. */

import { expect, it } from "vitest";
import { phaseTerms } from "../../../src/ctf/model.js";
import { thicknessFactors } from "../../../src/fit/engine/envelopes.js";
import { slabFactor } from "../../../src/fit/model/slabs.js";
import { NormalEquations } from "../../../src/numerics/normal-equations.js";
import { opticsOf } from "../scenes.js";
import { measurement, SCENE, withProblem } from "./fixtures.js";

it("a slab's factor is the mean cosine over its matter", () => {
  const terms = phaseTerms(opticsOf(SCENE));
  const frequencies = Array.from({ length: 51 }, (_, i) => i / 100);
  for (const thickness of [0, 100, 700, 6000]) {
    for (const hollow of [0, 0.35, 0.95]) {
      const factors = thicknessFactors(terms, [{ thickness, hollow, weight: 1 }], frequencies);
      const heights = Array.from({ length: 999 }, (_, i) => (thickness / 2) * (1 - ((i + 0.5) / 999) * (1 - hollow)));
      for (const [i, s] of frequencies.entries()) {
        const mean = heights.reduce((sum, z) => sum + Math.cos(2 * terms.defocus * z * s * s), 0) / heights.length;
        expect(Math.abs(factors[i] - mean)).toBeLessThan(1e-3);
        expect(slabFactor(terms, { thickness, hollow }, s)).toBeCloseTo(mean, 4);
      }
    }
  }
});

it("the envelope's fit finds the depths that strong evidence gives, through inverted rings too", () => {
  withProblem(measurement.whole, ({ envelopes, cells: { shells } }) => {
    const truth = shells.centres.map((s) => 0.4 * Math.exp(-40 * s * s));
    const factors = shells.centres.map((s) => Math.cos(150 * s * s));
    const informations = truth.map(() => 1e6);
    const scores = truth.map((amplitude, shell) => informations[shell] * amplitude * factors[shell]);
    const { coefficients, amplitudes, gain } = envelopes.fit(envelopes.typical, factors, { scores, informations });
    for (const [shell, amplitude] of envelopes.amplitudes(coefficients).entries()) {
      expect(amplitudes[shell]).toBeCloseTo(amplitude, 12);
      expect(amplitude / truth[shell]).toBeCloseTo(1, 1);
    }
    const most = scores.reduce((sum, score, shell) => sum + score ** 2 / informations[shell] / 2, 0);
    expect(most - gain).toBeLessThan(1);
  });
});

it("without evidence the envelope stays typical, and costs nothing", () => {
  withProblem(measurement.whole, ({ envelopes, cells: { shells } }) => {
    const zeros = new Float64Array(shells.count);
    const { coefficients, cost } = envelopes.fit(envelopes.typical, zeros, { scores: zeros, informations: zeros });
    expect([...coefficients]).toEqual([...envelopes.typical]);
    expect(cost).toBeCloseTo(0, 6);
  });
});

it("the prior pulls down the slope of its cost", () => {
  withProblem(measurement.whole, ({ envelopes }) => {
    const start = envelopes.typical.map((log, i) => log + 0.3 * Math.sin(i) - 0.01 * i * i);
    const equations = new NormalEquations(start.length + 2);
    envelopes.addPrior(equations, start);
    for (const i of start.keys()) {
      const costAt = (change) =>
        envelopes.addPrior(new NormalEquations(start.length), start.with(i, start[i] + change));
      expect(equations.right[i]).toBeCloseTo((costAt(-1e-4) - costAt(1e-4)) / 2e-4, 1);
    }
  });
});
