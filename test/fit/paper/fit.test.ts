import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { openInput } from "../../../src/batch/inputs/open-input.js";
import { defocusDistance, phaseAt, phaseTerms, toDefocus, toParameters } from "../../../src/ctf/model.js";
import { Samples } from "../../../src/fit/engine/cosine.js";
import { fitByPaper, paperStages } from "../../../src/fit/paper/fit.js";
import { fitByZeroCrossings } from "../../../src/fit/paper/zero-crossings.js";
import { closedEllipses, zeroCrossingPixels } from "../../../src/fit/paper/zero-rings.js";
import { toImage } from "../../../src/numerics/image.js";
import { Random } from "../../../src/numerics/random.js";
import { median } from "../../../src/numerics/statistics.js";
import { expectedSpectrum } from "../../../src/simulate/expected.js";
import { simulateMicrograph } from "../../../src/simulate/micrograph.js";
import { powerSpectrum } from "../../../src/spectrum/power-spectrum.js";
import { lacksShared, SHARED } from "../../needs.js";
import { centredImage } from "./centred-images.js";

const OPTICS = { pixelSize: 1.3, voltage: 300, cs: 2.7, amplitudeContrast: 0.1 };
const TRUTH = { defocusU: 15_400, defocusV: 14_900, defocusAngle: 35 };
const METHODS = ["correlation", "zero-crossings"];
const SPECTRUM = powerSpectrum(simulateMicrograph({ ...OPTICS, ...TRUTH, width: 2048, signal: 2 }));

const errorOf = ({ ctf }, truth) => (ctf ? defocusDistance(toDefocus(ctf), truth) : Infinity);
const codesOf = ({ reasons }) => reasons.map(({ code }) => code);

function phaseOf(truth, optics = OPTICS) {
  const [terms, ctf, step] = [phaseTerms(optics), toParameters(truth), 1 / (512 * optics.pixelSize)];
  return (x, y) => phaseAt(terms, ctf, x * step, y * step);
}

describe.each(METHODS)("the %s fit", (method) => {
  // The envelope's slope moves a valley off its zero.
  const tolerance = method === "correlation" ? 60 : 150;

  it.each(["pswf", "fourier-bessel"])("recovers a simulated micrograph's defocus on the %s basis", (basis) => {
    const fit = fitByPaper(SPECTRUM, OPTICS, { method, basis });
    expect(errorOf(fit, TRUTH)).toBeLessThan(tolerance);
    expect(fit.reasons).toEqual([]);
    expect(fit.score).toBeGreaterThan(0.8);
  });

  it("recovers any ordinary CTF from its expected spectrum", () => {
    const scenes = fc.record({
      pixelSize: fc.constantFrom(0.9, 1.3, 2, 3),
      voltage: fc.constantFrom(120, 200, 300),
      cs: fc.constantFrom(0, 2.7),
      amplitudeContrast: fc.constantFrom(0.07, 0.2),
      defocusV: fc.integer({ min: 9000, max: 22_000 }),
      astigmatism: fc.integer({ min: 0, max: 700 }),
      defocusAngle: fc.integer({ min: -89, max: 90 }),
    });
    const recovers = (drawn) => {
      const scene = { ...drawn, defocusU: drawn.defocusV + drawn.astigmatism };
      expect(errorOf(fitByPaper(expectedSpectrum(scene, 512), scene, { method }), scene)).toBeLessThan(tolerance);
    };
    fc.assert(fc.property(scenes, recovers), { seed: 3, numRuns: 8, endOnFailure: true });
  });

  it("ignores the spectrum's scale, and mirrors the angle with the spectrum", () => {
    const mirrored = centredImage(512, (x, y) => 1e6 * SPECTRUM.data[(256 + y) * 512 + ((768 - x) % 512)]);
    const fit = toDefocus(fitByPaper(SPECTRUM, OPTICS, { method }).ctf);
    expect(errorOf(fitByPaper(mirrored, OPTICS, { method }), { ...fit, defocusAngle: -fit.defocusAngle })).toBeLessThan(
      5,
    );
  });

  it.each([0, 1, Number.NaN])("fails on a spectrum that is %d everywhere", (level) => {
    const fit = fitByPaper(
      centredImage(128, () => level),
      OPTICS,
      { method },
    );
    expect(fit.ctf).toBeUndefined();
    expect(codesOf(fit)).toEqual([method === "correlation" ? "no-rings" : "too-few-rings"]);
  });

  it("refuses missing optics and options out of range", () => {
    expect(() => fitByPaper(SPECTRUM, { ...OPTICS, voltage: undefined }, { method })).toThrow(/--voltage/);
    expect(() => fitByPaper(SPECTRUM, OPTICS, { method, defocusStep: 0 })).toThrow(/--defocus-step/);
  });

  it("fails where the band lies beyond the spectrum", () => {
    expect(fitByPaper(SPECTRUM, OPTICS, { method, resolutionLow: 2, resolutionHigh: 1 }).ctf).toBeUndefined();
  });
});

