import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { withFile } from "../../src/batch/inputs/file-source.js";
import { poolAstigmatism } from "../../src/collection/pool-astigmatism.js";
import { estimate } from "../../src/estimate.js";
import { openImage } from "../../src/formats/open-image.js";
import { toImage } from "../../src/numerics/image.js";
import { Random } from "../../src/numerics/random.js";
import { simulateMicrograph } from "../../src/simulate/micrograph.js";
import { lacksShared, SHARED } from "../needs.js";
import { fitOf, OPTICS } from "../star-files.js";

/** Astigmatism as the point (U − V) · (cos 2θ, sin 2θ). */
const toPoint = (size, angle) => [Math.cos, Math.sin].map((part) => size * part((angle * Math.PI) / 90));
const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
const rms = (values) => Math.sqrt(values.reduce((sum, value) => sum + value ** 2, 0) / values.length);
const pointOf = (prior) => toPoint(prior.astigmatism, prior.angle);

function measure(truths, sigmaAt, seed = 1) {
  const random = new Random(seed);
  return truths.map((truth, at) => {
    const [x, y] = truth.map((value) => value + sigmaAt(at) * random.normal());
    const defocus = { defocusU: 15_000 + Math.hypot(x, y), defocusAngle: (90 * Math.atan2(y, x)) / Math.PI };
    return { group: "1", result: fitOf("a", { ...defocus, astigmatismSigma: sigmaAt(at) }) };
  });
}

const series = (length, truthAt) => Array.from({ length }, (_, at) => truthAt(at));
const everyThirdFaint = (at) => (at % 3 === 1 ? 200 : 25);

describe("on drawn fits", () => {
  test.each([
    ["steady, across the angle's wrap", () => toPoint(400, 90)],
    ["drifting", (at) => toPoint(950 - 6 * at, 55 - at / 8)],
  ])("%s: priors beat the faint fits, and know their own error", (_, truthAt) => {
    const truths = series(120, truthAt);
    const priors = poolAstigmatism(measure(truths, everyThirdFaint));
    const faint = series(40, (at) => 3 * at + 1);
    const errors = faint.map((at) => distance(pointOf(priors[at]), truths[at]) / Math.SQRT2);
    expect(rms(errors)).toBeLessThan(20);
    expect(rms(errors.map((error, at) => error / priors[faint[at]].sigma))).toBeLessThan(1.2);
  });

  test.each([30, 31, 32])("a retuning before micrograph %i comes through on both sides", (step) => {
    const truths = series(60, (at) => (at < step ? toPoint(900, 50) : toPoint(200, -20)));
    const priors = poolAstigmatism(measure(truths, everyThirdFaint));
    expect(priors.filter(Boolean).length).toBeGreaterThanOrEqual(20);
    for (const [at, prior] of priors.entries())
      if (prior) expect(distance(pointOf(prior), truths[at])).toBeLessThan(90);
  });

  test("at a retuning, a micrograph without a fit gets a prior that spans both sides", () => {
    const members = measure(
      series(21, (at) => toPoint(at < 10 ? 1000 : 200, 0)),
      () => 25,
    );
    members[10] = { group: "1", result: { status: "failed", reasons: [], warnings: [] } };
    const prior = poolAstigmatism(members)[10];
    expect(prior.astigmatism).toBeCloseTo(600, -2);
    expect(prior.sigma).toBeGreaterThan(380);
  });

  test("an outlier neither misleads its neighbours nor is overruled", () => {
    const truths = series(30, (at) => toPoint(at === 15 ? 3000 : 400, 10));
    const priors = poolAstigmatism(measure(truths, everyThirdFaint));
    expect(priors[15]).toBeUndefined();
    expect(distance(pointOf(priors[16]), truths[16])).toBeLessThan(50);
  });

  test("a faint fit on the wrong rings is offered its neighbours' value", () => {
    const truths = series(30, (at) => toPoint(at === 16 ? 1600 : 400, 10));
    expect(poolAstigmatism(measure(truths, everyThirdFaint))[16].astigmatism).toBeCloseTo(400, -2);
  });

  test("where astigmatism differs from each micrograph to the next, nothing is lent", () => {
    const random = new Random(5);
    const truths = series(60, () => [600 * random.normal(), 600 * random.normal()]);
    expect(poolAstigmatism(measure(truths, () => 60)).filter(Boolean)).toEqual([]);
  });

  test("groups keep to themselves, and two fits are too few", () => {
    const truths = series(42, (at) => toPoint(at % 2 ? 800 : 100, 0));
    const members = measure(truths, () => 80).map(({ result }, at) => ({
      result,
      group: at < 40 ? `${at % 2}` : "few",
    }));
    const priors = poolAstigmatism(members);
    expect(priors.slice(40)).toEqual([undefined, undefined]);
    for (const at of [20, 21]) expect(distance(pointOf(priors[at]), truths[at])).toBeLessThan(70);
  });
});

const toPointOfFit = (fit) => toPoint(fit.defocusU - fit.defocusV, fit.defocusAngle);

/** Both passes of `--pool-astigmatism`. */
function fitTwice(images, optics) {
  const alone = images.map((image) => estimate(image, optics));
  const priors = poolAstigmatism(alone.map((result) => ({ result, group: "1" })));
  const pooled = priors.map((astigmatismPrior, at) =>
    astigmatismPrior ? estimate(images[at], { ...optics, astigmatismPrior }) : alone[at],
  );
  return { alone, pooled };
}

test("on simulated micrographs, the faint ones gain on both sides of a retuning", () => {
  const scenes = series(18, (at) => ({
    ...{ width: 512, seed: at + 1, signal: at % 3 === 1 ? 1.2 : 8 },
    ...{
      defocusU: 12_000 + 300 * at + (at < 9 ? 900 : 400),
      defocusV: 12_000 + 300 * at,
      defocusAngle: at < 9 ? 50 : -20,
    },
  }));
  const { alone, pooled } = fitTwice(scenes.map(simulateMicrograph), OPTICS);
  const faint = series(6, (at) => 3 * at + 1).filter((at) => alone[at].status !== "failed");
  const errors = (fits, places) => places.map((at) => distance(toPointOfFit(fits[at]), toPointOfFit(scenes[at])));
  expect(faint.length).toBeGreaterThanOrEqual(5);
  expect(rms(errors(pooled, faint))).toBeLessThan(0.5 * rms(errors(alone, faint)));
  expect(Math.max(...errors(pooled, [7, 8, 9, 10]))).toBeLessThan(150);
});

test.skipIf(lacksShared())("on real micrographs, apoferritin's fall from about 950 to 300 Å survives", () => {
  const { optics, cases } = JSON.parse(readFileSync(join(SHARED, "data/cases.json"), "utf8")).apoferritin;
  const images = cases.map(({ file }) =>
    withFile(join(SHARED, "data", file), (source) => toImage(openImage(source).section(0))),
  );
  const { pooled } = fitTwice(images, optics);
  const sizes = (fits) => fits.map((fit) => fit.defocusU - fit.defocusV);
  expect(Math.min(...sizes(pooled.slice(0, 2)))).toBeGreaterThan(800);
  expect(Math.max(...sizes(pooled.slice(-2)))).toBeLessThan(400);
  expect(pooled.map(({ status }) => status === "ok")).toEqual(cases.map(({ reference }) => reference !== null));
});
