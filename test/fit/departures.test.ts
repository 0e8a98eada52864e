/** Images that depart from the model: each is fitted rightly or refused, and none that lacks rings is `ok`. */
import { describe, expect, it } from "vitest";
import { DEPARTURES } from "../../bench/departure-scenes.js";
import { estimate } from "../../src/estimate.js";
import { simulateMicrograph } from "../../src/simulate/micrograph.js";
import { CLEAR, codesOf, errorOf, expectRight, fitScene, meanDefocus, opticsOf, seeds, transposed } from "./scenes.js";

const SCENE = { ...CLEAR, width: 640, signal: 8 };
const { "support film": _, ...ON_ONE_LAYER } = DEPARTURES;
const isSpecimen = ({ membranes, filaments, lattice }) => Boolean(membranes ?? filaments ?? lattice);

describe.each(Object.entries(ON_ONE_LAYER))("with the departure %s", (_name, departure) => {
  it("the fit is ok and right, with no false finding", () => {
    const scene = { ...SCENE, ...departure };
    const result = fitScene(scene);
    expectRight(result, scene, 250);
    expect(codesOf(result.warnings).filter((code) => code !== "set-aside")).toEqual([]);
    expect(result.tilt ?? 0).toBeLessThan(3.5 * (result.tiltSigma ?? 1));
  });

  it.skipIf(isSpecimen(departure))("an empty hole is not ok, and is told nothing of its optics", () => {
    const { status, reasons } = fitScene({ ...SCENE, width: 512, ...departure, signal: 0 });
    expect(status).not.toBe("ok");
    expect(codesOf(reasons).filter((code) => /phase-shift|optics-mismatch|overfocus/.test(code))).toEqual([]);
  });
});

it.each([50, 124, 200, 350])(
  "particles of %d Å are not taken for rings at 5 Å per pixel, nor set aside",
  (particleSize) => {
    for (const hollow of [0, 0.7]) {
      const scene = { width: 512, pixelSize: 5, dose: 10, signal: 2, defocusU: 40_000, particleSize, hollow };
      const result = fitScene(scene);
      expectRight(result, scene, 600);
      expect(result.setAside).toBeLessThan(0.1);
    }
  },
);

it.each([0.5, 1.5])("line offsets of %d times the shot noise do not pass for rings", (rowNoise) => {
  for (const seed of seeds(3)) {
    const hole = { width: 1024, signal: 0, camera: { rowNoise }, seed };
    const rows = simulateMicrograph(hole);
    for (const image of [rows, transposed(rows)]) expect(estimate(image, opticsOf(hole)).status).toBe("failed");
  }
  const specimen = { ...SCENE, camera: { rowNoise } };
  expectRight(fitScene(specimen), specimen);
});

it("a second layer is named, with its defocus", () => {
  const { status, reasons } = fitScene({ ...SCENE, secondLayer: { material: "ice", defocusOffset: 5000, signal: 4 } });
  expect(status).toBe("suspect");
  const { message } = reasons.find(({ code }) => code === "unexplained-rings");
  expect(Math.abs(Number(/(\d+) Å/.exec(message)[1]) - 20_000)).toBeLessThan(200);
});

describe("on a support film 3000 Å away", () => {
  const optics = { width: 1024, pixelSize: 1.7, voltage: 200, cs: 1.4, defocusU: 18_100, defocusV: 17_900 };
  const secondLayer = { material: "carbon", defocusOffset: 3000, signal: 1 };
  const scene = { ...optics, dose: 28, signal: 3, bFactor: 25, water: 2.8, secondLayer, seed: 1 };

  it("a weaker specimen is found by its water band", () => {
    const { status, reasons } = fitScene({ ...scene, particleSize: 150, hollow: 0, thickness: 200, faces: true });
    expect([status, ...reasons.map(({ code }) => code)]).toEqual(["suspect", "unexplained-rings"]);
  });

  it("an equally strong one gives the middle, with a warning", () => {
    const { defocusU, thickness, warnings } = fitScene(scene);
    expect(Math.abs(defocusU - 19_600)).toBeLessThan(100);
    expect(Math.abs(thickness - 3000)).toBeLessThan(200);
    expect(warnings.map(({ code }) => code)).toEqual(["two-layers"]);
  });
});

describe("at the extremes of defocus", () => {
  it("an overview at 25 µm fits", () => {
    const scene = { width: 1024, pixelSize: 6, dose: 5, signal: 2, defocusU: 251_000, defocusV: 249_000 };
    expectRight(fitScene(scene), scene, 600);
  });

  it("overfocus is named, and reported as a negative defocus unless a lower limit is given", () => {
    const scene = { ...SCENE, defocusU: -14_600, defocusV: -15_400 };
    const [free, limited] = [{}, { defocusMin: 5000 }].map((options) => fitScene(scene, options));
    for (const result of [free, limited]) expect(codesOf(result.reasons)).toContain("overfocus");
    expect(errorOf(free, scene)).toBeLessThan(60);
    expect(meanDefocus(limited)).toBeGreaterThan(5000);
  });

  // A thickness that inverts the outer rings can stand in for the sign of Cs, and so can a larger Cs.
  it.each([3, 4, 8, 9])("overfocus is named when its rings end early, with seed %d", (seed) => {
    const scene = { defocusU: -16_000, defocusV: -16_300, signal: 3, thickness: 500, bFactor: 90, seed };
    const result = fitScene(scene);
    expect(codesOf(result.reasons)).toEqual(["overfocus"]);
    expect(errorOf(result, scene)).toBeLessThan(150);
  });

  it("an image near focus is right, or is said to be near focus", () => {
    for (const seed of seeds(3)) {
      const scene = { ...SCENE, defocusU: 500 + 300 * seed, defocusV: 450 + 300 * seed, seed };
      const result = fitScene(scene);
      if (result.status === "ok") expect(errorOf(result, scene)).toBeLessThan(100);
      else expect(JSON.stringify(result.reasons)).toMatch(/near focus|in focus/);
    }
  });
});

it.each([{}, { fitTilt: true }])("a wrong pixel size is caught on a specimen tilted by 50°, with %o", (options) => {
  const scene = { ...CLEAR, width: 1536, signal: 5, tilt: 50, tiltAxis: 70 };
  const { status, reasons } = estimate(simulateMicrograph(scene), { ...opticsOf(scene), pixelSize: 1, ...options });
  expect(status).toBe("suspect");
  expect(codesOf(reasons)).toContain("optics-mismatch");
});
