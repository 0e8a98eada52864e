/** Formats and movies, through the built command. */
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { defocusDistance } from "../../src/ctf/model.js";
import { FIELD } from "../../src/formats/mrc/header.js";
import { encodeMrc } from "../../src/formats/mrc/write.js";
import { orient } from "../../src/movie/orientation.js";
import { simulateGain } from "../../src/simulate/detector.js";
import { simulateMicrograph } from "../../src/simulate/micrograph.js";
import { jsonLines, scratchFolders, thonfit } from "../commands.js";
import { framesOf } from "../formats/images.js";
import { bigTiff, dmFile, eerPages, floatPage, framesOfCounts, withFields } from "../formats/writers.js";
import { lacksProgram, lacksPython, lacksShared, python, SHARED } from "../needs.js";
import { opticsGroup, starTable } from "../star-files.js";

const newFolder = scratchFolders();
const truth = { defocusU: 12_600, defocusV: 11_400, defocusAngle: 30 };
const OPTICS = "--pixel-size 1.3 --voltage 300 --cs 2.7";

function write(cwd, files) {
  for (const [name, bytes] of Object.entries(files)) writeFileSync(join(cwd, name), bytes);
}

function fit(cwd, inputs, flags = OPTICS, env = {}) {
  const common = "--json --no-diagnostics --overwrite --threads 1";
  const done = thonfit(["estimate", ...inputs, ...`${flags} ${common}`.split(" ")], {
    cwd,
    env: { ...process.env, ...env },
  });
  return jsonLines(done.stdout);
}

it.skipIf(lacksPython("mrcfile", "tifffile") || lacksProgram("tiffcp"))(
  "gives one answer for one image in every format and form",
  () => {
    const cwd = newFolder();
    // Counts up to 15 fit every sample type exactly.
    const simulated = simulateMicrograph({
      ...truth,
      width: 400,
      height: 384,
      pixelSize: 1.3,
      dose: 3.5,
      signal: 30,
      detectorResponse: 1,
    });
    const image = { ...simulated, data: simulated.data.map((count) => Math.min(count, 15)) };
    const plain = encodeMrc([image]);
    const nibbles = Buffer.alloc(image.data.length / 2).map((_, i) => image.data[2 * i] + 16 * image.data[2 * i + 1]);
    const eer = (compression) => bigTiff(eerPages(framesOfCounts(image), { ...image, compression }));
    write(cwd, {
      "plain.mrc": plain,
      "Größe 1 (é).MRC": plain,
      "zipped.mrc.gz": gzipSync(plain),
      "mrc.tif": plain,
      "nibbles.mrc": Buffer.concat([withFields(plain.subarray(0, 1024), { [FIELD.mode]: 101 }), nibbles]),
      "big.tiff": bigTiff([floatPage(image)]),
      "gatan.dm4": dmFile(image),
      ...Object.fromEntries([65000, 65001, 65002].map((compression) => [`${compression}.eer`, eer(compression)])),
    });
    const script = `
import mrcfile, os, tifffile
os.chdir(given)
os.symlink("plain.mrc", "link.mrc")
data = mrcfile.read("plain.mrc")
for index, kind in enumerate("i1 <i2 >u2 <f2 >f4".split()):
  mrcfile.write(f"{index}.mrc", data.astype(kind))
  tifffile.imwrite(f"{index}.tif", data[::-1].astype(kind), byteorder=">" if ">" in kind else "<")`;
    python(script, cwd);
    for (const flags of ["-c lzw -r 1 0.tif lzw.tif", "-c zip:2 -t 1.tif tiles.tif", "-c lzw:3 -L 4.tif float.tif"]) {
      execFileSync("tiffcp", flags.split(" "), { cwd });
    }
    const results = fit(cwd, ["."], `${OPTICS} --frame-group 15`, { LC_ALL: "de_DE.UTF-8" });
    const answer = ({ path, input, warnings, ...rest }) => rest;
    expect(results).toHaveLength(24);
    expect(defocusDistance(results[0], truth)).toBeLessThan(150);
    for (const result of results) expect(answer(result), result.path).toEqual(answer(results[0]));
  },
);

