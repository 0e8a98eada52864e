import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { parseDefectList } from "../../src/formats/defects.js";
import { encodeMrc } from "../../src/formats/mrc/write.js";
import { gainCorrection, markMap, markRectangles, unitGain } from "../../src/movie/correction.js";
import { compose, ORIENTATIONS, orient } from "../../src/movie/orientation.js";
import { toImage, toRowSource } from "../../src/numerics/image.js";
import { scratchFolders } from "../commands.js";
import { faultOf, imageOf, openBytes, openPath, rowsOf } from "../formats/images.js";
import { DEFECTS_XML, SERIALEM_DEFECTS } from "../formats/texts.js";
import { bigTiff, floatPage } from "../formats/writers.js";
import { lacksProgram } from "../needs.js";

const newFolder = scratchFolders();
const gain = imageOf(3, 2, (x, y) => 1 + x + 3 * y);
const asMrc = (image) => openBytes(encodeMrc([image]));
const picture = (image) => rowsOf(image).map((row) => row.map((value) => (Number.isNaN(value) ? "#" : ".")).join(""));

function factors(file, frame, settings = {}) {
  const reference = { file, rotate: 0, flip: 0, invert: false, isDotGain: false, ...settings };
  return gainCorrection(reference, { format: "TIFF", width: file.width, height: file.height, ...frame }).factors;
}

describe("orientation", () => {
  it.skipIf(lacksProgram("relion_run_motioncorr")).each([
    [1, 0],
    [1, 1],
    [2, 2],
    [3, 2],
  ])("is RELION's for --gain_rot %i --gain_flip %i", (rotate, flip) => {
    const cwd = newFolder();
    const reference = imageOf(6, 4, (x, y) => 1 + x + 6 * y);
    writeFileSync(join(cwd, "gain.mrc"), encodeMrc([reference]));
    // RELION writes the oriented reference before it looks at the movies, so it needs none.
    const optics =
      "_rlnOpticsGroup\n_rlnOpticsGroupName\n_rlnMicrographOriginalPixelSize\n_rlnVoltage\n_rlnSphericalAberration\n1 a 1 300 2.7";
    const movies = "_rlnMicrographMovieName\n_rlnOpticsGroup\nnone.mrc 1";
    writeFileSync(join(cwd, "movies.star"), `data_optics\nloop_\n${optics}\n\ndata_movies\nloop_\n${movies}\n`);
    const flags = `--i movies.star --o out/ --use_own --gainref gain.mrc --gain_rot ${rotate} --gain_flip ${flip}`;
    spawnSync("relion_run_motioncorr", flags.split(" "), { cwd });
    expect(orient(reference, { rotate, flip })).toEqual(toImage(openPath(join(cwd, "out/gain.mrc")).section(0)));
  });

  it("composes as the images do", () => {
    expect(new Set(ORIENTATIONS.map((each) => JSON.stringify(rowsOf(orient(gain, each))))).size).toBe(8);
    for (const first of ORIENTATIONS) {
      for (const second of ORIENTATIONS)
        expect(orient(gain, compose(first, second))).toEqual(orient(orient(gain, first), second));
    }
  });
});

