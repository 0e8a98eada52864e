/** A folder as EPU leaves it. */
import { expect, test } from "vitest";
import { openInput } from "../../src/batch/inputs/open-input.js";
import { encodeMrc } from "../../src/formats/mrc/write.js";
import { jsonLines, scratchFolders } from "../commands.js";
import { imageOf } from "../formats/images.js";
import { epuXml } from "../formats/texts.js";
import { bigTiff, floatPage } from "../formats/writers.js";
import { image, mrc, numberOf, Project, QUICK, until } from "./project.js";

const scratch = scratchFolders();
const SQUARE = "m/Images-Disc1/GridSquare_27";
const exposure = (number) => `${SQUARE}/Data/FoilHole_28${number}_Data_291_293_20240312_10${number}015`;
const XML = epuXml(256, 256).replace("8.4E-11", "2E-10");
const GAIN = imageOf(256, 256, (x, y) => 1 + 0.03 * Math.sin(x * y));
const tiffMovie = (number) => bigTiff([floatPage(image(number)), floatPage(image(number))]);
const ESTIMATE = ["estimate", "m", ...QUICK];

/** Exposures 1 and 2 have movies, and 3 has only its sum. */
function collection() {
  const project = new Project(scratch());
  for (const number of [1, 2, 3]) {
    project.write(`${exposure(number)}.mrc`, mrc(number));
    project.write(`${exposure(number)}.xml`, XML);
  }
  project.write(`${exposure(1)}_fractions.tiff`, tiffMovie(1));
  // A K2's movie has a serial number, no pixel size, and its own copy of the gain reference.
  project.write(`${exposure(2)}-40759.mrc`, encodeMrc([image(2), image(2)]));
  project.write(`${exposure(2)}-gain-ref.MRC`, encodeMrc([GAIN]));
  for (const overview of ["GridSquare_20240312_090000", "FoilHoles/FoilHole_281_20240312_090030"])
    project.write(`${SQUARE}/${overview}.mrc`, mrc(4));
  for (const overview of ["Atlas_1", "Tile_17_0_1"]) project.write(`m/Atlas/${overview}.mrc`, mrc(4));
  project.write("m/20240301_EER_GainReference.tif", bigTiff([floatPage(GAIN)]));
  return project;
}
const BEST = [`${exposure(1)}_fractions.tiff`, `${exposure(2)}-40759.mrc`, `${exposure(3)}.mrc`];

test("gives one row for each exposure, says what it passed over, and still does when the movies are archived", () => {
  const project = collection();
  project.write("m/gain_corrected.mrc", mrc(5));
  const { status, stderr, results } = project.run(ESTIMATE);
  expect([status, results.map(numberOf)]).toEqual([0, [5, 1, 2, 3]]);
  expect(project.starNames()).toEqual(["m/gain_corrected.mrc", ...BEST]);
  expect(stderr).toMatch(/Files skipped: 2,.*\n.*overviews .* skipped: 4,.*\nGain references are skipped: 2,/);
  for (const movie of BEST.slice(0, 2)) project.remove(movie);
  project.run(ESTIMATE);
  expect(project.starNames()).toEqual(["m/gain_corrected.mrc", ...BEST]);
});

test("knows a K2's numbered frames, and an overview that was taken again", () => {
  const project = collection();
  project.write(`${exposure(3)}_frames-0123.mrc`, encodeMrc([image(3), image(3)]));
  project.write(`${SQUARE}/FoilHoles/FoilHole_281_20240312_090030_1.mrc`, mrc(4));
  const paths = project.run(ESTIMATE).results.map(({ path }) => path);
  expect(paths).toEqual([...BEST.slice(0, 2), `${exposure(3)}_frames-0123.mrc`]);
});

test("drops the rows that an earlier run made for sums and overviews", () => {
  const project = collection();
  const others = [`${exposure(1)}.mrc`, `${exposure(2)}.mrc`, "m/Atlas/Atlas_1.mrc"];
  project.run(["estimate", ...BEST, ...others, ...QUICK]);
  expect(project.starNames()).toHaveLength(6);
  expect(project.run(ESTIMATE).stderr).toContain("3 of 3 already done");
  expect(project.starNames()).toEqual(BEST);
});

test("knows a movie on another disk, and says why a folder of overviews has nothing to fit", () => {
  const project = collection();
  const offloaded = `${exposure(3).replace("m/", "frames/")}_Fractions.mrc`;
  project.write(offloaded, mrc(3, 3));
  const paths = project.run(["estimate", "m", "frames", ...QUICK]).results.map(({ path }) => path);
  expect(paths).toEqual([...BEST.slice(0, 2), offloaded]);
  const { status, stderr } = project.run(["estimate", "m/Atlas", ...QUICK]);
  expect([status, stderr]).toEqual([2, expect.stringMatching(/Found no exposure\. EPU's overviews/)]);
});

test("does not correct a sum for gain again", () => {
  const project = collection();
  const input = openInput(project.at(BEST[2]), { gain: project.at("m/20240301_EER_GainReference.tif") });
  const row = new Float32Array(256);
  input.part(0).readRows(9, 1, row);
  expect(row).toEqual(image(3).data.subarray(9 * 256, 10 * 256));
  expect(input.warnings()).toMatchObject([{ code: "gain-unused" }]);
  input.close();
});

test("under --watch, a sum waits for its movie", async () => {
  const project = new Project(scratch());
  const watch = project.start([...ESTIMATE, "--watch", "--watch-settle", "1"]);
  await until(() => watch.stderr.includes("Watching"));
  project.write(`${exposure(1)}.mrc`, mrc(1));
  project.write(`${exposure(1)}.xml`, XML);
  // By the time that this is fitted, the sum has been still for as long.
  project.write("m/other.mrc", mrc(2));
  await until(() => watch.stdout !== "");
  project.write(BEST[0], tiffMovie(1));
  await until(() => watch.stdout.includes("_fractions"));
  expect(jsonLines(watch.stdout).map(({ path }) => path)).toEqual(["m/other.mrc", BEST[0]]);
});
