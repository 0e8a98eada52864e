/** One EER movie and its gain reference give one defocus, through whichever front end. */
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { openInput } from "../../src/batch/inputs/open-input.js";
import { openSource } from "../../src/cli/ctffind/source.js";
import { defocusDistance } from "../../src/ctf/model.js";
import { encodeMrc, estimate, openImage } from "../../src/index.js";
import { openMovie } from "../../src/input/raw-movie.js";
import { orient } from "../../src/movie/orientation.js";
import { simulateMicrograph } from "../../src/simulate/micrograph.js";
import { Project } from "../batch/project.js";
import { scratchFolders } from "../commands.js";
import { imageOf, rowsOf } from "../formats/images.js";
import { epuXml } from "../formats/texts.js";
import { bigTiff, eerPages, floatPage, framesOfCounts } from "../formats/writers.js";

const scratch = scratchFolders();

describe("a pixel size of the doubled grid", () => {
  const truth = { defocusU: 12_800, defocusV: 12_400, defocusAngle: 30 };
  const counts = simulateMicrograph({
    ...truth,
    width: 400,
    pixelSize: 1.3,
    dose: 3.5,
    signal: 30,
    detectorResponse: 1,
  });

  it("gives the library the true defocus", () => {
    const metadata = '<metadata><item name="sensorPixelSize.width" unit="m">1.3e-10</item></metadata>';
    const movie = openImage(bigTiff(eerPages(framesOfCounts(counts), { ...counts, metadata })));
    const gain = imageOf(400, 400, () => 1);
    const result = estimate({ movie, gain, frameGroup: 100 }, { pixelSize: 0.65, voltage: 300, cs: 2.7 });
    expect(defocusDistance(result, truth)).toBeLessThan(150);
    expect([result.width, result.warnings[0].code]).toEqual([800, "eer-upsampled"]);
  });

  it("is known from EPU's XML where the header has none", () => {
    const project = new Project(scratch());
    project.write("a_EER.eer", bigTiff(eerPages([[]], { width: 64, height: 48 })));
    project.write("a.xml", epuXml());
    const input = openInput(project.at("a_EER.eer"), { pixelSize: 0.42 });
    expect(input.part(0).width).toBe(128);
    input.close();
  });
});

describe("the gain of a frame with one electron in every pixel", () => {
  const gain = imageOf(4, 3, (x, y) => 1 + x + 4 * y);
  const expected = rowsOf(gain);
  const eer = bigTiff(eerPages(framesOfCounts(imageOf(4, 3, () => 1)), gain));
  const defects = "<defects><point>2301,211/8</point><row></row><point>1,0</point></defects>";
  /** A Falcon stores the rows of its reference in the order of the frames' own. */
  const falcons = bigTiff([floatPage(orient(gain, { rotate: 0, flip: 1 }), { 65100: defects })]);
  const withDefect = expected.with(0, expected[0].with(1, NaN));

  function project(name, bytes) {
    const made = new Project(scratch());
    made.write("a.eer", eer);
    made.write(name, bytes);
    return made;
  }
  function corrected(input) {
    const rows = rowsOf(input.part(0).frame(0));
    input.close();
    return rows;
  }

  it.each(["ref.gain", "ref.tif", "ref.TIFF"])("is a Falcon's reference as stored, under the name %s", (name) => {
    const { folder } = project(name, falcons);
    expect(corrected(openInput(join(folder, "a.eer"), { gain: join(folder, name) }))).toEqual(withDefect);
  });

  it("is the same in the library", () => {
    expect(corrected(openMovie({ movie: openImage(eer), gain: openImage(falcons) }, {}))).toEqual(withDefect);
  });

  it.each([
    ["ref.mrc", encodeMrc([gain]), expected],
    ["ref.tif", bigTiff([floatPage(gain)]), expected],
    ["ref.gain", falcons, withDefect],
  ])("multiplies for CTFFIND 5's callers as %s, with a dark reference or without", (name, bytes, rows) => {
    const made = project(name, bytes);
    made.write("dark.mrc", encodeMrc([imageOf(4, 3, () => 0.5)]));
    const movie = { framesToAverage: 1, gain: made.at(name), eer: { framesPerImage: 1, upsampling: 1 } };
    const open = (dark) => openSource({ input: made.at("a.eer"), movie: { ...movie, dark }, optics: {} }, {});
    expect(corrected(open())).toEqual(rows);
    expect(corrected(open(made.at("dark.mrc")))).toEqual(rows.map((row) => row.map((factor) => factor / 2)));
  });
});
