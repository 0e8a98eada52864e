/** Aligned movies as files: each format's own way in, the commands, and RELION's figures for the same frames. */
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { defocusDistance } from "../../src/ctf/model.js";
import { estimate } from "../../src/estimate.js";
import { estimateSeries } from "../../src/estimate-series.js";
import { encodeMrc } from "../../src/formats/mrc/write.js";
import { openMovie } from "../../src/input/raw-movie.js";
import { accumulatedMotion, isEarly } from "../../src/movie/motion.js";
import { orient } from "../../src/movie/orientation.js";
import { correlation } from "../../src/numerics/statistics.js";
import { simulateGain } from "../../src/simulate/detector.js";
import { rigidShift } from "../../src/simulate/motion.js";
import { completeScene } from "../../src/simulate/scene.js";
import { jsonLines, scratchFolders, thonfit } from "../commands.js";
import { framesOf, openBytes, openPath } from "../formats/images.js";
import { bigTiff, eerPages, withFields } from "../formats/writers.js";
import { lacksProgram } from "../needs.js";
import { opticsGroup, readRecords, starTable } from "../star-files.js";
import { listed, MOVING, movingFrames, OPTICS } from "./movies.js";

const scratch = scratchFolders();
const FLAGS = `--pixel-size ${OPTICS.pixelSize} --voltage 300 --cs 2.7 --threads 1 --json`.split(" ");
const align = (movie, options) =>
  openMovie({ movie, ...options }, OPTICS)
    .part(0)
    .aligned(OPTICS);

describe.skipIf(lacksProgram("tiffcp"))("compressed counts give the sum that their values do", () => {
  const nibbles = (bytes) => bytes.subarray(0, bytes.length / 2).map((_, i) => (bytes[2 * i] << 4) | bytes[2 * i + 1]);
  it.each([
    [8, 1, "-r 2"],
    [8, 3, "-t"],
    [4, 2, "-r 700"],
  ])("with %i bits, in fractions of %i frames, written with tiffcp %s", (bits, frameGroup, flags) => {
    const frames = movingFrames().map((frame) => ({ ...frame, data: frame.data.map((count) => Math.min(count, 15)) }));
    const pages = frames.map((frame) => {
      const bytes = new Uint8Array(orient(frame, { rotate: 0, flip: 1 }).data);
      return {
        tags: { 256: frame.width, 257: frame.height, 258: bits, 262: 1 },
        strips: [Buffer.from(bits === 4 ? nibbles(bytes) : bytes)],
      };
    });
    const cwd = scratch();
    writeFileSync(join(cwd, "plain.tif"), bigTiff(pages));
    execFileSync("tiffcp", ["-c", "lzw", ...flags.split(" "), "plain.tif", "lzw.tif"], { cwd, stdio: "ignore" });
    const [packed, plain] = [openPath(join(cwd, "lzw.tif")), listed(frames)].map((movie) =>
      align(movie, { align: true, frameGroup }),
    );
    expect(correlation(packed.sum.data, plain.sum.data)).toBeGreaterThan(0.9999);
    expect(packed.path.at(-1).x).toBeCloseTo(plain.path.at(-1).x, 2);
  });
});

it.each([0, 101])("an MRC file of mode %i gives the sum that its values do", (mode) => {
  const frames = movingFrames()
    .slice(0, 6)
    .map((frame) => ({ ...frame, data: frame.data.map((count) => Math.min(count, 15)) }));
  const stored = frames.map(({ data }) => {
    const bytes = new Uint8Array(data);
    return mode === 0
      ? bytes
      : bytes.subarray(0, bytes.length / 2).map((_, i) => bytes[2 * i] | (bytes[2 * i + 1] << 4));
  });
  const header = withFields(encodeMrc(frames).subarray(0, 1024), { 12: mode });
  const file = openBytes(Buffer.concat([header, ...stored]));
  const [packed, plain] = [file, listed(frames)].map((movie) => align(movie, { align: true, frameGroup: 2 }));
  expect(file.byteSection).toBeDefined();
  expect(correlation(packed.sum.data, plain.sum.data)).toBeGreaterThan(0.9999);
});

