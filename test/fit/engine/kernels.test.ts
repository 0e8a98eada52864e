/** The kernels' sums, against the same sums written plainly. */

import { describe, expect, it } from "vitest";
import { phaseAt, toParameters } from "../../../src/ctf/model.js";
import { GEOMETRY_ROWS } from "../../../src/fit/engine/cells.js";
import { writeContrast, writeNullResidual, writeResidual } from "../../../src/fit/engine/exact.js";
import { startingModel } from "../../../src/fit/search/candidates.js";
import { binForSearch } from "../../../src/fit/solve/solve.js";
import { cholesky, dot, logDeterminant, solveFactored } from "../../../src/numerics/linear.js";
import { interpolate } from "../../../src/numerics/statistics.js";
import { strideOf } from "../../../src/spectrum/half-plane.js";
import { measurement, rowsAt, SCENE, withBinned, withProblem } from "./fixtures.js";

const geometryOf = ({ geometry, sectors }, annulus, row, sector) =>
  geometry.view()[(annulus * GEOMETRY_ROWS + row) * sectors + sector];

it("each ring holds the pixels within its edges, with their mean power and their centroid", () => {
  withBinned(measurement.whole, (cells) => {
    const { annuli, step, sectors, spectra } = cells;
    const expected = Array.from(annuli.centres, () => ({ count: 0, power: 0, square: 0, cos: 0 }));
    for (let ky = -spectra.radius; ky <= spectra.radius; ky++) {
      for (let kx = 2; kx <= spectra.radius && Math.abs(ky) >= 2; kx++) {
        const sums = expected[annuli.edges.findLastIndex((edge) => edge / step <= Math.hypot(kx, ky) + 1e-9)];
        if (!sums) continue;
        sums.count += 1;
        sums.power += spectra.patches[0].power[(ky + spectra.radius) * strideOf(spectra.radius) + kx];
        sums.square += (kx * kx + ky * ky) * step ** 2;
        sums.cos += Math.abs(kx * kx - ky * ky) * step ** 2;
      }
    }
    for (const [annulus, { count, power, square, cos }] of expected.entries()) {
      const over = (row) =>
        Array.from(
          { length: sectors },
          (_, sector) =>
            geometryOf(cells, annulus, 0, sector) * (row ? Math.abs(geometryOf(cells, annulus, row, sector)) : 1),
        ).reduce((a, b) => a + b);
      expect(over(0)).toBe(count);
      expect(cells.annulusPowers[annulus] / (power / count)).toBeCloseTo(1, 4);
      expect(over(1) / square).toBeCloseTo(1, 4);
      expect(over(2) / cos).toBeCloseTo(1, 3);
    }
  });
});

it("a cell whose pixels are all left out has no frequency", () => {
  withBinned(measurement.whole, (whole) => {
    const cells = binForSearch({ ...whole, gaps: { x: 2, y: 40 } });
    const all = Array.from({ length: cells.annuli.count * cells.sectors }, (_, cell) =>
      [0, 1, 2, 3].map((row) => geometryOf(cells, Math.floor(cell / cells.sectors), row, cell % cells.sectors)),
    );
    const empty = all.filter(([count]) => count === 0);
    expect(empty.length).toBeGreaterThan(100);
    expect(empty.flat().filter((moment) => moment !== 0)).toEqual([]);
  });
});