describe("the correlation fit", () => {
  it("computes the paper's cosine and its gradient", () => {
    const terms = phaseTerms(OPTICS);
    const random = new Random(1);
    const points = Array.from({ length: 1001 }, () => [
      random.between(-0.2, 0.2),
      random.between(0, 0.2),
      random.uniform(),
    ]);
    const direct = (ctf) => {
      const model = points.map(([sx, sy]) => Math.abs(Math.sin(phaseAt(terms, { ...ctf, phase: 0 }, sx, sy))));
      const sum = (term) => points.reduce((total, [, , amplitude], i) => total + term(model[i], amplitude), 0);
      return sum((h, a) => h * a) / Math.sqrt(sum((h) => h * h) * sum((_, a) => a * a));
    };
    const samples = new Samples(terms, points.length);
    for (const point of points) samples.add(...point);
    const ctf = { mean: 12_345, cos: 210, sin: -130 };
    const { score, gradient } = samples.withCosine((cosine) => cosine(ctf));
    expect(score).toBeCloseTo(direct(ctf), 5);
    for (const name of ["mean", "cos", "sin"]) {
      const slope =
        (direct({ ...ctf, [name]: ctf[name] + 1e-3 }) - direct({ ...ctf, [name]: ctf[name] - 1e-3 })) / 2e-3;
      expect(gradient[name] / slope).toBeCloseTo(1, 2);
    }
  });

  it("needs no basis", () => {
    expect(errorOf(fitByPaper(SPECTRUM, OPTICS, { basis: "none" }), TRUTH)).toBeLessThan(60);
  });

  it("does not understate an astigmatism that orders 0 and ±2 cannot hold", () => {
    const truth = { defocusU: 21_000, defocusV: 19_000, defocusAngle: -60 };
    expect(errorOf(fitByPaper(expectedSpectrum({ ...OPTICS, ...truth }, 512), OPTICS), truth)).toBeLessThan(30);
  });

  it("keeps to the defocus limits, and says when it ends on one", () => {
    const fit = fitByPaper(SPECTRUM, OPTICS, { defocusMin: 14_000, defocusMax: 14_900, defocusStep: 500 });
    expect(fit.ctf.mean).toBe(14_900);
    expect(fit.reasons).toMatchObject([{ code: "at-search-limit", message: expect.stringContaining("--defocus-max") }]);
  });
});

