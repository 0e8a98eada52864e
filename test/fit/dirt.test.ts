import { describe, expect, it } from "vitest";
import { estimate } from "../../src/estimate.js";
import { simulateMicrograph } from "../../src/simulate/micrograph.js";
import { TYPICAL_DIRT } from "../../src/simulate/scene.js";
import { CLEAR, codesOf, errorOf, expectFinite, expectRight, fitScene, mapPixels, opticsOf, seeds } from "./scenes.js";

const scene = { ...CLEAR, width: 1024, signal: 2 };
const image = simulateMicrograph(scene);
const clean = estimate(image, opticsOf(scene));

describe("dirt does not move the fit", () => {
  it.each([
    ["a grid bar", { gridBar: 0.3 }],
    ["a carbon edge", { carbon: 0.25 }],
    ["contamination", { contamination: 6 }],
    ["a ramp", { ramp: 0.6 }],
    ["hot pixels", { hotPixels: 300 }],
    ["dead pixels", { deadPixels: 300 }],
    ["bad columns", { badColumns: 5 }],
    ["Bragg spots", { braggSpots: 5 }],
    ["ice rings", { iceRings: 1 }],
    ["everything at once", TYPICAL_DIRT],
  ])("%s", (_, dirt) => {
    const result = fitScene({ ...scene, dirt });
    expectRight(result, scene, 80);
    expect(errorOf(result, clean)).toBeLessThan(60);
  });

  it.each([Number.NaN, -Infinity, 3e38])("scattered pixels of %d", (bad) => {
    const excludedBands = mapPixels(image, (value, i) => (i % 997 === 0 ? bad : value));
    const result = estimate(excludedBands, opticsOf(scene));
    expectFinite(result);
    expect(errorOf(result, clean)).toBeLessThan(10);
    expect(result.warnings).toEqual([]);
  });

  it.each([Number.NaN, Infinity, 0])("a third of the rows, and a column, of %d", (bad) => {
    const excludedBands = mapPixels(image, (value, i) => (i < 340 * 1024 || i % 1024 === 700 ? bad : value));
    const result = estimate(excludedBands, opticsOf(scene));
    expectRight(result, scene, 80);
    expectFinite(result);
    expect(Math.abs(result.setAside - 0.38)).toBeLessThan(0.08);
  });
});

describe("the share set aside", () => {
  it("is a grid bar's and a margin, with a warning that gives the figure", () => {
    const { setAside, warnings } = fitScene({ ...scene, dirt: { gridBar: 0.3 } });
    expect(setAside).toBeGreaterThan(0.29);
    expect(setAside).toBeLessThan(0.45);
    expect(warnings).toEqual([
      { code: "set-aside", message: expect.stringContaining(`${Math.round(100 * setAside)}%`) },
    ]);
  });

  it.each([
    ["at high defocus", { defocusU: 40_000, defocusV: 40_000 }, {}],
    ["under a phase plate", { defocusU: 6000, defocusV: 6000, phaseShift: 90 }, { fitPhaseShift: true }],
  ])("holds no particles %s", (_, change, options) => {
    for (const seed of seeds(2)) expect(fitScene({ ...scene, ...change, seed }, options).setAside).toBeLessThan(0.05);
  });
});

describe("crystalline ice", () => {
  it("is told from the water band, however strong that is", () => {
    const result = fitScene({ ...scene, signal: 10, dose: 100 });
    expect(result.warnings).toEqual([]);
    expect(result.crystallineIce).toBeLessThan(0.05);
  });

  it("raises RELION's ice ring density, which an empty hole and strong rings leave low", () => {
    const densityOf = (change) => fitScene({ ...scene, ...change }).iceRingDensity;
    const [none, little, much] = [0, 0.15, 0.5].map((iceRings) => densityOf({ dirt: { iceRings } }));
    expect(little).toBeGreaterThan(1.2 * none);
    expect(much).toBeGreaterThan(1.5 * little);
    expect(densityOf({ signal: 0 })).toBeLessThan(none);
  });

  it("gets a warning, and a figure that grows with it", () => {
    const [little, much] = [0.5, 2].map((iceRings) => fitScene({ ...scene, dirt: { iceRings } }));
    expect(codesOf(little.warnings)).toEqual(["crystalline-ice"]);
    expect(little.crystallineIce).toBeGreaterThan(0.1);
    expect(much.crystallineIce).toBeGreaterThan(2 * little.crystallineIce);
  });
});
