import { beforeAll, describe, expect, it } from "vitest";
import { defocusDistance, wrapAxis } from "../../../src/ctf/model.js";
import { estimateSeries, InputError, OptionError } from "../../../src/index.js";
import { simulateMicrograph } from "../../../src/simulate/micrograph.js";
import { codesOf, drawSeries, meanDefocus, OPTICS, STAGE_TILTS, TRUTH } from "../../tilt-series.js";

const OPTIONS = { ...OPTICS, axisAngle: TRUTH.axisAngle };
const statuses = ({ tilts }) => tilts.map(({ status }) => status);
const worstError = ({ tilts }, drawn) => Math.max(...tilts.map((tilt, at) => defocusDistance(tilt, drawn[at].scene)));

describe("a series", () => {
  let drawn: ReturnType<typeof drawSeries>;
  let fit: ReturnType<typeof estimateSeries>;
  const withAngles = (angles) => drawn.map((tilt, at) => ({ ...tilt, stageTilt: angles[at] }));
  beforeAll(() => {
    drawn = drawSeries();
    fit = estimateSeries(drawn, OPTIONS);
  });

  it("gives every tilt its own defocus, a jump included, within its error bar", () => {
    expect([fit.status, ...new Set(statuses(fit))]).toEqual(["ok", "ok"]);
    expect(worstError(fit, drawn)).toBeLessThan(200);
    const scores = fit.tilts.map((tilt, at) => (meanDefocus(tilt) - meanDefocus(drawn[at].scene)) / tilt.defocusSigma);
    const spread = Math.hypot(...scores) / Math.sqrt(scores.length);
    expect(spread).toBeGreaterThan(0.4);
    expect(spread).toBeLessThan(1.8);
  });

  it("shares one astigmatism, and finds the specimen's plane", () => {
    expect(new Set(fit.tilts.map(({ defocusAngle }) => defocusAngle)).size).toBe(1);
    expect(fit.handedness).toBe(1);
    expect(Math.abs(fit.pretilt - TRUTH.pretilt)).toBeLessThan(3 * fit.pretiltSigma);
    expect(Math.abs(fit.pitch - TRUTH.pitch)).toBeLessThan(3 * fit.pitchSigma);
    expect(Math.max(fit.pretiltSigma, fit.pitchSigma)).toBeLessThan(1.5);
    expect(Math.abs(fit.tilts[10].tilt - drawn[10].scene.tilt)).toBeLessThan(2);
    expect(Math.abs(fit.tilts[10].tiltAxis - drawn[10].scene.tiltAxis)).toBeLessThan(4);
    expect(fit.thickness).toBeUndefined();
  });

  it("has the other handedness for negated angles, and for the opposite axis", () => {
    const negated = estimateSeries(withAngles(STAGE_TILTS.map((angle) => -angle)), OPTIONS);
    const opposite = estimateSeries(drawn, { ...OPTICS, axisAngle: TRUTH.axisAngle - 180 });
    expect([negated.handedness, opposite.handedness]).toEqual([-1, -1]);
    expect(negated.pretilt).toBeCloseTo(-fit.pretilt, 0);
    expect(opposite.pitch).toBeCloseTo(-fit.pitch, 0);
  });

  it("is unmoved by a blocked, a blank and an unreadable tilt, as by leaving them out", () => {
    const { scene } = drawn[0];
    const unreadable = () => {
      throw new InputError("truncated", "It is cut short", "Copy it again");
    };
    const blank = { width: scene.width, height: scene.height, data: new Float32Array(scene.width * scene.height) };
    const ruins = [simulateMicrograph({ ...scene, signal: 0, dose: 0.05 }), blank, unreadable];
    const ruined = estimateSeries(
      drawn.map((tilt, at) => ({ ...tilt, image: ruins[at] ?? tilt.image })),
      OPTIONS,
    );
    const without = estimateSeries(drawn.slice(3), OPTIONS);
    expect(statuses(ruined).slice(0, 4)).toEqual(["failed", "failed", "error", "ok"]);
    expect(ruined.tilts[0].defocusU).toBeUndefined();
    expect(codesOf([...ruined.reasons, ...ruined.warnings])).toEqual(["unread-tilts", "failed-tilts"]);
    for (const [at, tilt] of without.tilts.entries()) {
      expect(Math.abs(meanDefocus(ruined.tilts[at + 3]) - meanDefocus(tilt))).toBeLessThan(2);
      expect(Math.abs(meanDefocus(fit.tilts[at + 3]) - meanDefocus(tilt))).toBeLessThan(tilt.defocusSigma);
    }
  });

  it.each([
    [undefined, "no-axis"],
    [TRUTH.axisAngle - 90, "axis-mismatch"],
  ])("fits the axis, and gives no handedness, where it is stated as %s", (axisAngle, code) => {
    const found = estimateSeries(drawn, { ...OPTICS, axisAngle });
    expect(codesOf([...found.reasons, ...found.warnings])).toEqual([code]);
    expect(Math.abs(wrapAxis(found.axisAngle - TRUTH.axisAngle))).toBeLessThan(3 * found.axisAngleSigma);
    expect(found.handedness).toBeUndefined();
    expect(worstError(found, drawn)).toBeLessThan(200);
  });

  it("notices angles in the order of acquisition, and still finds every defocus", () => {
    const found = estimateSeries(withAngles([0, 10, -10, 20, -20, 30, -30, 40, -40, 50, -50]), OPTIONS);
    expect([found.status, ...codesOf(found.reasons), found.handedness]).toEqual([
      "suspect",
      "angles-mismatch",
      undefined,
    ]);
    expect(found.reasons[0].message).toContain("if the angles were sorted");
    expect(worstError(found, drawn)).toBeLessThan(250);
  });

  it("marks the one tilt whose angle is wrong", () => {
    const found = estimateSeries(withAngles(STAGE_TILTS.with(9, -45)), OPTIONS);
    expect(found.tilts.flatMap(({ section, reasons }) => codesOf(reasons).map((code) => [section, code]))).toEqual([
      [10, "plane-mismatch"],
    ]);
    expect(found.handedness).toBe(1);
  });

  it("keeps a given handedness, and says so if the images contradict it", () => {
    const found = estimateSeries(drawn, { ...OPTIONS, handedness: -1 });
    expect([found.handedness, found.status, ...codesOf(found.reasons)]).toEqual([-1, "suspect", "handedness-mismatch"]);
    expect(worstError(found, drawn)).toBeLessThan(200);
  });

  it("gives no handedness from the untilted image alone", () => {
    const found = estimateSeries([drawn[5]], OPTIONS);
    expect([found.handedness, ...codesOf(found.warnings), ...statuses(found)]).toEqual([
      undefined,
      "handedness-unknown",
      "ok",
    ]);
  });

  it("refuses angles and a handedness that cannot be", () => {
    expect(() => estimateSeries(withAngles([120]), OPTIONS)).toThrow(OptionError);
    expect(() => estimateSeries(drawn, { ...OPTIONS, handedness: 0 })).toThrow(/^handedness must be 1 or -1/);
  });
});

