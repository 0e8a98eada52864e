import { describe, expect, it } from "vitest";
import { wrapAxis } from "../../../src/ctf/model.js";
import { analyse, estimate } from "../../../src/estimate.js";
import { blankImage } from "../../../src/numerics/image.js";
import { simulateMicrograph } from "../../../src/simulate/micrograph.js";
import { CLEAR, codesOf, errorOf, expectFinite, fitScene, mapPixels, opticsOf, seeds, sigmaOf } from "../scenes.js";

const LARGER = { ...CLEAR, width: 1024, signal: 3 };
const larger = simulateMicrograph(LARGER);
const misstated = (optics) => estimate(larger, { ...opticsOf(LARGER), ...optics });
const numberIn = ({ message }, pattern) => Number(pattern.exec(message)[1]);

describe("an image without rings", () => {
  const ALL = { fitLocal: true, fitPhaseShift: true, fitThickness: true };

  it.each([
    ["zeros", () => 0],
    ["a constant", () => 7.3],
    ["NaN", () => Number.NaN],
    ["infinity", () => Infinity],
    ["a ramp", (_, i) => i % 256],
    ["one bright pixel", (_, i) => (i === 30_000 ? 1 : 0)],
    ["a chequerboard", (_, i) => (i + Math.floor(i / 256)) % 2],
  ])("is never ok: %s", (_, pixel) => {
    const image = mapPixels(blankImage(256, 256), pixel);
    for (const [input, options] of [
      [image, {}],
      [image, ALL],
      [{ amplitudes: image }, {}],
    ]) {
      const { result, diagnostics } = analyse(input, { ...opticsOf({}), ...options });
      expect(result.status).not.toBe("ok");
      expect(result.reasons).not.toEqual([]);
      expectFinite(result);
      expect(diagnostics.ringImage(32, 0.3).data.every(Number.isFinite)).toBe(true);
    }
  });

  it.each([{}, { fitPhaseShift: true }, { fitTilt: true }])("is never ok as an empty hole, with %o", (options) => {
    const results = seeds(6).map((seed) => fitScene({ width: 512, signal: 0, seed }, options));
    expect(results.filter(({ status }) => status === "ok")).toEqual([]);
    const failed = results.filter(({ status }) => status === "failed");
    expect(failed.length).toBeGreaterThan(3);
    for (const result of failed) {
      expect(codesOf(result.reasons)).toEqual(["no-rings"]);
      expect(result.defocusU).toBeUndefined();
    }
  });
});

describe("reasons", () => {
  it("say that faint rings are too faint, and let no miss pass", () => {
    const scenes = seeds(10).map((seed) => ({ ...CLEAR, signal: 0.4 + 0.08 * seed, seed }));
    const results = scenes.map((scene) => fitScene(scene));
    expect(results.flatMap(({ reasons }) => codesOf(reasons))).toContain("too-faint");
    expect(results.filter((result, i) => result.status === "ok" && errorOf(result, scenes[i]) > 750)).toEqual([]);
  });

  it("name both defoci where two fit equally", () => {
    const [near, far] = [12_000, 22_000].map((defocusU, seed) =>
      simulateMicrograph({ width: 512, signal: 4, defocusU, seed }),
    );
    const results = [0.8, 0.9, 1, 1.1, 1.2, 1.3].map(
      (weight) =>
        analyse(
          mapPixels(near, (value, i) => value + weight * far.data[i]),
          opticsOf({}),
        ).result,
    );
    const reason = results.flatMap(({ reasons }) => reasons).find(({ code }) => code === "ambiguous");
    const named = reason.message.match(/\d{5}/g).map((defocus) => Math.round(defocus / 2000) * 2000);
    expect(named.sort()).toEqual([12_000, 22_000]);
  });

  it.each([
    [{ defocusMax: 14_850 }, "--defocus-max"],
    [{ defocusMin: 15_150 }, "--defocus-min"],
  ])("name the limit that the fit ended on: %o", (options, flag) => {
    const { status, reasons } = fitScene(CLEAR, options);
    expect(status).toBe("suspect");
    expect(reasons).toContainEqual(
      expect.objectContaining({ code: "at-search-limit", message: expect.stringContaining(flag) }),
    );
  });

  it.each([{ pixelSize: 1 }, { pixelSize: 1.5 }, { pixelSize: 2.4 }, { voltage: 120 }, { cs: 0.01 }, { cs: 6.3 }])(
    "notice the wrong optics %o",
    (wrong) => {
      const { status, reasons } = misstated(wrong);
      expect(status).not.toBe("ok");
      expect(codesOf(reasons)).toContain("optics-mismatch");
    },
  );

  it("give the pixel size that would fit", () => {
    const [reason] = misstated({ pixelSize: 1 }).reasons;
    expect(numberIn(reason, /pixels of ([\d.]+)/)).toBeCloseTo(1.2, 1);
  });

  it.each([45, 90, 135])("notice a phase shift of %d° that was not asked for", (phaseShift) => {
    const { status, reasons } = fitScene({ ...LARGER, defocusU: 7200, defocusV: 7000, phaseShift });
    expect(status).not.toBe("ok");
    const reason = reasons.find(({ code }) => code === "phase-shift");
    expect(reason.message).toContain("--fit-phase-shift");
    expect(Math.abs(numberIn(reason, /(\d+)°/) - phaseShift)).toBeLessThan(10);
  });

  it.each([
    [{ tilt: 55, tiltAxis: 100 }, "--fit-tilt"],
    [{ thickness: 1500 }, "--fit-thickness"],
    [{ thickness: 3000 }, "--fit-thickness"],
  ])("leave a specimen with %o right, or name %s, and never blame the optics", (change, flag) => {
    for (const seed of seeds(2)) {
      const scene = { ...LARGER, ...change, seed };
      const result = fitScene(scene);
      expect(codesOf(result.reasons)).not.toContain("optics-mismatch");
      expect(codesOf(result.reasons)).not.toContain("phase-shift");
      if (result.status === "ok") expect(errorOf(result, scene)).toBeLessThan(Math.max(300, 3 * sigmaOf(result)));
      else expect(JSON.stringify(result.reasons)).toContain(flag);
    }
  });
});