it.skipIf(lacksShared())("fits the real carbon.tif within 100 Å of CTFFIND, angle included", () => {
  const reference = { defocusU: 4844, defocusV: 4713, defocusAngle: -87 };
  const [result] = fit(newFolder(), [join(SHARED, "data/carbon/carbon.tif")], "--voltage 200 --cs 1");
  expect(defocusDistance(result, reference)).toBeLessThan(100);
});

it("gives an error record for each bad file, and goes on", () => {
  const cwd = newFolder();
  const good = encodeMrc([simulateMicrograph({ ...truth, width: 256, pixelSize: 1.3, signal: 5 })]);
  write(cwd, {
    "a.mrc": good.subarray(0, 9000),
    "b.tif": "<html>Not found, but sorry</html>",
    "c.mrc": withFields(good, { [FIELD.ny]: 1e5 }),
    "d.mrc": good,
  });
  const results = fit(cwd, ["a.mrc", "b.tif", "c.mrc", "d.mrc"]);
  expect(results.map(({ status, reasons }) => (status === "error" ? reasons[0].code : status))).toEqual([
    "truncated",
    "unknown-format",
    "too-large",
    "ok",
  ]);
});

describe("a drifting movie", () => {
  const scene = { ...truth, width: 640, pixelSize: 1.3, signal: 8, detectorResponse: 1 };
  const cwd = newFolder();
  const gain = simulateGain(scene);
  write(cwd, {
    "still.mrc": encodeMrc([simulateMicrograph(scene)]),
    "movie.mrcs": encodeMrc(framesOf({ ...scene, frames: 20, drift: 15, gain }), { mode: 0 }),
    "gain.dm4": dmFile(orient(gain, { rotate: 3, flip: 0 })),
  });

  it("fits as well as its drift-free sum, within their error bars", () => {
    const [still] = fit(cwd, ["still.mrc"]);
    const [movie] = fit(cwd, ["movie.mrcs"], `${OPTICS} --gain gain.dm4 --gain-rotate 1`);
    const difference = (of) => Math.abs(of(movie) - of(still));
    const allowed = (sigma) => 2.5 * Math.hypot(movie[sigma], still[sigma]);
    expect(movie).toMatchObject({ status: "ok", input: "movie", warnings: [] });
    expect(difference((result) => (result.defocusU + result.defocusV) / 2)).toBeLessThan(allowed("defocusSigma"));
    expect(difference((result) => result.defocusU - result.defocusV)).toBeLessThan(allowed("astigmatismSigma"));
    expect(difference((result) => result.defocusAngle)).toBeLessThan(allowed("angleSigma"));
    // Wide error bars would be an easy way to pass.
    expect(movie.defocusSigma).toBeLessThan(60);
  });

  it("carries the gain check's warning into its record", () => {
    const [{ warnings }] = fit(cwd, ["movie.mrcs"], `${OPTICS} --gain gain.dm4 --frames 3-10`);
    expect(warnings[0]).toEqual({
      code: "gain-orientation",
      message: expect.stringContaining("--gain-rotate 1 --gain-flip 0"),
    });
  });
});

it("fits an EER movie that was imported at half its header's pixel size with the true defocus", () => {
  const cwd = newFolder();
  const counts = simulateMicrograph({
    ...truth,
    width: 400,
    pixelSize: 1.3,
    dose: 3.5,
    signal: 60,
    detectorResponse: 1,
  });
  const metadata = '<metadata><item name="sensorPixelSize.width" unit="m">1.3e-10</item></metadata>';
  const optics = starTable("optics", [opticsGroup(1, { rlnMicrographOriginalPixelSize: 0.65 })]);
  write(cwd, {
    "a.eer": bigTiff(eerPages(framesOfCounts(counts), { ...counts, metadata })),
    "movies.star": optics + starTable("movies", [{ rlnMicrographMovieName: "a.eer", rlnOpticsGroup: 1 }]),
  });
  const fitWith = (flags = "") => fit(cwd, ["movies.star"], `--frame-group 100 ${flags}`.trim())[0];
  const result = fitWith();
  expect(defocusDistance(result, truth)).toBeLessThan(150);
  expect([result.width, result.optics.pixelSize, result.warnings[0].code]).toEqual([800, 0.65, "eer-upsampled"]);
  expect(fitWith("--eer-upsampling 1").warnings[0].code).toBe("pixel-size-mismatch");
  expect(fitWith("--pixel-size 0.325").reasons[0].message).toMatch(/a quarter of the header's.*--pixel-size 1\.3/);
});