it("measures a lamella's thickness along its normal", () => {
  const truth = { axisAngle: -8, handedness: -1, pretilt: -14, pitch: 3, thickness: 2200 };
  const drawn = drawSeries(truth, () => ({ signal: 80 }));
  const fit = estimateSeries(drawn, { ...OPTICS, axisAngle: truth.axisAngle });
  expect(fit.handedness).toBe(-1);
  expect(Math.abs(fit.thickness / truth.thickness - 1)).toBeLessThan(0.1);
  expect(Math.abs(fit.tilts[0].thickness / drawn[0].scene.thickness - 1)).toBeLessThan(0.15);
});

it("gives no thickness where the pixels are too coarse for a node", () => {
  for (const seed of [22, 23, 24]) {
    const drawn = drawSeries(TRUTH, (index) => ({ width: 384, height: 384, signal: 100, seed: 50 * seed + index }));
    expect(estimateSeries(drawn, OPTIONS).thickness).toBeUndefined();
  }
});

it("follows a phase plate's drifting shift, and is not ok if nobody mentioned the plate", () => {
  const drawn = drawSeries(TRUTH, (index) => ({ phaseShift: 50 + 6 * index, signal: 80 })).map((tilt, order) => ({
    ...tilt,
    order,
  }));
  const fit = estimateSeries(drawn, { ...OPTIONS, fitPhaseShift: true });
  expect(
    Math.max(...fit.tilts.map(({ phaseShift }, at) => Math.abs(phaseShift - drawn[at].scene.phaseShift))),
  ).toBeLessThan(12);
  expect(worstError(fit, drawn)).toBeLessThan(350);
  const unaware = estimateSeries(drawn, OPTIONS);
  expect(codesOf(unaware.reasons)).toContain("phase-shift");
  expect(statuses(unaware)).not.toContain("ok");
});

