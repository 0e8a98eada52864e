import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { stretch } from "../../src/cli/ctffind/distortion.js";
import { parseFlags } from "../../src/cli/ctffind/flags.js";
import { Interview, Quit } from "../../src/cli/ctffind/interview.js";
import { askOldSchool, askQuestions } from "../../src/cli/ctffind/questions.js";
import { defocusDistance } from "../../src/ctf/model.js";
import { OptionError } from "../../src/errors.js";

/** Any file that exists will do. */
const FILE = import.meta.filename;
const LIMITS = "out.ctf 1.2 300 2.7 0.07 512 30 5 5000 50000 100";

/** The request, having checked that the answers were used up exactly. */
function interview(words, { generation = 4, sections = 1, isPerson = false, ask = askQuestions, spare = 0 } = {}) {
  const lines = words.split(" ").map((word) => (word === "FILE" ? FILE : word));
  const respondent = { isPerson, prompt: () => {}, print: () => {}, readLine: () => lines.shift() };
  const request = ask(new Interview(respondent), { generation, sectionsIn: () => sections }, true);
  expect(lines).toHaveLength(spare);
  return request;
}

describe("CTFFIND 4's questions", () => {
  test.each([0, 1, 2])("as RELION and Scipion answer them, with %i lines to spare", (spare) => {
    expect(interview(`FILE ${LIMITS} no yes yes 100 no no${" no".repeat(spare)}`, { spare })).toEqual({
      input: FILE,
      diagnostic: "out.ctf",
      optics: { pixelSize: 1.2, voltage: 300, cs: 2.7, amplitudeContrast: 0.07 },
      ...{ boxSize: 512, resolutionLow: 30, resolutionHigh: 5, defocusMin: 5000, defocusMax: 50_000 },
      toleratedAstigmatism: 100,
      finestPixelSize: 1.4,
    });
  });

  test("with every branch taken", () => {
    const words = `FILE Yes 4 ${LIMITS} y n 300 45 y 0 3.15 0.5 y no no FILE yes 10 1.01 0.99 yes 9000 9500 10 1.5 8`;
    expect(interview(words, { sections: 40 })).toMatchObject({
      movie: { framesToAverage: 4, gain: FILE, distortion: { angle: 10, major: 1.01, minor: 0.99 } },
      knownAstigmatism: { astigmatism: 300, angle: 45 },
      phaseRange: { least: 0, most: 3.15 },
      finestPixelSize: 0,
      knownDefocus: { defocusU: 9500, defocusV: 9000, defocusAngle: expect.closeTo(-80), phase: 1.5 },
    });
  });

  test("for a stack, with the restraint turned off by its value", () => {
    const request = interview(`FILE no ${LIMITS} no no yes -100 no yes yes no 1`, { sections: 3 });
    expect([request.movie, request.toleratedAstigmatism]).toEqual([undefined, undefined]);
  });

  test("in the old school's form", () => {
    const words = "FILE out.ctf 2,200,0.1,50000,14 256,100,7,5000,50000,500,0 1,3 1,0,1.5,0.1";
    expect(interview(words, { sections: 9, ask: askOldSchool })).toMatchObject({
      optics: { pixelSize: 2.8, voltage: 200, cs: 2, amplitudeContrast: 0.1 },
      ...{ boxSize: 256, toleratedAstigmatism: undefined },
      ...{ movie: { framesToAverage: 3 }, phaseRange: { least: 0, most: 1.5 } },
    });
  });

  test("a person gets the defaults, and another try", () => {
    const request = interview(`FILE  0,8 0.8${" ".repeat(14)}`, { isPerson: true });
    expect(request).toMatchObject({ diagnostic: "diagnostic_output.mrc", optics: { pixelSize: 0.8, cs: 2.7 } });
  });

  test.each([
    ["missing.mrc", /"Input image file name" must be a file that exists/],
    ["FILE out.ctf 1,2", /"Pixel size" must be a number with a decimal point/],
    ["FILE out.ctf 1.2 ", /"Acceleration voltage" must be a number, not ""/],
    [`FILE ${LIMITS} true`, /must be yes or no, not "true"/],
    [`FILE ${LIMITS} no no no no`, /ends before the answer to "Do you want to set expert options\?"/],
  ])("a wrong answer names its question (%#)", (words, message) => {
    expect(() => interview(words)).toThrow(message);
  });
});

