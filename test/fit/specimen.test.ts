import { describe, expect, it } from "vitest";
import { toGradient } from "../../src/ctf/model.js";
import { defocusOffsetAt } from "../../src/ctf/surface.js";
import { estimate } from "../../src/estimate.js";
import { simulateMicrograph } from "../../src/simulate/micrograph.js";
import { trueDefocusOffset } from "../../src/simulate/scene.js";
import { CLEAR, expectFinite, expectRight, fitScene, mapPixels, meanDefocus, opticsOf, rms, seeds } from "./scenes.js";

const WIDE = { ...CLEAR, width: 1024, pixelSize: 1.6, signal: 4 };

/** Degrees between two specimens' normals. */
function normalError(first, second) {
  const [a, b] = [first, second].map(toGradient);
  const cosine = (1 + a.x * b.x + a.y * b.y) / Math.hypot(1, a.x, a.y) / Math.hypot(1, b.x, b.y);
  return (Math.acos(Math.min(cosine, 1)) * 180) / Math.PI;
}

/** Over a grid of particles, in Å. */
function particleError(result, scene) {
  const truth = trueDefocusOffset(scene);
  const places = seeds(10).flatMap((i) => seeds(10).map((j) => [(i * result.width) / 11, (j * result.height) / 11]));
  return rms(
    places.map(([x, y]) => meanDefocus(result) + defocusOffsetAt(result, x, y) - meanDefocus(scene) - truth(x, y)),
  );
}

describe("tilt", () => {
  it.each([
    { tilt: 20, tiltAxis: 0, width: 896 },
    { tilt: 50, tiltAxis: 200, width: 1301, height: 809 },
    { tilt: 65, tiltAxis: 305 },
    { tilt: 60, tiltAxis: 80, pixelSize: 3, defocusU: 40_000, defocusV: 39_000, dose: 5 },
    { tilt: 40, tiltAxis: 45, dirt: { gridBar: 0.25, hotPixels: 50 } },
  ])("is found unasked, with the centre's defocus, for %o", (change) => {
    const scene = { ...WIDE, ...change };
    const result = fitScene(scene);
    expectRight(result, scene);
    expectFinite(result);
    expect(normalError(result, scene)).toBeLessThan(3);
  });

  it.each([0, 7, 14, 30])("of %d° is given with an honest error bar, and is the same with any flag", (tilt) => {
    const scene = { ...WIDE, tilt, tiltAxis: 130, seed: 1 + tilt };
    const image = simulateMicrograph(scene);
    const [plain, ...flagged] = [{}, { fitTilt: true }, { fitLocal: true }].map((options) =>
      estimate(image, { ...opticsOf(scene), ...options }),
    );
    expect(plain.tiltSigma).toBeLessThan(1.5);
    expect(normalError(plain, scene)).toBeLessThan(Math.min(4, 3.5 * plain.tiltSigma));
    for (const { tilt: angle, tiltAxis } of flagged) expect([angle, tiltAxis]).toEqual([plain.tilt, plain.tiltAxis]);
  });

  it("knows that a small image cannot tell", () => {
    const scene = { ...CLEAR, width: 256, signal: 30 };
    const result = fitScene(scene, { fitTilt: true });
    expectFinite(result);
    expect(result.tilt).toBeLessThan(3.5 * result.tiltSigma);
  });

  it("turns the axis with the image", () => {
    const scene = { ...WIDE, tilt: 40, tiltAxis: 70 };
    const image = simulateMicrograph(scene);
    const transposed = mapPixels(image, (_, i) => image.data[(i % 1024) * 1024 + Math.floor(i / 1024)]);
    const [plain, turned] = [image, transposed].map((pixels) =>
      estimate(pixels, { ...opticsOf(scene), fitTilt: true }),
    );
    expect(normalError(turned, { tilt: plain.tilt, tiltAxis: 270 - plain.tiltAxis })).toBeLessThan(0.1);
    expect(Math.abs(meanDefocus(turned) - meanDefocus(plain))).toBeLessThan(2);
  });

  it.each([
    { tilt: 55, tiltAxis: 250 },
    { tilt: -55, tiltAxis: 70 },
  ])("takes the known %o as it is", (known) => {
    const scene = { ...WIDE, tilt: 55, tiltAxis: 250 };
    const result = fitScene(scene, known);
    expectRight(result, scene, 60);
    expect([result.tilt, result.tiltAxis, result.tiltSigma]).toEqual([55, 250, undefined]);
  });
});

