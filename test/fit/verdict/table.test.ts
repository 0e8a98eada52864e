/** The verdict as a table: what was observed, and what must be said of it. */
import { expect, it } from "vitest";
import { reportedPhase } from "../../../src/fit/fields.js";
import { nothingFitted } from "../../../src/fit/verdict/observations.js";
import { judge } from "../../../src/fit/verdict/verdict.js";
import { codesOf, opticsOf } from "../scenes.js";

const optics = opticsOf({});
const { checks: NOT_RUN } = nothingFitted(optics, "not run");
const GOOD = {
  ...Object.fromEntries(Object.keys(NOT_RUN).map((name) => [name, "passed"])),
  optics,
  significance: 20,
  againstShotNoise: 50,
  clearRings: 25,
  unexplained: 0.02,
  expectedError: 20,
  defocus: 15_000,
};
const FAINT = { significance: 5, againstShotNoise: 7, clearRings: 6, expectedError: 150 };

/** The table's rows are flat, to keep them short. */
function judged(change) {
  const {
    optics,
    significance,
    defocus,
    againstShotNoise,
    clearRings,
    unexplained,
    overfocus,
    phaseShift,
    extraCs,
    ...rest
  } = { ...GOOD, ...change };
  const [misfit, otherOptics] = [
    { againstShotNoise, clearRings, unexplained },
    { overfocus, phaseShift, extraCs },
  ];
  return judge({ optics, significance, defocus, checks: { ...rest, misfit, otherOptics } });
}

const rival = (defocus, logOddsAgainst) => ({ rival: { defocus, logOddsAgainst } });
const other = (significance, share, defocus = 19_000) => ({ otherRings: { defocus, significance, share } });
const swing = (significance, defocus) => ({ weakLayer: { defocus, significance } });