describe("gain", () => {
  const reciprocal = gain.data.map((value) => 3.5 / value);
  const dotGain = openBytes(bigTiff([floatPage(gain)]));

  it("multiplies MRC and TIFF frames, unless inverted", () => {
    expect(factors(asMrc(gain))).toEqual(gain);
    expect(factors(dotGain, {}, { isDotGain: true })).toEqual(gain);
    expect(factors(asMrc(gain), {}, { invert: true }).data).toEqual(reciprocal);
  });

  it("multiplies EER frames by a .gain as it is stored, and divides them by any other reference", () => {
    expect(rowsOf(factors(dotGain, { format: "EER" }, { isDotGain: true }))).toEqual(rowsOf(gain).reverse());
    expect(factors(asMrc(gain), { format: "EER" }).data).toEqual(reciprocal);
    expect(factors(asMrc(gain), { format: "EER" }, { invert: true })).toEqual(gain);
  });

  it("follows EER frames to a finer or a coarser grid", () => {
    const fine = factors(asMrc(gain), { format: "EER", width: 6, height: 4 }, { invert: true });
    expect(rowsOf(fine)[3]).toEqual([4, 4, 5, 5, 6, 6]);
    expect(factors(asMrc(fine), { format: "EER", width: 3, height: 2 }, { invert: true })).toEqual(gain);
  });

  it("says when turning would make the sizes match", () => {
    expect(faultOf(() => factors(asMrc(gain), { width: 2, height: 3 })).message).toMatch(/--gain-rotate 1 or 3/);
    expect(faultOf(() => factors(asMrc(gain), {}, { rotate: 1 })).message).toMatch(/--gain-rotate 0 or 2/);
    expect(faultOf(() => factors(asMrc(gain), { width: 6, height: 4 })).message).toMatch(/3 × 2 pixels.* 6 × 4/);
  });

  it("takes zeros as defects, but not a file that is mostly zeros as a gain", () => {
    expect(picture(factors(asMrc(imageOf(3, 2, (x, y) => x + y))))).toEqual(["#..", "..."]);
    expect(faultOf(() => factors(asMrc(imageOf(3, 2, (x, y) => x * y)))).message).toMatch(/--defects/);
  });
});

describe("defects", () => {
  const frame = { format: "TIFF", width: 8, height: 6 };

  function marked(text, frames = frame) {
    const { factors } = unitGain(frames);
    markRectangles(factors, parseDefectList(text, frames));
    return picture(factors);
  }

  it.each(["1 0 2 1\n7 4 5 5\n", "# x y w h\n\n  1\t0\t2\t1 # hot\n7, 4, 5, 5", "x;y;w;h\n1;0;2;1\n7;4;5;5\n;;;\n"])(
    "marks the rectangles of %j",
    (text) => {
      expect(marked(text)).toEqual([".##.....", "........", "........", "........", ".......#", ".......#"]);
    },
  );

  it("names a line that is not a rectangle", () => {
    expect(faultOf(() => marked("1 1 1 1\n\n2 2 1\n")).message).toMatch(/Line 3 .*"2 2 1"/);
  });

  it("counts SerialEM's rows from the top, and scales its list to super-resolution", () => {
    const fromTop = ["#.##...#", "#......#", "#..###.#", "#...#..#", "#...#..#", "########"];
    expect(marked(SERIALEM_DEFECTS)).toEqual(fromTop.toReversed());
    expect(marked(SERIALEM_DEFECTS, { ...frame, format: "EER" })).toEqual(fromTop);
    const doubled = fromTop.flatMap((row) => Array(2).fill(row.replace(/./g, "$&$&")));
    expect(marked(SERIALEM_DEFECTS, { format: "EER", width: 16, height: 12 })).toEqual(doubled);
    expect(faultOf(() => marked(SERIALEM_DEFECTS, { ...frame, width: 99 })).code).toBe("mismatch");
  });

  it("takes the list inside a .gain along with its rows", () => {
    const file = openBytes(
      bigTiff([
        floatPage(
          imageOf(8, 7, () => 1),
          { 65100: DEFECTS_XML },
        ),
      ]),
    );
    const stored = ["..#...##", "......##", "...##.##", "...##.##", "......##", "########", "......##"];
    expect(picture(factors(file, { format: "EER" }, { isDotGain: true }))).toEqual(stored);
    expect(picture(factors(file, {}, { isDotGain: true }))).toEqual(stored.toReversed());
  });

  it("marks the pixels of a map that are not zero", () => {
    const { factors } = unitGain({ width: 3, height: 2 });
    markMap(factors, toRowSource(imageOf(3, 2, (x, y) => x * y)));
    expect(picture(factors)).toEqual(["...", ".##"]);
    expect(faultOf(() => markMap(factors, toRowSource(imageOf(2, 3, () => 0)))).code).toBe("mismatch");
  });
});