it("follows a tilted specimen's rings beyond 3 Å", () => {
  const scene = {
    ...WIDE,
    pixelSize: 1,
    defocusU: 8200,
    defocusV: 8000,
    tilt: 20,
    signal: 30,
    bFactor: 15,
    finestDetail: 1.7,
  };
  const result = fitScene(scene);
  expect(Math.abs(result.tilt - scene.tilt)).toBeLessThan(2);
  expect(result.fitResolution).toBeLessThan(2.7);
});

describe("--fit-local", () => {
  it.each([{ bend: 800 }, { bend: -1500, tilt: 25, tiltAxis: 130 }])(
    "halves the particles' error with %o",
    (change) => {
      const scene = { ...WIDE, width: 1280, ...change };
      const image = simulateMicrograph(scene);
      const [single, local] = [false, true].map((fitLocal) => estimate(image, { ...opticsOf(scene), fitLocal }));
      expect(local.status).toBe("ok");
      expect(particleError(local, scene)).toBeLessThan(particleError(single, scene) / 2);
    },
  );

  it("follows a slight bend under faint rings, where the patches share most of their phase", () => {
    const scene = { ...WIDE, width: 1536, signal: 2, defocusU: 9300, defocusV: 9000, bend: 600 };
    const image = simulateMicrograph(scene);
    const [single, local] = [false, true].map((fitLocal) => estimate(image, { ...opticsOf(scene), fitLocal }));
    expect(particleError(local, scene)).toBeLessThan(particleError(single, scene) / 2);
  });

  it("is no worse than the single value on a flat specimen", () => {
    for (const seed of seeds(2)) {
      const scene = { ...WIDE, seed };
      const image = simulateMicrograph(scene);
      const [single, local] = [false, true].map((fitLocal) => estimate(image, { ...opticsOf(scene), fitLocal }));
      expect(new Set(local.localDefocus.offsets)).toEqual(new Set([0]));
      expect(particleError(local, scene)).toBeLessThanOrEqual(particleError(single, scene));
    }
  });
});

describe("thickness", () => {
  const THICK = { ...WIDE, width: 768, pixelSize: 1.3, signal: 14, thickness: 1500 };

  it.each([
    [{ thickness: 800 }, {}],
    [{ thickness: 2500 }, {}],
    [{ dose: 25 }, {}],
    [{ dose: 120 }, {}],
    [{ tilt: 30, tiltAxis: 140 }, { fitTilt: true }],
    [{ faces: true, water: 0 }, {}],
    [{ phaseShift: 70 }, { fitPhaseShift: true }],
    [
      { phaseShift: 110, tilt: 25, tiltAxis: 10, signal: 20 },
      { fitPhaseShift: true, fitTilt: true },
    ],
  ])("measures %o with %o", (change, options) => {
    const scene = { ...THICK, ...change };
    const result = fitScene(scene, options);
    expectRight(result, scene);
    expect(Math.abs(result.thickness - scene.thickness)).toBeLessThan(Math.min(200, 4 * result.thicknessSigma));
    if (options.fitTilt) expect(normalError(result, scene)).toBeLessThan(3 * result.tiltSigma);
    if (options.fitPhaseShift) expect(Math.abs(result.phaseShift - scene.phaseShift)).toBeLessThan(6);
  });

  it("is never more than a thin specimen's error bar allows", () => {
    for (const seed of seeds(3)) {
      const { thickness = 100, thicknessSigma = 0 } = fitScene({ ...THICK, width: 512, thickness: 100, seed });
      expect(thickness - 100).toBeLessThanOrEqual(2.5 * thicknessSigma);
    }
  });

  it("is continuous", () => {
    const found = [1180, 1200, 1220].map((thickness) => fitScene({ ...THICK, signal: 40, thickness }).thickness);
    for (const step of [found[1] - found[0], found[2] - found[1]]) expect(Math.abs(step - 20)).toBeLessThan(12);
  });

  it("does not follow the grey scale", () => {
    const image = simulateMicrograph(THICK);
    const [plain, changed] = [image, mapPixels(image, (value) => 5 - 0.003 * value)].map(
      (pixels) => estimate(pixels, { ...opticsOf(THICK), fitThickness: true }).thickness,
    );
    expect(Math.abs(changed - plain)).toBeLessThan(1);
  });

  it.each([
    ["a thin specimen whose rings a strong blur fades", { thickness: 0, width: 640, signal: 8, bFactor: 250 }],
    ["pixels too coarse for the first node", { thickness: 600, pixelSize: 3.5, dose: 5 }],
  ])("gives no value for %s", (_, change) => {
    for (const seed of seeds(3)) {
      const result = fitScene({ ...THICK, width: 512, ...change, seed }, { fitThickness: true });
      expect(result.defocusU).toBeDefined();
      expect([result.thickness, result.thicknessSigma]).toEqual([undefined, undefined]);
    }
  });
});