it("an EER movie's fractions follow from its dose, and a damaged frame is left out of them", () => {
  const scene = {
    ...MOVING,
    width: 256,
    height: 256,
    frames: 200,
    dose: 10,
    signal: 100,
    burst: 0,
    drift: 20,
    driftAngle: 90,
  };
  const electrons = framesOf(scene).map(({ data }) =>
    [...data.keys()].filter((pixel) => data[pixel] > 0).map((pixel) => ({ pixel })),
  );
  const pages = eerPages(electrons, scene);
  pages[7].strips[0].fill(0);
  const movie = openMovie({ movie: openBytes(bigTiff(pages)) }, OPTICS).part(0);
  const { path } = movie.aligned(OPTICS);
  expect(path.length).toBeGreaterThan(9);
  expect(path.length).toBeLessThan(15);
  expect(Math.hypot(path.at(-1).x, path.at(-1).y - 18.3)).toBeLessThan(1.5);
  expect(movie.warnings().map(({ code }) => code)).toEqual(["damaged-frames"]);
});

describe("super-resolution frames are binned", () => {
  const SCALE = 9;
  const [width, height] = [SCALE * MOVING.width + 1, SCALE * MOVING.height];
  const pixelSize = OPTICS.pixelSize / SCALE;
  const columns = new Int32Array(width).map((_, x) => Math.min(Math.floor(x / SCALE), MOVING.width - 1));

  /** Frames of this size would take long to draw, so each pixel of a small one is repeated. */
  function enlarged({ data }) {
    const row = new Float32Array(width);
    const readRows = (first, count, into) => {
      for (let y = first; y < first + count; y++) {
        const start = Math.floor(y / SCALE) * MOVING.width;
        if (y === first || y % SCALE === 0) for (let x = 0; x < width; x++) row[x] = data[start + columns[x]];
        into.set(row, (y - first) * width);
      }
    };
    return { width, height, readRows };
  }

  it("and the result is given in their own pixels", () => {
    const frames = [0, 4, 8].map((index) => movingFrames()[index]);
    const result = estimate(
      { movie: listed(frames.map(enlarged)), dose: 4 },
      { ...OPTICS, pixelSize, resolutionHigh: 4 },
    );
    const same = estimate({ movie: listed(frames), dose: 4 }, OPTICS);
    expect([result.width, result.height, result.optics.pixelSize]).toEqual([width, height, pixelSize]);
    expect(defocusDistance(result, completeScene(MOVING))).toBeLessThan(200);
    expect(Math.abs(result.motionTotal - same.motionTotal)).toBeLessThan(1);
  });

  it("and so is the pixel size that their rings suggest", () => {
    const frames = framesOf({ ...MOVING, frames: 2, dose: 40, signal: 30, burst: 0, drift: 0 }).map(enlarged);
    const { reasons } = estimate(
      { movie: listed(frames), dose: 4 },
      { ...OPTICS, pixelSize: 1.2 * pixelSize, resolutionHigh: 3.5 },
    );
    const { message } = reasons.find(({ code }) => code === "optics-mismatch");
    expect(Math.abs(Number(/pixels of ([\d.]+) Å/.exec(message)[1]) - pixelSize)).toBeLessThan(0.01);
  });
});

it("the library takes raw movies as tilts, and gives their motion and warnings", () => {
  const gain = simulateGain(MOVING, 0.15);
  const frames = framesOf({ ...MOVING, gain });
  const blocked = listed(framesOf({ ...MOVING, frames: 4, signal: 0 }));
  const images = [{ movie: listed(frames) }, () => ({ movie: listed(movingFrames()) }), { movie: blocked }];
  const tiltsOf = (list) => list.map((image, stageTilt) => ({ image, stageTilt }));
  const { tilts, warnings } = estimateSeries(tiltsOf(images), OPTICS);
  const truePath = frames.map((_, i) => rigidShift(completeScene(MOVING), (i + 0.5) / frames.length));
  const { motionTotal } = accumulatedMotion(truePath.map(([x, y]) => ({ x, y })));
  for (const tilt of tilts.slice(0, 2)) {
    expect(defocusDistance(tilt, completeScene(MOVING))).toBeLessThan(150);
    expect(Math.abs(tilt.motionTotal - motionTotal)).toBeLessThan(1);
  }
  expect([tilts[2].status, tilts[2].motionTotal]).toEqual(["failed", undefined]);
  expect(warnings.map(({ code }) => code)).toContain("gain-missing");
  expect(() => estimateSeries(tiltsOf([{ movie: blocked, frameGroup: 0 }]), OPTICS)).toThrow("--frame-group must be");
});