describe("CTFFIND 5's questions", () => {
  const form = { generation: 5 };

  test("with tilt, thickness and every expert option", () => {
    const words = `FILE yes 2 ${LIMITS} no no no no yes yes yes yes 30 3 no no yes yes 2.0 no FILE yes no no yes 4`;
    expect(interview(words, { ...form, sections: 9 })).toMatchObject({
      ...{ fitTilt: true, fitThickness: true, finestPixelSize: 2 },
      movie: { framesToAverage: 2, dark: FILE, gain: undefined },
    });
  });

  test("skip tilt after a phase search", () => {
    const request = interview(`FILE ${LIMITS} no no no yes 0 3 0.1 yes yes yes 30 3 no no no`, form);
    expect(request).toMatchObject({ fitTilt: false, fitThickness: true });
  });

  test.each(["no", "no no"])("do not run out of RELION's answers, which end in: %s", (tail) => {
    expect(interview(`FILE ${LIMITS} no no yes 100 no ${tail}`, form)).toMatchObject({ fitThickness: false });
  });
});

test("any answers give a request or a typed error", () => {
  const words = `FILE yes 4 ${LIMITS} no no yes 100 yes 0 3 0.5 no yes yes 1.4 yes yes no no yes 1`.split(" ");
  const edit = fc.tuple(fc.nat(words.length), fc.oneof(fc.string(), fc.constantFrom("yes", "no", "-1", "1e999", "*")));
  const property = fc.property(fc.constantFrom(4, 5), fc.array(edit, { maxLength: 3 }), (generation, edits) => {
    const lines = edits.reduce((all, [at, word]) => all.toSpliced(at, 1, word), words.with(0, FILE));
    const respondent = { isPerson: false, prompt: () => {}, print: () => {}, readLine: () => lines.shift() };
    try {
      const { optics } = askQuestions(new Interview(respondent), { generation, sectionsIn: () => 9 });
      return Object.values(optics).every(Number.isFinite);
    } catch (error) {
      return error instanceof OptionError || error instanceof Quit;
    }
  });
  fc.assert(property, { seed: 3, numRuns: 1000 });
});

test("flags", () => {
  const flags = parseFlags(["-j", "4", "-j8", "--fast", "--amplitude-spectrum-input"], { THONFIT_OBEY_LIMITS: "0" });
  expect(flags).toMatchObject({ fast: true, spectrum: "plain", obeyLimits: false });
  expect(() => parseFlags(["mic.mrc"], {})).toThrow(/no option mic\.mrc.*standard input/);
  expect(() => parseFlags(["-j"], {})).toThrow(/number of threads/);
});

test("distortion is corrected as by CTFFIND 4.1.14, which gave these two fits of one simulated movie", () => {
  const raw = { defocusU: 20_505, defocusV: 19_505, defocusAngle: 35.4 };
  const corrected = { defocusU: 20_609, defocusV: 19_394, defocusAngle: 4.4 };
  expect(defocusDistance(stretch(raw, { angle: 20, major: 1.02, minor: 0.99 }, 1), corrected)).toBeLessThan(30);
});

test("distortion stretches defocus by the square of each scale, and can be undone", () => {
  const round = { defocusU: 10_000, defocusV: 10_000, defocusAngle: 0 };
  const distortion = { angle: 30, major: 1.01, minor: 0.99 };
  const near = (value) => expect.closeTo(value, 6);
  const stretched = stretch(round, distortion, 1);
  expect(stretched).toEqual({ defocusU: near(10_201), defocusV: near(9801), defocusAngle: near(-30) });
  expect(stretch(stretched, distortion, -1)).toMatchObject({ defocusU: near(10_000), defocusV: near(10_000) });
});
