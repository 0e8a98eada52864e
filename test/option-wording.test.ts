import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { globSync } from "tinyglobby";
import { expect, test } from "vitest";
import { InputError, namingFile } from "../src/errors.js";
import * as library from "../src/index.js";
import {
  asFlag,
  asLabel,
  asProperty,
  findingOf,
  option,
  render,
  renderFindings,
  words,
} from "../src/option-wording.js";
import { simulateMicrograph } from "../src/simulate/micrograph.js";
import { jsonLines, scratchFolders, thonfit } from "./commands.js";
import { imageOf } from "./formats/images.js";

const newFolder = scratchFolders();
const OPTICS = { pixelSize: 1.2, voltage: 300, cs: 2.7 };
const OF_COMMAND = " The flags named here are those of the thonfit command.";

test.each([
  [option("fitPhaseShift"), "--fit-phase-shift", "fitPhaseShift: true", '"Phase shift"'],
  [option("method", "likelihood"), "--method likelihood", 'method: "likelihood"', '"Method" likelihood'],
  [option("pixelSize", 4.2), "--pixel-size 4.2", "pixelSize: 4.2", '"Pixel size" 4.2'],
  [option("cs"), "--cs", "cs", '"Cs"'],
  [option("fitTilt", false), "--no-fit-tilt", "fitTilt: false", '"Even an uncertain tilt"'],
  [option("fitThickness", false), "--no-fit-thickness", "fitThickness: false", undefined],
  [option("gainFlip", 0), "--gain-flip 0", undefined, undefined],
  [option("input", "stack"), "--input stack", undefined, '"Read as" stack'],
  [option("angles"), "--angles", "stageTilt", undefined],
])("each front end has its own name for %j, or else says that it names a flag", (mention, flag, property, label) => {
  const rendered = [asFlag, asProperty, asLabel].map((naming) => render(words`Try ${mention}.`, naming));
  expect(rendered).toEqual(
    [flag, property, label].map((name) => (name ? `Try ${name}.` : `Try ${flag}.${OF_COMMAND}`)),
  );
});

test("a file's name is never taken for an option", () => {
  const read = () => {
    throw new InputError("mismatch", "It is wrong", words`Give ${option("cs")}`);
  };
  const tilt = { stageTilt: 0, image: () => namingFile("grid (--cs 2) --gain.mrc", read) };
  expect(() => library.estimateSeries([tilt], OPTICS)).toThrow(
    /^grid \(--cs 2\) --gain\.mrc: It is wrong\. Give cs\.$/,
  );
});

test("a finding keeps its options as plain data until it is rendered", () => {
  const reasons = [findingOf("wrong", words`Give ${option("cs")}.`)];
  const result = structuredClone({ status: "suspect", reasons, warnings: [] } as const);
  const rendered = { ...result, reasons: [{ code: "wrong", message: "Give cs." }] };
  expect(renderFindings({ ...result, tilts: [result] }, asProperty)).toStrictEqual({ ...rendered, tilts: [rendered] });
});

test("no message that the library or the drop page can give spells a flag", () => {
  const files = globSync("src/{{fit,input,movie,spectrum,formats}/**/*,options,series-options,estimate*}.ts");
  const spelt = (file) =>
    readFileSync(file, "utf8")
      .replace(/\/\*[\s\S]*?\*\/|\/\/ .*/g, "")
      .match(/(?<=[ "`])--[a-z$].*/g) ?? [];
  expect(files).toContain("src/fit/verdict/verdict.ts");
  expect(files.flatMap(spelt)).toEqual([]);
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

const micrograph = simulateMicrograph({ ...OPTICS, seed: 1, signal: 4, defocusU: 12_000, defocusV: 12_000 });
const atLimit = (name) => ({
  code: "at-search-limit",
  message: `The defocus is at the limit of the search, and may lie beyond it. Move the limit with ${name}.`,
});

test("the library's reasons name its own options", () => {
  expect(library.estimate(micrograph, { ...OPTICS, defocusMax: 11_900 }).reasons).toContainEqual(atLimit("defocusMax"));
});

test("the command's reasons name flags, and hold only a code and a message", () => {
  const cwd = newFolder();
  writeFileSync(join(cwd, "a.mrc"), library.encodeMrc([micrograph], OPTICS));
  const flags = ["--voltage", 300, "--cs", 2.7, "--defocus-max", 11_900, "--no-diagnostics", "--threads", 1];
  const { stdout } = thonfit(["estimate", "a.mrc", "--out", "out", "--json", ...flags], { cwd });
  for (const text of [stdout, readFileSync(join(cwd, "out/results.jsonl"), "utf8")]) {
    expect(jsonLines(text)[0].reasons).toContainEqual(atLimit("--defocus-max"));
  }
});

test("the library names its own option for a tilt that could not be read, in the series' reason too", () => {
  const tilts = [
    { stageTilt: 0, image: micrograph },
    { stageTilt: 3, image: { movie, frames: { first: 5 } } },
  ];
  const result = library.estimateSeries(tilts, OPTICS);
  expect(result.tilts[1].reasons[0].message).toMatch(/^frames starts at 5/);
  expect(result.reasons.find(({ code }) => code === "unread-tilts")?.message).toContain(". frames starts at 5");
});
