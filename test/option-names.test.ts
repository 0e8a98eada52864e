import { expect, it } from "vitest";
import * as library from "../src/index.js";
import { imageOf } from "./formats/images.js";

const OPTICS = { pixelSize: 1.2, voltage: 300, cs: 2.7 };
const image = imageOf(192, 192, (x, y) => 1 + ((x * y) % 7));
const movie = { width: 192, height: 192, count: 2, frame: () => image };
const { estimate, estimateSeries, OptionError } = library;

it.each([
  ["fitPhaseShift", () => estimate(image, { ...OPTICS, fitPhaseshift: true })],
  ["pixelSize", () => estimate(image, { pixel_size: 1.2, voltage: 300, cs: 2.7 })],
  ["amplitudeContrast", () => estimate(image, { ...OPTICS, amplitudeContast: 0.07 })],
  ["fitTilt", () => estimate(image, { ...OPTICS, noFitTilt: true })],
  ["sigma", () => estimate(image, { ...OPTICS, astigmatismPrior: { astigmatism: 0, angle: 0, simga: 9 } })],
  ["frameGroup", () => estimate({ movie, framegroup: 2 }, OPTICS)],
  ["last", () => estimate({ movie, frames: { first: 1, lst: 2 } }, OPTICS)],
  ["axisAngle", () => estimateSeries([{ image, stageTilt: 0 }], { ...OPTICS, axisAngel: 85 })],
  ["preExposure", () => estimateSeries([{ image, stageTilt: 0, preexposure: 3 }], OPTICS)],
  ["dose", () => estimateSeries([{ image: () => ({ movie, Dose: 3 }), stageTilt: 0 }], OPTICS)],
  ["blockSize", () => library.powerSpectrum(image, { blocksize: 64 })],
  ["centre", () => library.subtractBackground(image, { center: 2 })],
  ["basis", () => library.projectSteerable(image, { base: "pswf" })],
  ["defocusMax", () => library.fitByCorrelation(image, { ...OPTICS, defocusmax: 3e4 })],
  ["refine", () => library.fitByZeroCrossings(image, { ...OPTICS, refined: true })],
  ["pixelSize", () => library.encodeMrc([image], { pixelsize: 1.2 })],
])("a misspelt %s is refused with the right name, case %#", (meant, call) => {
  expect(call).toThrow(OptionError);
  expect(call).toThrow(`Did you mean ${meant}?`);
});

it("lists the options where none is near, and is not fooled by what every object inherits", () => {
  expect(() => estimate(image, { ...OPTICS, constructor: 1 })).toThrow(/no option "constructor"\. It has pixelSize, /);
});

it("refuses a misspelt choice in the paper's stages too", () => {
  expect(() => library.powerSpectrum(image, { estimator: "multitapr" })).toThrow(/must be one of .*multitaper/);
  expect(() => library.projectSteerable(image, { basis: "pswv" })).toThrow(/must be one of .*pswf/);
});

it("lets a tilt carry the caller's own fields, and an option be undefined", () => {
  const tilts = [{ image, stageTilt: 0, path: "a.mrc", name: "a" }];
  expect(estimateSeries(tilts, { ...OPTICS, fitTilt: undefined }).tilts).toHaveLength(1);
});
