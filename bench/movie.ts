/**
 * `npm run bench:movie`: the time and peak memory of fitting a raw LZW movie with its gain reference, beside the time
 * that libtiff takes merely to decode it. Needs libtiff's tools, GNU time, and 4 GB in the temporary folder.
 *
 *     --width 5760  --height 4092  --frames 40  --repeats 10 (the long movie holds each frame this many times)
 */
import { execFileSync, spawnSync } from "node:child_process";
import { closeSync, mkdtempSync, openSync, readFileSync, rmSync, statSync, writeFileSync, writeSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { defocusDistance } from "../src/ctf/model.js";
import { type FileResult, hasDefocus } from "../src/ctf/result.js";
import { bytesOf, memorySource } from "../src/formats/byte-source.js";
import { encodeMrc } from "../src/formats/mrc/write.js";
import { type Chunks, readChunks } from "../src/formats/tiff/chunks.js";
import { directories, TAG } from "../src/formats/tiff/directory.js";
import { orient } from "../src/movie/orientation.js";
import type { Image } from "../src/numerics/image.js";
import { simulateGain } from "../src/simulate/detector.js";
import { simulateMovie } from "../src/simulate/micrograph.js";

interface LzwFrame extends Chunks {
  /** A TIFF file of this frame alone */
  readonly bytes: Uint8Array;
}

interface Usage {
  readonly seconds: number;
  readonly megabytes: number;
  readonly output: string;
}

const number = (fallback: number): { type: "string"; default: string } => ({ type: "string", default: `${fallback}` });
const { values } = parseArgs({
  options: { width: number(5760), height: number(4092), frames: number(40), repeats: number(10) },
});
const [width, height, frames, repeats] = [values.width, values.height, values.frames, values.repeats].map(Number);
const scene = {
  width,
  height,
  pixelSize: 0.83,
  dose: 50,
  drift: 10,
  defocusU: 14_300,
  defocusV: 13_900,
  defocusAngle: 30,
};
const folder = mkdtempSync(join(tmpdir(), "thonfit-bench-"));

/** Compressed by libtiff, one strip to a row, as SerialEM and EPU write. */
function compress(frame: Image): LzwFrame {
  const [raw, tiff] = [join(folder, "frame.raw"), join(folder, "frame.tif")];
  writeFileSync(raw, new Uint8Array(orient(frame, { rotate: 0, flip: 1 }).data));
  execFileSync("raw2tiff", [...`-M -w ${width} -l ${height} -c lzw -r 1`.split(" "), raw, tiff]);
  const bytes = readFileSync(tiff);
  const [directory] = directories(memorySource(bytes));
  return { ...readChunks(directory), bytes };
}

/** Joins the frames into a BigTIFF file. `tiffcp` would spend minutes compressing them again. */
function writeMovie(path: string, movie: readonly LzwFrame[]): void {
  const file = openSync(path, "w");
  const words = (numbers: readonly number[]): Uint8Array => bytesOf(BigUint64Array.from(numbers, BigInt));
  const entry = (tag: number, count: number, value: number): Uint8Array =>
    Buffer.concat([bytesOf(Uint16Array.of(tag, 16)), words([count, value])]);
  let end = 0;
  const append = (bytes: Uint8Array): number => {
    writeFileSync(file, bytes);
    end += bytes.length;
    return end - bytes.length;
  };
  append(bytesOf(Uint16Array.of(0x4949, 43, 8, 0)));
  let link = append(words([0]));
  for (const { bytes, offsets, byteCounts } of movie) {
    const start = append(bytes);
    const entries = [
      entry(TAG.width, 1, width),
      entry(TAG.height, 1, height),
      entry(TAG.bitsPerSample, 1, 8),
      entry(TAG.compression, 1, 5),
      entry(TAG.stripOffsets, height, append(words(offsets.map((offset) => start + offset)))),
      entry(TAG.rowsPerStrip, 1, 1),
      entry(TAG.stripByteCounts, height, append(words(byteCounts))),
    ];
    writeSync(file, words([append(Buffer.concat([words([entries.length]), ...entries]))]), 0, 8, link);
    link = append(words([0]));
  }
  closeSync(file);
}

function measure(command: readonly string[]): Usage {
  const report = join(folder, "usage");
  const done = spawnSync("/usr/bin/time", ["-o", report, "-f", "%e %M", ...command], {
    encoding: "utf8",
    maxBuffer: 2 ** 26,
  });
  if (done.status !== 0) throw done.error ?? new Error(done.stderr);
  const [seconds, kibibytes] = readFileSync(report, "utf8").split(" ").map(Number);
  return { seconds, megabytes: (1024 * kibibytes) / 1e6, output: done.stdout };
}

function benchmark(movie: readonly LzwFrame[], gain: string): void {
  const path = join(folder, "movie.tif");
  writeMovie(path, movie);
  const libtiff = measure(["tiffinfo", "-D", path]);
  const flags = `--pixel-size ${scene.pixelSize} --voltage 300 --cs 2.7 --threads 1 --json --overwrite`.split(" ");
  const fit = measure([
    process.execPath,
    "dist/cli.js",
    "estimate",
    path,
    "--gain",
    gain,
    "--out",
    join(folder, "out"),
    ...flags,
  ]);
  const result: FileResult = JSON.parse(fit.output);
  const cells = [
    movie.length,
    `${Math.round(statSync(path).size / 1e6)} MB`,
    `${libtiff.seconds.toFixed(1)} s`,
    `${fit.seconds.toFixed(1)} s`,
    `${Math.round(fit.megabytes)} MB`,
    [result.status, ...result.warnings.map(({ code }) => code)].join(", "),
    hasDefocus(result) ? `${Math.round(defocusDistance(result, scene))} Å` : "",
  ];
  console.log(`| ${cells.join(" | ")} |`);
}

try {
  console.error(`Simulating ${frames} frames of ${width} × ${height}…`);
  const gain = simulateGain(scene);
  writeFileSync(join(folder, "gain.mrc"), encodeMrc([gain]));
  const simulated = simulateMovie({ ...scene, frames, gain });
  const movie = Array.from({ length: frames }, (_, index) => compress(simulated.frame(index)));
  console.log("| Frames | File | libtiff, decoding only | thonfit, one thread | Peak memory | Verdict | Error |");
  console.log(`|${"---|".repeat(7)}`);
  benchmark(movie, join(folder, "gain.mrc"));
  if (repeats > 1)
    benchmark(
      movie.flatMap((frame) => Array<LzwFrame>(repeats).fill(frame)),
      join(folder, "gain.mrc"),
    );
} finally {
  rmSync(folder, { recursive: true, force: true });
}
