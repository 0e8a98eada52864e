import { expect, it } from "vitest";
import { estimate } from "../../src/estimate.js";
import { fitLocated } from "../../src/fit/fit.js";
import { locate } from "../../src/fit/locate.js";
import { priorOf } from "../../src/fit/model/prior.js";
import { simulateMicrograph, simulateMovie } from "../../src/simulate/micrograph.js";
import { toFrames } from "../../src/spectrum/input.js";
import { measure } from "../../src/spectrum/measure.js";
import { CLEAR, opticsOf } from "./scenes.js";

const scene = { ...CLEAR, width: 768, pixelSize: 1.6, tilt: 45, tiltAxis: 30 };

it("a measurement is plain data, which a fit leaves as it is", () => {
  const prior = priorOf(opticsOf(scene), {});
  const request = { pixelSize: scene.pixelSize, highest: prior.band.high };
  const measurement = measure(toFrames(simulateMicrograph(scene)), request);
  const copy = structuredClone(measurement);
  const [first, second] = [measurement, copy].map(
    (data) => fitLocated(structuredClone(locate(data, prior)), prior).result,
  );
  expect(Math.abs(first.tilt - 45)).toBeLessThan(5);
  expect(second).toEqual(first);
  expect(
    Buffer.from(measurement.whole.patches[0].power.buffer).equals(Buffer.from(copy.whole.patches[0].power.buffer)),
  ).toBe(true);
});

it("a copy of the prior gives the same fit, where a drift widens it", () => {
  const drifted = { ...CLEAR, width: 768, pixelSize: 1.6, drift: 20, driftAngle: 30 };
  const prior = priorOf(opticsOf(drifted), {});
  const measurement = measure(toFrames(simulateMicrograph(drifted)), { pixelSize: 1.6, highest: prior.band.high });
  const [first, second] = [prior, structuredClone(prior)].map(
    (each) => fitLocated(locate(measurement, each), each).result,
  );
  expect(first.drift).toBeGreaterThan(10);
  expect(second).toEqual(first);
});

it("a tilted movie is decoded once", () => {
  const movie = simulateMovie({ ...scene, signal: 30, frames: 3 });
  const asked = [];
  const result = estimate({ ...movie, frame: (index) => asked.push(index) && movie.frame(index) }, opticsOf(scene));
  expect(Math.abs(result.tilt - 45)).toBeLessThan(5);
  expect(asked).toEqual([0, 1, 2]);
});
