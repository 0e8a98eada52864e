import { readFileSync } from "node:fs";
import { globSync } from "tinyglobby";
import { expect, test } from "vitest";
import * as library from "../src/index.js";
import { asLabel, asProperty, reword } from "../src/option-wording.js";
import { simulateMicrograph } from "../src/simulate/micrograph.js";
import { imageOf } from "./formats/images.js";

const OPTICS = { pixelSize: 1.2, voltage: 300, cs: 2.7 };
const OF_COMMAND = " The flags named here are those of the thonfit command.";

test.each([
  ["Add --fit-phase-shift; or not.", "Add fitPhaseShift: true; or not.", 'Add "Phase shift"; or not.'],
  ["Try --method likelihood.", 'Try method: "likelihood".', 'Try "Method" likelihood.'],
  [
    "Give --pixel-size 4.2, or --cs and go.",
    "Give pixelSize: 4.2, or cs and go.",
    'Give "Pixel size" 4.2, or "Cs" and go.',
  ],
  ["Drop --no-fit-thickness.", "Drop fitThickness: false.", `Drop --no-fit-thickness.${OF_COMMAND}`],
  ["Give --input stack.", `Give --input stack.${OF_COMMAND}`, 'Give "Read as" stack.'],
  ["Give --angles in order.", "Give stageTilt in order.", `Give --angles in order.${OF_COMMAND}`],
  ['a--cs.mrc and "--cs"', 'a--cs.mrc and "--cs"', 'a--cs.mrc and "--cs"'],
])("%s is reworded for the library and the drop page", (message, forLibrary, forPage) => {
  expect([reword(message, asProperty), reword(message, asLabel)]).toEqual([forLibrary, forPage]);
});

test("every flag that the estimator's messages spell out is in the table", () => {
  const flags = globSync("src/{fit,input,movie,spectrum,formats}/**/*.ts")
    .flatMap((file) => readFileSync(file, "utf8").match(/(?<=[ "`])--[a-z][a-z-]*[a-z](?![\w-])/g) ?? [])
    .map((flag) => reword(flag, () => "known"));
  expect(new Set(flags)).toEqual(new Set(["known"]));
});

const image = imageOf(192, 192, (x, y) => 1 + ((x * y) % 7));
const movie = { width: 192, height: 192, count: 2, frame: () => image };

test.each([
  ["pixelSize is needed", () => library.estimate(image, { voltage: 300, cs: 2.7 })],
  [
    "defocusMin must not exceed defocusMax.",
    () => library.estimate(image, { ...OPTICS, defocusMin: 900, defocusMax: 800 }),
  ],
  ['blockSize: "best" is for', () => library.estimate(image, { ...OPTICS, blockSize: "best" })],
  [
    "astigmatismPrior.sigma must",
    () => library.estimate(image, { ...OPTICS, astigmatismPrior: { astigmatism: 0, angle: 0, sigma: -1 } }),
  ],
  ["frames starts at 5", () => library.estimate({ movie, frames: { first: 5 } }, OPTICS)],
  ["axisAngle must be", () => library.estimateSeries([{ image, stageTilt: 0 }], { ...OPTICS, axisAngle: 400 })],
  ["estimator must be", () => library.powerSpectrum(image, { estimator: "none" })],
  ["defocusStep must be", () => library.fitByCorrelation(image, { ...OPTICS, defocusStep: 0 })],
])("the library's error says: %s", (words, call) => {
  expect(call).toThrow(expect.objectContaining({ stack: expect.stringContaining(`Error: ${words}`) }));
  expect(call).toThrow(new RegExp(`^${words}`));
});

test("the library's reasons name its own options", () => {
  const micrograph = simulateMicrograph({ ...OPTICS, seed: 1, signal: 4, defocusU: 12_000, defocusV: 12_000 });
  const { reasons } = library.estimate(micrograph, { ...OPTICS, defocusMax: 11_900 });
  expect(reasons.map(({ message }) => message).join(" ")).toContain("Move the limit with defocusMax.");
});
