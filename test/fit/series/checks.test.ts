/** Ordinary ways in which a series departs from the model. No tilt may then be both `ok` and wrong. */
import { describe, expect, it } from "vitest";
import { defocusDistance } from "../../../src/ctf/model.js";
import { estimateSeries } from "../../../src/index.js";
import { codesOf, drawSeries, meanDefocus, OPTICS, TRUTH, underLayer } from "../../tilt-series.js";

const ANGLES = [-45, -30, -15, 0, 15, 30, 45];
const draw = (change, truth = TRUTH, angles = ANGLES) => drawSeries(truth, change, angles);
const fitOf = (drawn, options = {}) =>
  estimateSeries(
    drawn.map((tilt, order) => ({ ...tilt, order })),
    { ...OPTICS, axisAngle: TRUTH.axisAngle, ...options },
  );
const lens = (mean, astigmatism, defocusAngle = 25) => ({
  defocusU: mean + astigmatism / 2,
  defocusV: mean - astigmatism / 2,
  defocusAngle,
});
/** The indices of the tilts that have this reason or warning. */
const withCode = ({ tilts }, code) =>
  tilts.flatMap(({ reasons, warnings }, at) => (codesOf([...reasons, ...warnings]).includes(code) ? [at] : []));
const okErrors = ({ tilts }, drawn) =>
  tilts.flatMap((tilt, at) => (tilt.status === "ok" ? [defocusDistance(tilt, drawn[at].scene)] : []));
const ALL = [...ANGLES.keys()];

describe("a second layer", () => {
  it.each([
    ["as strong as the specimen", 80, 80, 6000],
    ["weaker, and on the other side", 100, 35, -4000],
    ["four times as strong", 40, 160, 3000],
  ])("is named in every tilt where it is %s", (_, signal, ofLayer, height) => {
    const fit = fitOf(
      underLayer(
        draw(() => ({ signal })),
        height,
        () => ofLayer,
      ),
    );
    expect([fit.status, withCode(fit, "unexplained-rings")]).toEqual(["suspect", ALL]);
    expect(fit.reasons[0].message).toContain("unexplained-rings");
  });

  it("is named only in the tilts that show it", () => {
    const drawn = underLayer(
      draw(() => ({ signal: 80 })),
      6000,
      (index) => (index === 6 ? 120 : 0),
    );
    const fit = fitOf(drawn);
    expect(withCode(fit, "unexplained-rings")).toEqual([6]);
    expect(okErrors(fit, drawn).filter((error) => error < 200)).toHaveLength(6);
  });

  it.each([
    [1000, "ok"],
    [3000, "suspect"],
  ])("of particles in two faces %d Å apart is %s", (thickness, status) => {
    expect(fitOf(draw(() => ({ faces: true, signal: 120 }), { ...TRUTH, thickness })).status).toBe(status);
  });
});

it("an overfocused series is named, and gives no handedness, which would be the wrong one", () => {
  const drawn = draw(() => ({ ...lens(-20_400, 800), pixelSize: 2, signal: 200, width: 768, height: 768 }));
  const fit = fitOf(drawn, { pixelSize: 2 });
  expect([codesOf(fit.reasons), fit.handedness]).toEqual([["overfocus", "few-tilts"], undefined]);
  expect(withCode(fit, "overfocus")).toEqual(ALL);
});

it.each([
  ["the strongest tilt", (index) => (index === 3 ? { ...lens(32_000, 4500), signal: 160 } : {}), [3]],
  ["the tilts after a retuning", (index) => (index < 4 ? {} : lens(33_000, 2400, 70)), [4, 5, 6]],
])("another astigmatism in %s is named and fitted, and does not pull the others", (_, change, strays) => {
  const drawn = draw(change);
  const fit = fitOf(drawn);
  expect(withCode(fit, "astigmatism-mismatch")).toEqual(strays);
  expect(okErrors(fit, drawn).filter((error) => error < 120)).toHaveLength(ANGLES.length - strays.length);
  for (const at of strays) expect(defocusDistance(fit.tilts[at], drawn[at].scene)).toBeLessThan(300);
});

it("drifted tilts are warned of, with the drift's length and direction", () => {
  const fit = fitOf(draw((index) => ({ drift: index % 3 === 0 ? 15 : 0, driftAngle: 30, signal: 80 })));
  expect(withCode(fit, "drift")).toEqual([0, 3, 6]);
  expect(Math.abs(fit.tilts[3].drift - 15)).toBeLessThan(4);
  expect(Math.abs(Number(/towards (-?\d+)°/.exec(fit.tilts[3].warnings[0].message)[1]) - 30)).toBeLessThan(12);
});

