import { describe, expect, it } from "vitest";
import { wrapAxis } from "../../src/ctf/model.js";
import { InputError, OptionError } from "../../src/errors.js";
import { analyse, estimate } from "../../src/estimate.js";
import { blankImage } from "../../src/numerics/image.js";
import { simulateMicrograph } from "../../src/simulate/micrograph.js";
import { CLEAR, errorOf, expectFinite, expectRight, fitScene, meanDefocus, opticsOf } from "./scenes.js";

const scene = { ...CLEAR, signal: 10 };
const image = simulateMicrograph(scene);
const fit = (options) => estimate(image, { ...opticsOf(scene), ...options });
const plain = fit({});

describe("overrides", () => {
  it.each([
    { blockSize: 256 },
    { blockSize: 301 },
    { blockSize: 640 },
    { tapers: 1 },
    { tapers: 9 },
    { estimator: "multitaper" },
    { estimator: "welch" },
    { estimator: "bartlett" },
    { estimator: "periodogram" },
    { resolutionLow: 12 },
    { resolutionHigh: 6 },
    { resolutionHigh: 1 },
  ])("%o takes effect, and the fit stays right", (options) => {
    const result = fit(options);
    expectRight(result, scene);
    expect(result.defocusU).not.toBe(plain.defocusU);
  });

  it("keep to the resolution limits", () => {
    const { result, diagnostics } = analyse(image, { ...opticsOf(scene), resolutionLow: 25, resolutionHigh: 6 });
    expect(1 / diagnostics.band.low).toBeCloseTo(25, 0);
    expect(1 / diagnostics.band.high).toBeCloseTo(6, 1);
    expect(result.defocusSigma).toBeGreaterThan(1.5 * plain.defocusSigma);
  });

  it("keep to the defocus limits", () => {
    expect(errorOf(fit({ defocusMin: 14_000, defocusMax: 16_000 }), plain)).toBeLessThan(3);
    expect(meanDefocus(fit({ defocusMin: 15_020, defocusMax: 15_020 }))).toBeCloseTo(15_020, 1);
    for (const limits of [{ defocusMin: 30_000 }, { defocusMax: 8000 }]) expect(fit(limits).status).not.toBe("ok");
  });

  it("fix the astigmatism, or pull it, but yield to clear rings", () => {
    const fixed = fit({ astigmatismPrior: { astigmatism: 700, angle: 35, sigma: 0 } });
    expect(fixed.defocusU - fixed.defocusV).toBeCloseTo(700, 1);
    expect(fixed.defocusAngle).toBeCloseTo(35, 1);
    const pulled = fit({ astigmatismPrior: { astigmatism: 800, angle: 30, sigma: 15 } });
    expect(pulled.astigmatismSigma).toBeLessThan(0.7 * plain.astigmatismSigma);
    expect(errorOf(fit({ astigmatismPrior: { astigmatism: 800, angle: -60, sigma: 50 } }), plain)).toBeLessThan(20);
  });

  it("let --block-size best choose the better of the paper's two", () => {
    const large = simulateMicrograph({ ...scene, width: 640 });
    const [best, ...each] = ["best", 512, 1024].map((blockSize) =>
      estimate(large, { ...opticsOf(scene), method: "correlation", blockSize }),
    );
    expect(best).toEqual(each.sort((a, b) => b.score - a.score)[0]);
  });

  it.each([
    { resolutionLow: 2 },
    { resolutionHigh: 60 },
    { resolutionLow: 5.01, resolutionHigh: 5 },
    { resolutionLow: 10_000 },
    { resolutionLow: 2, fitLocal: true, fitThickness: true },
    { resolutionHigh: 30, fitTilt: true },
    { defocusMin: 0, defocusMax: 100 },
    { defocusMin: 1e6 },
    { blockSize: 32, tapers: 1, defocusMax: 20_000 },
    { pixelSize: 0.05 },
    { pixelSize: 100 },
    { pixelSize: 100, fitLocal: true },
    { voltage: 10, cs: 100 },
    { amplitudeContrast: 1 },
    { tilt: 80, tiltAxis: 0 },
  ])("give a sound record even at the extreme %o", (options) =>
    expectFinite(fitScene({ ...scene, width: 256 }, options)),
  );

  it.each([{}, { fitLocal: true, fitThickness: true, fitPhaseShift: true }])(
    "call no tiny image ok, with %o",
    (options) => {
      for (const size of [{ width: 32 }, { width: 33, height: 70 }]) {
        const result = fitScene(size, options);
        expectFinite(result);
        expect(result.status).not.toBe("ok");
      }
    },
  );
});