describe("the zero-crossing fit", () => {
  const ringsOf = (distance) => closedEllipses(zeroCrossingPixels(centredImage(128, (x, y) => distance(x, y) ** 2)));

  it("keeps a valley only if it is closed, centred and elliptical", () => {
    const [ring, ...others] = ringsOf((x, y) => Math.hypot(x / 1.1, y) - 30);
    expect(others).toEqual([]);
    expect(ring.radius).toBeCloseTo(30 * Math.sqrt(2 / (1 + 1 / 1.21)), 0);
    expect(ringsOf((x, y) => (y > 25 && Math.abs(x) < 4 ? 9 : Math.hypot(x, y) - 30))).toEqual([]);
    expect(ringsOf((x, y) => Math.hypot(x - 4, y) - 30)).toEqual([]);
    expect(ringsOf((x, y) => Math.hypot(x, y) - 30 - 3 * Math.cos(4 * Math.atan2(y, x)))).toEqual([]);
  });

  it("numbers the rings when the first are hidden and the specimen adds a valley", () => {
    const phase = phaseOf(TRUTH);
    const power = (x, y) => {
      const notch = 1 - 0.9 * Math.exp(-(((Math.hypot(x, y) - 28) / 3) ** 2));
      return notch * (phase(x, y) < 2.5 * Math.PI ? 1 : Math.sin(phase(x, y)) ** 2);
    };
    const fit = fitByZeroCrossings(centredImage(512, power), OPTICS);
    expect(fit.rings.slice(0, 3).map(({ number }) => number)).toEqual([3, 4, 5]);
    expect(errorOf(fit, TRUTH)).toBeLessThan(30);
  });

  it("ends at the correlation fit when refined", () => {
    const refined = fitByPaper(SPECTRUM, OPTICS, { method: "zero-crossings", refine: true });
    expect(errorOf(refined, toDefocus(fitByPaper(SPECTRUM, OPTICS).ctf))).toBeLessThan(15);
    expect(refined.score).toBeGreaterThan(0.8);
  });

  it("fails with two rings, and on empty holes", () => {
    const nearFocus = expectedSpectrum({ ...OPTICS, defocusU: 3500 }, 512);
    const holes = [1, 2, 3].map((seed) => powerSpectrum(simulateMicrograph({ ...OPTICS, signal: 0, seed })));
    for (const spectrum of [nearFocus, ...holes]) {
      expect(codesOf(fitByPaper(spectrum, OPTICS, { method: "zero-crossings" }))).toEqual(["too-few-rings"]);
    }
  });
});

it("shows the stages, with the rings on the CTF's zeros", () => {
  const { profile, background, projection, zeroCrossings, rings } = paperStages(SPECTRUM, OPTICS);
  expect(background.every((value, i) => value <= profile[i] * (1 + 1e-12))).toBe(true);
  const transfer = centredImage(512, (x, y) => Math.sin(phaseOf(TRUTH)(x, y)) ** 2).data;
  const medianOn = (values, marks) => median(values.filter((_, i) => marks[i]));
  expect(medianOn(transfer, rings.data)).toBeLessThan(0.05);
  expect(medianOn(zeroCrossings.data, rings.data)).toBe(1);
  const crests = transfer.map((value, i) => Number(value > 0.9 && projection.data[i] > 0));
  expect(medianOn(projection.data, rings.data)).toBeLessThan(medianOn(projection.data, crests));
});

describe.skipIf(lacksShared())("on real data", () => {
  it.each(["betagal", "apoferritin"])("both fits agree with CTFFIND4 on %s", (name) => {
    const { optics, cases } = JSON.parse(readFileSync(join(SHARED, "data/cases.json"), "utf8"))[name];
    const errors = cases
      .filter(({ reference }) => reference)
      .map(({ file, reference }) => {
        const input = openInput(join(SHARED, "data", file));
        const part = input.part(0);
        const spectrum = part.amplitudes ? toImage(part.amplitudes) : powerSpectrum(part);
        input.close();
        if (part.amplitudes) spectrum.data.set(spectrum.data.map((amplitude) => amplitude ** 2));
        return METHODS.map((method) => errorOf(fitByPaper(spectrum, optics, { method }), reference));
      });
    expect(Math.max(...errors.map(([correlation]) => correlation))).toBeLessThan(100);
    expect(median(errors.map(([, zeroCrossings]) => zeroCrossings))).toBeLessThan(200);
  });
});