it.each([
  ["fresh", (index) => 115 - 95 * Math.exp(-index / 2)],
  ["moved to a new spot", (index) => (index < 4 ? 70 + 6 * index : 15 + 10 * (index - 4))],
])("a phase plate that is %s is followed", (_, shiftAt) => {
  const drawn = draw((index) => ({ ...lens(10_000, 600), phaseShift: shiftAt(index), signal: 120 }));
  const fit = fitOf(drawn, { fitPhaseShift: true });
  expect(okErrors(fit, drawn).filter((error) => error < 200)).toHaveLength(ANGLES.length);
  for (const [at, { phaseShift }] of fit.tilts.entries()) expect(Math.abs(phaseShift - shiftAt(at))).toBeLessThan(8);
});

it("a phase plate's shift is found anywhere within the caller's limits, and 0° is no limit", () => {
  const shifts = [0, 0, 120, 150, 160, 20, 30];
  const drawn = draw((index) => ({ ...lens(10_000, 600), phaseShift: shifts[index], signal: 120 }));
  const fit = fitOf(drawn, { fitPhaseShift: true, phaseShiftMax: 170 });
  expect(withCode(fit, "at-search-limit")).toEqual([]);
  expect(okErrors(fit, drawn).filter((error) => error < 200)).toHaveLength(ANGLES.length);
});

it("faint tilts among strong ones are called faint, and not a poor fit", () => {
  const { tilts } = fitOf(draw((index) => ({ signal: [80, 5, 80, 4.5, 80, 5, 80][index] })));
  const codes = tilts.flatMap(({ reasons }) => codesOf(reasons));
  expect(new Set(codes.filter((code) => code !== "no-rings"))).toEqual(new Set(["too-faint"]));
});

it("crystalline ice is warned of, where the caller's band reaches it", () => {
  const drawn = draw(
    (index) => ({ pixelSize: 1.4, width: 640, height: 640, dirt: { iceRings: index === 1 ? 20 : 0 } }),
    TRUTH,
    [-20, 0, 20],
  );
  expect(withCode(fitOf(drawn, { pixelSize: 1.4, resolutionHigh: 3 }), "crystalline-ice")).toEqual([1]);
});

it("rings that the patches barely resolve are not drawn towards one defocus for all tilts", () => {
  const drawn = draw((index) => ({
    ...lens(130_000 + 2500 * Math.sin(3 * index + index ** 2), 800),
    signal: 300,
    width: 448,
    height: 448,
  }));
  for (const [at, tilt] of fitOf(drawn).tilts.entries())
    expect(Math.abs(meanDefocus(tilt) - meanDefocus(drawn[at].scene))).toBeLessThan(4 * tilt.defocusSigma);
});

it("gradients that are all too steep show a wrong pixel size or voltage, where the rings alone cannot", () => {
  const drawn = draw(
    () => ({ width: 512 }),
    TRUTH,
    Array.from({ length: 25 }, (_, at) => 4.5 * (at - 12)),
  );
  const [right, pixels, voltage] = [{}, { pixelSize: 3.9 }, { voltage: 300 }].map((wrong) => fitOf(drawn, wrong));
  expect([right, pixels, voltage].map(({ reasons }) => codesOf(reasons)[0])).toEqual([
    undefined,
    "optics-mismatch",
    "optics-mismatch",
  ]);
  expect(Math.abs(Number(/pixels of ([\d.]+)/.exec(pixels.reasons[0].message)[1]) - OPTICS.pixelSize)).toBeLessThan(
    0.3,
  );
});

it.each([
  ["is bent", () => ({ bend: 600 })],
  ["is dirty", () => ({ dirt: { contamination: 3, hotPixels: 40, badColumns: 2, ramp: 0.3 } })],
  ["is far from the eucentric height", (index) => lens(15_000 + 6000 * index, 800)],
  ["gets thicker from view to view", (index) => ({ thickness: 600 + 400 * index, signal: 80 })],
  ["has most of its dose in one image", (index) => ({ dose: index === 3 ? 20 : 2 })],
])("a series that %s raises no alarm", (_, change) => {
  const drawn = draw(change);
  const fit = fitOf(drawn);
  expect(okErrors(fit, drawn).filter((error) => error < 350)).toHaveLength(ANGLES.length);
  expect([fit.status, withCode(fit, "drift")]).toEqual(["ok", []]);
});
