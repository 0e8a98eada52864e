/** Frames that are blank, missing or packed. */
import { deflateSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { isComplete, openInput } from "../../src/batch/inputs/open-input.js";
import { defocusDistance } from "../../src/ctf/model.js";
import { FIELD } from "../../src/formats/mrc/header.js";
import { encodeMrc } from "../../src/formats/mrc/write.js";
import { estimate, openImage } from "../../src/index.js";
import { findBlankFrames } from "../../src/input/blank-frames.js";
import { orient } from "../../src/movie/orientation.js";
import { Random } from "../../src/numerics/random.js";
import { completeScene } from "../../src/simulate/scene.js";
import { Project } from "../batch/project.js";
import { scratchFolders } from "../commands.js";
import { allPixels, faultOf, firstDifference, framesOf, imageOf, openBytes } from "../formats/images.js";
import { bigTiff, eerPages, withFields } from "../formats/writers.js";
import { listed, MOVING, OPTICS } from "../movie/movies.js";

const scratch = scratchFolders();
const damageOf = (warnings) => warnings.find(({ code }) => code === "damaged-frames")?.message;
const bytePage = (image, tags = {}, compress = Buffer.from) => ({
  tags: { 256: image.width, 257: image.height, 258: 8, 262: 1, ...tags },
  strips: [compress(new Uint8Array(orient(image, { rotate: 0, flip: 1 }).data))],
});
const electronsOf = ({ data }) => [...data.keys()].filter((pixel) => data[pixel] > 0).map((pixel) => ({ pixel }));

describe("a movie with blank frames", () => {
  const frames = framesOf({ ...MOVING, width: 448, height: 448, signal: 30 });
  const blank = imageOf(448, 448, () => 0);
  const withBlanks = (...places) => frames.map((frame, index) => (places.includes(index + 1) ? blank : frame));
  const fit = (images, options) => estimate({ movie: listed(images), dose: MOVING.dose, ...options }, OPTICS);

  it.each([
    [[7, 8, 9, 10, 11, 12], { first: 1, last: 6 }, "7 to 12"],
    [[1, 2], { first: 3 }, "1 to 2"],
  ])("at %j is fitted exactly as its other frames are", (places, range, named) => {
    for (const options of [{}, { dose: undefined }, { align: false }]) {
      const { warnings, ...result } = fit(withBlanks(...places), options);
      const { warnings: _, ...expected } = fit(frames, { ...options, frames: range });
      expect(result).toEqual(expected);
      expect(damageOf(warnings)).toBe(`Blank frames were left out: ${named}.`);
    }
  });

  it("in its middle keeps its motion, and the part of it that is early", () => {
    const [whole, result] = [fit(frames), fit(withBlanks(2, 6, 7))];
    expect(damageOf(result.warnings)).toBe("Blank frames were left out: 2, 6 to 7.");
    expect(defocusDistance(result, completeScene(MOVING))).toBeLessThan(100);
    expect(Math.abs(result.motionTotal - whole.motionTotal)).toBeLessThan(0.7);
    expect(Math.abs(result.motionEarly - whole.motionEarly)).toBeLessThan(0.5);
  });

  it("says nothing of those that were not asked for, and refuses a range of nothing else", () => {
    expect(damageOf(fit(withBlanks(1), { frames: { first: 2 } }).warnings)).toBeUndefined();
    expect(faultOf(() => fit(withBlanks(12), { frames: { first: 12 } })).message).toMatch(/are blank/);
  });

  it("is named in its tilt series, and so is one with fewer frames than the series' .mdoc counts", () => {
    const project = new Project(scratch());
    const movies = { "a.mrc": withBlanks(12), "b.mrc": frames, "c.mrc": frames.slice(0, 8) };
    for (const [name, images] of Object.entries(movies)) project.write(name, encodeMrc(images, { mode: 6 }));
    const sections = Object.keys(movies).map(
      (name, at) => `[ZValue = ${at}]\nTiltAngle = ${at}\nNumSubFrames = 12\nSubFramePath = X:\\frames\\${name}\n`,
    );
    project.write("s.mdoc", `PixelSpacing = 1.3\nVoltage = 300\n${sections.join("")}`);
    const [{ warnings }] = project.run(["series", "s.mdoc", "--cs=2.7", "--json", "--no-diagnostics"]).results;
    expect(warnings.filter(({ code }) => code === "damaged-frames").map(({ message }) => message)).toEqual([
      "a.mrc: Blank frames were left out: 12.",
      "c.mrc: The file holds 8 of the 12 frames that the .mdoc file declares, and lacks 9 to 12.",
    ]);
  });

  it("is fitted again by the command once it has been filled, and a short one once it has grown", () => {
    const project = new Project(scratch());
    const flags = ["estimate", "m", "--pixel-size=1.3", "--voltage=300", "--cs=2.7", "--dose=15", "--json"];
    const run = () => project.run([...flags, "--no-diagnostics", "--threads=1"]).results;
    const whole = encodeMrc(frames, { mode: 6 });
    project.write("m/a.mrc", whole.slice().fill(0, Math.floor(0.8 * whole.length)));
    project.write("m/b.tif", bigTiff(frames.slice(0, 9).map((frame) => bytePage(frame))));
    project.write("m/b.tif.mdoc", "[FrameSet = 0]\nNumSubFrames = 12\n");
    const early = run();
    expect(early.map(({ warnings }) => damageOf(warnings))).toEqual([
      "Blank frames were left out: 10 to 12.",
      "The file holds 9 of the 12 frames that the .mdoc file declares, and lacks 10 to 12.",
    ]);
    // The dose is that of all twelve frames, so the same ones are early.
    const { motionEarly } = fit(frames, { frames: { first: 1, last: 9 } });
    for (const result of early) expect(result.motionEarly).toBeCloseTo(motionEarly, 1);
    expect(["m/a.mrc", "m/b.tif"].map((path) => isComplete(project.at(path)))).toEqual([false, false]);
    project.write("m/a.mrc", whole);
    project.write("m/b.tif", bigTiff(frames.map((frame) => bytePage(frame))));
    expect(["m/a.mrc", "m/b.tif"].map((path) => isComplete(project.at(path)))).toEqual([true, true]);
    const later = run().map(({ warnings, motionTotal }) => [damageOf(warnings), motionTotal]);
    expect(later).toEqual(Array(2).fill([undefined, expect.closeTo(fit(frames).motionTotal, 1)]));
  });
});

it("finds just the blank frames, however sparse the others and in any format", () => {
  const FORMATS = {
    MRC: (frames) => encodeMrc(frames),
    TIFF: (frames) => bigTiff(frames.map((frame) => bytePage(frame, { 259: 8 }, deflateSync))),
    EER: (frames) => bigTiff(eerPages(frames.map(electronsOf), frames[0])),
  };
  const cases = fc.record({
    format: fc.constantFrom(...Object.keys(FORMATS)),
    rate: fc.constantFrom(0.005, 0.05, 0.5),
    blanks: fc.subarray([0, 1, 2, 3, 4, 5], { maxLength: 5 }),
    seed: fc.nat(),
  });
  const property = fc.property(cases, ({ format, rate, blanks, seed }) => {
    const random = new Random(seed);
    // The last fraction is longer than the others, and the last rows of every frame are dead.
    const exposed = (index) => (_, y) => Number(y < 300 && random.between(0, 1) < rate * (index === 5 ? 1.8 : 1));
    const frames = [0, 1, 2, 3, 4, 5].map((index) =>
      imageOf(256, 384, blanks.includes(index) ? () => 0 : exposed(index)),
    );
    expect(findBlankFrames(openBytes(FORMATS[format](frames)))).toEqual(blanks);
  });
  fc.assert(property, { seed: 1, numRuns: 30 });
});

describe("among twelve frames", () => {
  const random = new Random(1);
  const noise = (mean, spread) => imageOf(128, 128, () => mean + random.between(-spread, spread));
  const exposed = () => noise(4, 3);
  const strays = (rate) => imageOf(128, 128, () => Number(random.between(0, 1) < rate));
  const spiked = () => imageOf(128, 128, (x, y) => (x === 9 && y === 9 ? 1e4 : random.between(1, 7)));
  const LAST_EIGHT = [4, 5, 6, 7, 8, 9, 10, 11];

  it.each([
    ["a few stray counts", exposed, () => strays(0.001), LAST_EIGHT],
    ["a hundredth of the dose", exposed, () => strays(0.04), LAST_EIGHT],
    ["only read noise", exposed, () => noise(0, 0.2), LAST_EIGHT],
    ["a tenth of the dose", exposed, () => noise(0.4, 1), []],
    ["no bright pixel", spiked, exposed, []],
    ["their mean subtracted", exposed, () => noise(0, 3), []],
  ])("the last eight, with %s, are judged right", (_, early, late, blanks) => {
    const frames = Array.from({ length: 12 }, (_, index) => (index < 4 ? early() : late()));
    expect(findBlankFrames(openBytes(encodeMrc(frames)))).toEqual(blanks);
  });
});

describe("the declared number of frames", () => {
  const frame = imageOf(64, 48, (x, y) => (x * y) % 2);
  const tiffOf = (count) => bigTiff(Array(count).fill(bytePage(frame)));
  const metadata = '<metadata><item name="numberOfFrames">8</item></metadata>';

  it.each([
    ["an EER file", { "a.eer": bigTiff(eerPages([[], [], []], { ...frame, metadata })) }, /3 of the 8 .* the header/],
    ["a movie of one frame", { "a.tif": tiffOf(1), "a.tif.mdoc": "[FrameSet = 0]\nNumSubFrames = 8" }, /1 of the 8/],
    ["a sum", { "a.tif": tiffOf(1), "a.mdoc": "[FrameSet = 0]\nNumSubFrames = 8" }, /^$/],
    ["SerialEM's own sum", { "a.tif": tiffOf(1), "a.tif.mdoc": "NumSubFrames = 8\nSubFramePath = X:\\b.tif" }, /^$/],
    ["regrouped EER", { "a.tif": tiffOf(3), "a.mdoc": "NumSubFrames = 900\nSubFramePath = X:\\a.eer" }, /^$/],
  ])("is held against %s only if it is its own", (_, files, said) => {
    const project = new Project(scratch());
    for (const [name, content] of Object.entries(files)) project.write(name, content);
    const input = openInput(project.at(Object.keys(files)[0]));
    input.part(0).frame?.(0);
    expect(damageOf(input.warnings()) ?? "").toMatch(said);
    input.close();
  });
});

describe.each([0.02, 3])("4-bit frames of %f electrons a pixel", (rate) => {
  const random = new Random(1);
  const frame = imageOf(202, 150, () =>
    Math.min(15, Math.floor(-Math.log(random.between(0, 1)) / Math.log(1 + 1 / rate))),
  );
  const packed = imageOf(101, 150, (x, y) => frame.data[202 * y + 2 * x] + 16 * frame.data[202 * y + 2 * x + 1]);
  const TITLE = "SerialEMCCD: Frames . ., 4 bits packed  r/f 0";
  function mrcOf(image, { title = "", fields = {} }) {
    const header = withFields(encodeMrc([image]).subarray(0, 1024), { [FIELD.mode]: 0, ...fields });
    header.write(title, FIELD.labels + 80);
    return Buffer.concat([header, new Uint8Array(image.data)]);
  }

  it.each([
    ["a TIFF title on the first page", bigTiff([bytePage(packed, { 270: TITLE }), bytePage(packed)])],
    ["a compressed TIFF", bigTiff(Array(2).fill(bytePage(packed, { 259: 8, 270: TITLE }, deflateSync)))],
    ["an MRC label", mrcOf(packed, { title: TITLE })],
    ["IMOD's flag", mrcOf(packed, { fields: { [FIELD.imodStamp]: 1146047817, [FIELD.imodFlags]: 16 } })],
    ["the title of an unpacked TIFF", bigTiff([bytePage(frame, { 270: TITLE })])],
    ["the label of an unpacked MRC", mrcOf(frame, { title: TITLE })],
  ])("are read right at any size, with %s", (_, bytes) => {
    const file = openImage(bytes);
    expect(file.width).toBe(202);
    expect(firstDifference(allPixels(file).subarray(-frame.data.length), frame.data)).toBe(-1);
  });
});