it.each([
  ["clear rings", {}, "ok", [], []],
  ["faint rings that fix the defocus", FAINT, "ok", [], []],
  ["no rings", { significance: 2, againstShotNoise: 3 }, "failed", ["no-rings"], []],
  ["a significance that is no number", { significance: Number.NaN }, "failed", ["no-rings"], []],
  ["barely significant rings", { ...FAINT, significance: 3.4 }, "suspect", ["too-faint"], []],
  ["faint rings with a wide error", { ...FAINT, expectedError: 350 }, "suspect", ["too-faint"], []],
  ["faint rings with a heavy tail", { ...FAINT, missProbability: 0.1 }, "suspect", ["too-faint"], []],
  [
    "the same error on coarse pixels",
    { ...FAINT, expectedError: 350, optics: { ...optics, pixelSize: 6 } },
    "ok",
    [],
    [],
  ],
  ["strong rings with a wide error", { againstShotNoise: 100, expectedError: 350 }, "suspect", ["imprecise"], []],
  ["two layers that are far apart", { layerDistance: 1500 }, "ok", [], ["two-layers"]],
  ["two layers within a miss of their middle", { layerDistance: 800 }, "ok", [], []],
  ["one broad ring", { clearRings: 1.2 }, "suspect", ["near-focus"], []],
  [
    "one broad ring that is not significant",
    { clearRings: 1.2, significance: 2 },
    "failed",
    ["no-rings", "near-focus"],
    [],
  ],
  ["a poor residual", { unexplained: 0.6 }, "suspect", ["poor-fit"], []],
  ["weak rings amid structure", { unexplained: 0.2, significance: 5 }, "suspect", ["poor-fit"], []],
  ["clear rings amid structure", { unexplained: 0.2 }, "ok", [], []],
  ["a second layer", other(10, 0.4), "suspect", ["unexplained-rings"], []],
  ["a trace of one", other(8, 0.05), "ok", [], []],
  ["a shallow one that is as plain as the fit", other(15, 0.05), "suspect", ["unexplained-rings"], []],
  ["a faint one nearby", other(4, 0.4), "suspect", ["unexplained-rings"], []],
  ["what wrong optics leave nearby", { ...other(4, 0.4), extraCs: 3 }, "suspect", ["optics-mismatch"], []],
  ["noise that looks like one nearby", other(3.5, 0.4), "ok", [], []],
  ["noise that looks like one far away", other(5, 0.4, 90_000), "ok", [], []],
  ["a swing of the phase from a close layer", swing(5, 13_000), "suspect", ["unexplained-rings"], []],
  ["noise that looks like such a swing", swing(4, 13_000), "ok", [], []],
  ["the same swing from a further layer", swing(5, 20_000), "ok", [], []],
  ["a clear swing from there", swing(7, 20_000), "suspect", ["unexplained-rings"], []],
  ["the swing that wrong optics leave", { ...swing(7, 13_000), extraCs: 3 }, "suspect", ["optics-mismatch"], []],
  ["a far rival", rival(22_000, 2), "suspect", ["ambiguous"], []],
  ["a near rival", rival(15_200, 2), "ok", [], []],
  ["a near rival with inverted rings", { invertedRival: rival(15_350, 4).rival }, "suspect", ["ambiguous"], []],
  ["an unlikely one with inverted rings", { invertedRival: rival(15_350, 9).rival }, "ok", [], []],
  ["an unlikely rival", rival(22_000, 9), "ok", [], []],
  ["another method's fit, far off", { dispute: 900 }, "suspect", ["disputed"], []],
  ["overfocus", { overfocus: 15_000 }, "suspect", ["overfocus"], []],
  ["a phase plate that hid the rings", { significance: 2, phaseShift: 90 }, "failed", ["phase-shift"], []],
  ["a short drift", { drift: { length: 2, angle: 0 } }, "ok", [], []],
  ["a long drift", { drift: { length: 9, angle: 0 } }, "ok", [], ["drift"]],
  [
    "a long drift with a wide error",
    { drift: { length: 12, angle: 0 }, expectedError: 190 },
    "suspect",
    ["imprecise"],
    ["drift"],
  ],
  [
    "ice on an empty hole",
    { significance: 1, againstShotNoise: 1, ice: 0.3 },
    "failed",
    ["no-rings"],
    ["crystalline-ice"],
  ],
  [
    "many things at once",
    { extraCs: 3, limit: { quantity: "defocus" }, ...other(10, 0.4), unfitted: "tilt", setAside: 0.3, ice: 0.2 },
    "suspect",
    ["optics-mismatch", "unexplained-rings", "at-search-limit"],
    ["crystalline-ice", "set-aside", "defocus-spread"],
  ],
])("%s", (_, change, status, reasons, warnings) => {
  const verdict = judged(change);
  expect([verdict.status, codesOf(verdict.reasons), codesOf(verdict.warnings)]).toEqual([status, reasons, warnings]);
});

it.each(Object.keys(NOT_RUN))("a fit is not ok unless its check of %s has run, or does not apply", (name) => {
  const passed = Object.fromEntries(Object.keys(NOT_RUN).map((each) => [each, "passed"]));
  const judgedWith = (outcome) =>
    judge({ optics, significance: 20, defocus: 15_000, checks: { ...passed, [name]: outcome } });
  expect(judgedWith("not applied").status).toBe("ok");
  expect(judgedWith("not run")).toMatchObject({ status: "suspect", reasons: [{ code: "unchecked" }] });
});

it.each([
  [-2, 1, [0, 180], 0],
  [179, 2, [0, 180], 0],
  [0.5, 1, [0, 180], 0],
  [3, 1, [0, 180], 3],
  [-30, 1, [0, 180], 150],
  [200, 1, [0, 180], 20],
  [-4, 1, [-90, 90], -4],
  [150, 1, [-90, 90], -30],
  [-10, 1, [-30, 30], -10],
  [20, 1, [90, 270], 200],
])("a phase shift of %d ± %d° within %j is reported as %d°", (degrees, sigma, range, reported) => {
  const [least, most] = range.map((end) => (end * Math.PI) / 180);
  expect(reportedPhase(degrees, sigma, { optics, phase: { least, most } })).toBeCloseTo(reported, 6);
});