describe("--fit-phase-shift", () => {
  const plate = (phaseShift) => ({ ...scene, defocusU: 7300, defocusV: 6900, phaseShift });

  it.each([0, 20, 90, 150, 178])("finds %d°", (phaseShift) => {
    const result = fitScene(plate(phaseShift), { fitPhaseShift: true });
    expectRight(result, plate(phaseShift));
    expect(Math.abs(wrapAxis(result.phaseShift - phaseShift))).toBeLessThan(4);
    expect(result.phaseShift >= 0 && result.phaseShift < 180).toBe(true);
  });

  it.each([
    [80, 60, 120],
    [-10, -30, 30],
    [80, 80, 80],
    [80, -360, 360],
  ])("finds %d° between %d° and %d°", (phaseShift, phaseShiftMin, phaseShiftMax) => {
    const result = fitScene(plate(phaseShift), { fitPhaseShift: true, phaseShiftMin, phaseShiftMax });
    expectRight(result, plate(phaseShift));
    expect(result.phaseShiftSigma).toBeLessThan(3);
    expect(Math.abs(result.phaseShift - phaseShift)).toBeLessThan(3 * result.phaseShiftSigma + 1e-3);
  });

  it.each([{}, { phaseShiftMin: -28.6, phaseShiftMax: 85.9 }, { phaseShiftMax: 90 }])(
    "never turns a shift near 0° into one near 180°, with %o",
    (range) => {
      for (const seed of [1, 2, 3, 4, 5, 6]) {
        const { status, phaseShift, phaseShiftSigma } = fitScene(
          { ...plate(0), seed },
          { fitPhaseShift: true, ...range },
        );
        expect(status).toBe("ok");
        expect(Math.abs(phaseShift)).toBeLessThan(4 * phaseShiftSigma);
        expect(phaseShift).toBeGreaterThanOrEqual(range.phaseShiftMin ?? 0);
      }
    },
  );

  it("stops at a limit, and says so", () => {
    const result = fitScene(plate(80), { fitPhaseShift: true, phaseShiftMax: 60 });
    expect(result.phaseShift).toBe(60);
    expect(result.status).toBe("suspect");
    expect(result.reasons[0]).toMatchObject({
      code: "at-search-limit",
      message: expect.stringContaining("--phase-shift-max"),
    });
  });

  it("is absent from the record unless asked for", () => expect(plain).not.toHaveProperty("phaseShift"));
});

describe("a wrong call", () => {
  it.each([
    [{ pixelSize: undefined }, "--pixel-size is needed"],
    [{ pixelSize: Number.NaN }, "--pixel-size"],
    [{ voltage: 300_000 }, "--voltage"],
    [{ cs: -1 }, "--cs"],
    [{ amplitudeContrast: 7 }, "--amplitude-contrast"],
    [{ method: "magic" }, "--method"],
    [{ estimator: "magic" }, "--estimator"],
    [{ blockSize: 100.5 }, "--block-size"],
    [{ blockSize: "best" }, "--block-size best"],
    [{ tapers: 0 }, "--tapers"],
    [{ resolutionLow: 4, resolutionHigh: 30 }, "--resolution-low"],
    [{ defocusMin: 9000, defocusMax: 5000 }, "--defocus-min"],
    [{ phaseShiftMin: 10 }, "--fit-phase-shift"],
    [{ fitPhaseShift: true, phaseShiftMin: 90, phaseShiftMax: 10 }, "--phase-shift-min"],
    [{ tilt: 30 }, "--tilt-axis"],
    [{ tilt: 30, tiltAxis: 0, fitTilt: true }, "--fit-tilt"],
    [{ method: "correlation", fitThickness: true }, "--fit-thickness"],
    [{ astigmatismPrior: { astigmatism: 0, angle: 0, sigma: -1 } }, "sigma"],
    [{ astigmatismPrior: { astigmatism: Number.NaN, angle: 0, sigma: 1 } }, "astigmatism"],
    [{ astigmatismPrior: { astigmatism: 100, sigma: 1 } }, "angle"],
  ])("with %o names %s", (options, named) => {
    expect(() => fit(options)).toThrow(OptionError);
    expect(() => fit(options)).toThrow(named);
  });

  it("is refused for an image too small, or for tilt in a spectrum", () => {
    expect(() => estimate(blankImage(31, 500), opticsOf(scene))).toThrow(InputError);
    expect(() => estimate({ amplitudes: image }, { ...opticsOf(scene), fitTilt: true })).toThrow(InputError);
  });

  it("is refused where the pixels are not as many as the sides say", () => {
    for (const height of [500, 600]) expect(() => estimate({ ...image, height }, opticsOf(scene))).toThrow(InputError);
  });
});