describe("the commands", () => {
  function project() {
    const cwd = scratch();
    writeFileSync(join(cwd, "a.mrc"), encodeMrc(movingFrames(), { mode: 6 }));
    return cwd;
  }
  const run = (cwd, ...flags) => thonfit(["estimate", "a.mrc", "--out", "out", ...FLAGS, ...flags], { cwd });

  it.skipIf(lacksProgram("relion_run_motioncorr"))(
    "give the true motion as RELION reckons it, in the record and the STAR file",
    () => {
      const cwd = project();
      const group = { ...opticsGroup(1), rlnMicrographOriginalPixelSize: OPTICS.pixelSize };
      // RELION takes only even sides.
      const even = movingFrames().map(({ width, height, data }) => ({
        width,
        height: height - 1,
        data: data.subarray(width),
      }));
      writeFileSync(join(cwd, "a.mrcs"), encodeMrc(even));
      writeFileSync(
        join(cwd, "m.star"),
        starTable("optics", [group]) + starTable("movies", [{ rlnMicrographMovieName: "a.mrcs", rlnOpticsGroup: 1 }]),
      );
      const words = `--i m.star --o mc/ --use_own --j 1 --skip_logfile --bfactor 400 --dose_per_frame ${MOVING.dose / MOVING.frames}`;
      execFileSync("relion_run_motioncorr", words.split(" "), { cwd, stdio: "ignore" });
      const [theirs] = readRecords(join(cwd, "mc/corrected_micrographs.star")).micrographs;
      // RELION 3.1 leaves its figures in pixels, although their labels promise Å.
      const theirPath = readRecords(join(cwd, "mc/a.star")).global_shift.map((row, i) => ({
        x: row.rlnMicrographShiftX,
        y: row.rlnMicrographShiftY,
        isEarly: isEarly(((i + 1) * MOVING.dose) / MOVING.frames),
      }));
      const truePath = theirPath.map((point, i) => {
        const [x, y] = rigidShift(completeScene(MOVING), (i + 0.5) / MOVING.frames);
        return { ...point, x, y };
      });
      const [result] = jsonLines(run(cwd).stdout);
      const [ours] = readRecords(join(cwd, "out/micrographs_ctf.star")).movies;
      for (const part of ["Total", "Early", "Late"]) {
        const [label, field] = [`rlnAccumMotion${part}`, `motion${part}`];
        expect(accumulatedMotion(theirPath)[field]).toBeCloseTo(theirs[label], 3);
        expect(Math.abs(result[field] - accumulatedMotion(truePath)[field])).toBeLessThan(0.5);
        expect(ours[label]).toBe(result[field]);
      }
    },
  );

  it("resume a folder of unaligned fits with --no-align or without it, but do not mix the two on purpose", () => {
    const cwd = project();
    const [result] = jsonLines(run(cwd, "--no-align").stdout);
    expect([result.status, result.motionTotal]).toEqual(["ok", undefined]);
    expect(run(cwd).stderr).toContain("were fitted with --no-align");
    // An earlier release wrote the same, without the flag.
    const journal = join(cwd, "out/results.jsonl");
    writeFileSync(journal, readFileSync(journal, "utf8").replace(/,"align":false|"align":false,/, ""));
    for (const flags of [["--no-align"], []]) expect(run(cwd, ...flags).stderr).toContain("1 of 1 already done");
  });

  it("align the movies of a tilt series, and record their motion", () => {
    const cwd = project();
    writeFileSync(
      join(cwd, "s.mdoc"),
      "[ZValue = 0]\nTiltAngle = 0\nSubFramePath = a.mrc\n\n[ZValue = 1]\nTiltAngle = 3\nSubFramePath = b.mrc\n",
    );
    writeFileSync(join(cwd, "b.mrc"), readFileSync(join(cwd, "a.mrc")));
    const tiltsWith = (...flags) =>
      jsonLines(thonfit(["series", "s.mdoc", "--overwrite", "--out", "out", ...FLAGS, ...flags], { cwd }).stdout)[0]
        .tilts;
    const [unaligned, aligned] = [tiltsWith("--no-align"), tiltsWith()];
    const { motionTotal } = estimate({ movie: listed(movingFrames()) }, OPTICS);
    expect([...aligned, ...unaligned].map((tilt) => tilt.motionTotal)).toEqual([
      motionTotal,
      motionTotal,
      undefined,
      undefined,
    ]);
    // Unaligned, these rings are barely enough for a series.
    expect(aligned[0].defocusSigma).toBeLessThan(unaligned[0].defocusSigma ?? Infinity);
    const rows = readRecords(join(cwd, "out/tilt_series/s.star")).s;
    expect(rows.map((row) => row.rlnAccumMotionTotal)).toEqual([motionTotal, motionTotal]);
  });
});
