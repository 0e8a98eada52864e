import { describe, expect, it } from "vitest";
import { wrapAxis } from "../../src/ctf/model.js";
import { estimate } from "../../src/estimate.js";
import { simulateMicrograph } from "../../src/simulate/micrograph.js";
import {
  CLEAR,
  errorOf,
  expectFinite,
  expectRight,
  fitScene,
  mapPixels,
  moved,
  opticsOf,
  seeds,
  sigmaOf,
  transposed,
} from "./scenes.js";

const at = (defocus, astigmatism = 400) => ({
  defocusU: defocus + astigmatism / 2,
  defocusV: defocus - astigmatism / 2,
});

describe("with no tuning", () => {
  it.each([
    ["0.4 Å pixels", { pixelSize: 0.4, width: 1536, ...at(8000) }],
    ["80 kV", { voltage: 80 }],
    ["120 kV", { voltage: 120, cs: 6.3 }],
    ["200 kV", { voltage: 200, cs: 1.4 }],
    ["a Cs of 0", { cs: 0 }],
    ["negative stain's amplitude contrast", { amplitudeContrast: 0.4 }],
    ["0.2 µm", at(2000, 100)],
    ["0.5 µm", at(5000)],
    ["6 µm", { width: 1024, ...at(60_000) }],
    ["15 µm", { width: 1024, pixelSize: 2.5, ...at(150_000) }, 400],
    ["astigmatism of 40% at 0.5 µm", { ...at(5000, 2000), defocusAngle: -70 }],
    ["astigmatism of 40% at 1.5 µm", at(15_000, 6000)],
    ["astigmatism of 40% at 5 µm", { width: 1024, ...at(50_000, 20_000), defocusAngle: 90 }],
    ["256 pixels a side", { width: 256, pixelSize: 1.5, signal: 20 }, 250],
    ["prime sides", { width: 509, height: 641 }],
    ["a long rectangle", { width: 4099, height: 257 }],
    ["a tall rectangle", { width: 256, height: 2311 }],
  ])("fits %s", (_, change, most = undefined) => {
    const scene = { ...CLEAR, ...change };
    const result = fitScene(scene);
    expectRight(result, scene, most);
    expectFinite(result);
    expect(result.warnings).toEqual([]);
  });

  it.each([
    [4, 30_000, 400],
    [7, 60_000, 1200],
    [7, 150_000, 1200],
  ])("does not take the particles' form factor for rings at %d Å per pixel and %d Å", (pixelSize, defocus, most) => {
    for (const seed of seeds(2)) {
      const scene = { width: 768, pixelSize, dose: 10, seed, ...at(defocus) };
      expectRight(fitScene(scene), scene, most);
    }
  });
});

describe("invariance", () => {
  const scene = { ...CLEAR, width: 601, height: 520, dirt: { gridBar: 0.1, hotPixels: 10 } };
  const image = simulateMicrograph(scene);
  const plain = estimate(image, opticsOf(scene));

  function expectSame(changed, defocusAngle = plain.defocusAngle, sigmas = 0.07) {
    const result = estimate(changed, opticsOf(scene));
    expect(result.status).toBe("ok");
    expect(errorOf(result, { ...plain, defocusAngle })).toBeLessThan(sigmas * sigmaOf(plain));
    expect(Math.abs(wrapAxis(result.defocusAngle - defocusAngle))).toBeLessThan(sigmas * plain.angleSigma);
    for (const name of ["defocusSigma", "astigmatismSigma", "score", "significance", "fitResolution", "setAside"]) {
      expect(result[name] / plain[name], name).toBeCloseTo(1, 1);
    }
  }

  it.each([1e-20, 1e-6, 3, 1e6, 1e20, -1])("holds under a scale of %d", (scale) => {
    expectSame(mapPixels(image, (value) => scale * value));
  });

  it.each([-57.6, 30_000, -1e5])("holds under an offset of %d", (offset) => {
    expectSame(mapPixels(image, (value) => value + offset));
  });

  // The shot noise is then sampled at other pixels, and a fit stops at a step of 0.4 standard errors.
  const { width, height } = image;
  it.each([
    ["transposing", transposed(image), 90 - plain.defocusAngle],
    ["mirroring x", moved(image, width, height, (x, y) => [width - 1 - x, y]), -plain.defocusAngle],
    ["mirroring y", moved(image, width, height, (x, y) => [x, height - 1 - y]), -plain.defocusAngle],
  ])("lets %s change only the angle", (_, changed, angle) => expectSame(changed, angle, 0.4));

  it("gives the same record again, whatever was fitted in between, and leaves the pixels alone", () => {
    const before = image.data.slice();
    fitScene({ ...CLEAR, width: 700, pixelSize: 2 }, { fitTilt: true, fitThickness: true });
    expect(estimate(image, opticsOf(scene))).toEqual(plain);
    expect(image.data.every((value, i) => value === before[i])).toBe(true);
  });
});