it("never turns a phase shift near 0° into one near 180°", () => {
  const drawn = drawSeries(TRUTH, () => ({ signal: 80 }), [-30, -15, 0, 15, 30]);
  const { tilts } = estimateSeries(drawn, { ...OPTIONS, amplitudeContrast: 0.15, fitPhaseShift: true });
  expect(Math.max(...tilts.map(({ phaseShift }) => phaseShift))).toBeLessThan(15);
});

it("finds a strong astigmatism, which steep tilts hide from their own search", () => {
  const drawn = drawSeries(TRUTH, () => ({ defocusU: 32_500, defocusV: 27_500 }));
  expect(worstError(estimateSeries(drawn, OPTIONS), drawn)).toBeLessThan(200);
});

it("finds a few deep rings on coarse pixels, which the quick fit takes for noise", () => {
  const drawn = drawSeries(TRUTH, () => ({ pixelSize: 6, dose: 30, width: 384, height: 384 }), [-20, 0, 20]);
  const fit = estimateSeries(drawn, { ...OPTIONS, pixelSize: 6 });
  expect(statuses(fit)).toEqual(["ok", "ok", "ok"]);
  expect(worstError(fit, drawn)).toBeLessThan(400);
});

it("finds a series of which no tilt could be fitted alone", () => {
  const drawn = drawSeries(TRUTH, () => ({ signal: 6 }));
  const found = estimateSeries(drawn, OPTIONS).tilts.flatMap((tilt, at) =>
    tilt.defocusU ? [{ ...tilt, error: defocusDistance(tilt, drawn[at].scene) }] : [],
  );
  expect(found.length).toBeGreaterThan(3);
  expect(found.filter(({ status, error }) => status === "ok" && error > 1000)).toEqual([]);
});

it("says that a faint tilt is at the search's limit, and names a flag only if the limit is the caller's", () => {
  // The clear tilts narrow the search to 1.5 times their defocus and 5000 Å more, which is 53,000 Å.
  const [clear, faint] = [
    { defocusU: 32_400, defocusV: 31_600 },
    { defocusU: 54_100, defocusV: 53_300, signal: 5 },
  ];
  const drawn = drawSeries(TRUTH, (index) => (index === 2 ? faint : clear), [-30, -15, 0, 15, 30]);
  const adviceWith = (limits) => {
    const fit = estimateSeries(drawn, { ...OPTIONS, ...limits });
    expect(statuses(fit)).toEqual(["ok", "ok", "suspect", "ok", "ok"]);
    return fit.tilts[2].reasons.find(({ code }) => code === "at-search-limit").message;
  };
  const plain = "The defocus is at the limit of the search, and may lie beyond it.";
  expect([{}, { defocusMax: 90_000 }, { defocusMax: 52_950 }].map(adviceWith)).toEqual([
    plain,
    plain,
    `${plain} Move the limit with defocusMax.`,
  ]);
});

it("finds nothing in an empty hole", () => {
  const fit = estimateSeries(
    drawSeries(TRUTH, () => ({ signal: 0 })),
    OPTIONS,
  );
  expect([fit.status, fit.handedness, ...new Set(statuses(fit))]).toEqual(["failed", undefined, "failed"]);
});