it("the residual is the cells less log(1 − depth · cos 2χ), split into means and deviations", () => {
  withProblem(measurement.whole, (problem) => {
    const { cells, filter, envelopes } = problem;
    const ctf = toParameters(SCENE);
    const model = { ...startingModel(problem, ctf, 0), envelope: envelopes.typical.map((log) => log + 1.5) };
    writeContrast(problem, model);
    const { envelope, factors } = writeResidual(problem, model);
    const [values, weights, residual] = [cells.values, cells.weights, filter.residual].map((at) => rowsAt(cells, at));
    for (const [annulus, place] of cells.shells.places.entries()) {
      const expected = values[annulus].slice(0, -1).map((value, sector) => {
        const [square, cos, sin, contrast] = [1, 2, 3, 4].map((row) => geometryOf(cells, annulus, row, sector));
        const round = phaseAt(cells.terms, { ...ctf, cos: 0, sin: 0 }, Math.sqrt(square), 0);
        const phase = round + cells.terms.defocus * (ctf.cos * cos + ctf.sin * sin);
        const amplitude = interpolate(envelope, place) * interpolate(factors, place) * contrast;
        return value - Math.log(1 - amplitude * Math.cos(2 * phase));
      });
      const mean = dot(expected, weights[annulus]) / weights[annulus].at(-1);
      expect(residual[annulus].at(-1)).toBeCloseTo(mean, 3);
      for (const [sector, value] of expected.entries()) expect(residual[annulus][sector]).toBeCloseTo(value - mean, 3);
    }
  });
});

describe("the filter", () => {
  /** The covariance of a lane's cells, from the walks' definition: each step adds to every later level. */
  function denseCovariance(terms, weights, isMean) {
    const seen = [...weights.keys()].filter((annulus) => weights[annulus] > 0);
    const places = terms.map((_, annulus) => terms.slice(0, annulus).reduce((sum, [distance]) => sum + distance, 0));
    const between = (a, b) => {
      let sum = 100 + 100 * places[a] * places[b] + (a === b ? terms[a][1] / weights[a] : 0);
      for (let annulus = 0; annulus < Math.min(a, b); annulus++) {
        const [level, slope] = terms[annulus].slice(isMean ? 4 : 2);
        sum += level + slope * (places[a] - places[annulus + 1]) * (places[b] - places[annulus + 1]);
      }
      return sum;
    };
    return { seen, factor: cholesky(Float64Array.from(seen.flatMap((a) => seen.map((b) => between(a, b))))) };
  }

  const termsOf = ({ cells, filter }) =>
    Array.from(cells.annuli.centres, (_, annulus) => [...filter.terms.view().subarray(6 * annulus, 6 * annulus + 6)]);
  const laneOf = (rows, patchSector) => rows.map((row) => row[patchSector]);

  it("gives the Gaussian log likelihood of the residual", () => {
    withProblem(measurement.whole, (problem) => {
      const { cells, filter, nullModel } = problem;
      writeNullResidual(filter, cells);
      const found = filter.run(nullModel.noise) - filter.model.logPrior(nullModel.noise);
      const [residual, weights, terms] = [
        rowsAt(cells, filter.residual),
        rowsAt(cells, cells.weights),
        termsOf(problem),
      ];
      let expected = 0;
      for (let patchSector = 0; patchSector <= cells.patchSectors; patchSector++) {
        const { seen, factor } = denseCovariance(
          terms,
          laneOf(weights, patchSector),
          patchSector === cells.patchSectors,
        );
        const values = seen.map((annulus) => residual[annulus][patchSector]);
        const ofWeights = seen.reduce((sum, annulus) => sum + Math.log(weights[annulus][patchSector]), 0);
        expected -= (dot(values, solveFactored(factor, values)) + logDeterminant(factor) + ofWeights) / 2;
      }
      expect(Math.abs(found - expected)).toBeLessThan(0.05);
    });
  });

  it("weighs values by the inverse of their covariance", () => {
    withProblem(measurement.whole, (problem) => {
      const { cells, filter, nullModel } = problem;
      const found = rowsAt(cells, filter.weigh(cells.values, nullModel.noise));
      const [values, weights] = [cells.values, cells.weights].map((at) => rowsAt(cells, at));
      for (const patchSector of [0, 7, 20]) {
        const { seen, factor } = denseCovariance(termsOf(problem), laneOf(weights, patchSector), false);
        const expected = solveFactored(
          factor,
          seen.map((annulus) => values[annulus][patchSector]),
        );
        for (const [i, annulus] of seen.entries())
          expect(Math.abs(found[annulus][patchSector] - expected[i])).toBeLessThan(2e-3);
      }
    });
  });
});