describe("warnings", () => {
  it("tell of rings that turn over, where thickness is kept out of the fit", () => {
    const scene = { ...LARGER, signal: 15, thickness: 1500 };
    expect(codesOf(fitScene(scene, { fitThickness: false }).warnings)).toEqual(["defocus-spread"]);
    expect(fitScene(scene).warnings).toEqual([]);
  });

  it.each([
    [6, 25],
    [12, -60],
  ])("give the length and direction of a drift of %d Å towards %d°", (drift, driftAngle) => {
    const scene = { ...LARGER, drift, driftAngle };
    const result = fitScene(scene);
    expect(errorOf(result, scene)).toBeLessThan(2.5 * sigmaOf(result));
    expect(codesOf(result.warnings)).toEqual(["drift"]);
    expect(Math.abs(Math.log(result.drift / drift))).toBeLessThan(Math.log(1.6));
    expect(Math.abs(wrapAxis(numberIn(result.warnings[0], /(-?\d+)°/) - driftAngle))).toBeLessThan(10);
  });
});

it("a drift is absent where none shows, on a thick specimen too", () => {
  for (const thickness of [0, 2500]) {
    const result = fitScene({ ...LARGER, thickness });
    expect([result.status, result.drift, result.warnings]).toEqual(["ok", undefined, []]);
  }
});

it("the score means the same whatever is fitted", () => {
  const scores = [{}, { fitTilt: true }, { fitPhaseShift: true }, { fitThickness: false }].map(
    (options) => estimate(larger, { ...opticsOf(LARGER), ...options }).score,
  );
  expect(Math.max(...scores) - Math.min(...scores)).toBeLessThan(0.08);
});

describe("fit resolution", () => {
  it("goes on past the water band", () => {
    expect(fitScene({ ...LARGER, bFactor: 10 }).fitResolution).toBeLessThan(3.2);
  });

  it("goes as far as the rings do", () => {
    const sharp = { ...LARGER, pixelSize: 0.9, signal: 10, bFactor: 10, finestDetail: 1.7 };
    expect(fitScene(sharp).fitResolution).toBeLessThan(2.2);
  });

  it("ends where the rings do", () => {
    const [sharp, blurred, worse] = [40, 300, 1000].map(
      (bFactor) => fitScene({ ...LARGER, signal: 20, bFactor }).fitResolution,
    );
    expect(blurred).toBeGreaterThan(1.4 * sharp);
    expect(worse).toBeGreaterThan(1.3 * blurred);
  });

  it("goes on past the nodes of a thick specimen", () => {
    // The first node of 1500 Å at 300 kV is at 5.4 Å, and the second at 3.8 Å.
    const { fitResolution } = fitScene({ ...LARGER, signal: 20, thickness: 1500 }, { fitThickness: true });
    expect(fitResolution).toBeLessThan(3.8);
  });
});
