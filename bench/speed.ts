/**
 * `npm run bench [-- --rounds N]`: each stage's time, and whole processes beside CTFFIND on simulated micrographs.
 * `CTFFIND=/path/to/ctffind` names a CTFFIND 4.1 to run beside; without it, a baseline stands in. Needs GNU time and 4 GB of disk.
 */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { linkSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { cpus, tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { encodeMrc } from "../src/formats/mrc/write.js";
import { fft2d } from "../src/numerics/fft.js";
import { blankImage, type Image } from "../src/numerics/image.js";
import { median } from "../src/numerics/statistics.js";
import { simulateMicrograph } from "../src/simulate/micrograph.js";
import { powerSpectrum } from "../src/spectrum/power-spectrum.js";
import { SERIES_FLAGS, writeFullSizeSeries } from "./series.js";
import { milliseconds, timeStages } from "./stages.js";

const BATCH = 12;
const SIDE = 4096;
const OPTICS = { pixelSize: 1.06, voltage: 300, cs: 2.7, amplitudeContrast: 0.1 };
const SCENE = { ...OPTICS, width: SIDE, defocusU: 12_300, defocusV: 12_000, defocusAngle: 30 };
const SIZES = [
  [4096, 4096],
  [5760, 4092],
  [8192, 8192],
  [11_520, 8184],
] as const;
/** CTFFIND 4.1.14's times in units of the baseline, a complex 1024 × 1024 transform, on a Zen 5 core. Zen 3 gives about half. */
const IN_BASELINES = { micrograph: 190, spectrum: 53 };

interface Cost {
  readonly seconds: number;
  readonly megabytes: number;
}

const { values } = parseArgs({ options: { rounds: { type: "string", default: "5" } } });
const peer = process.env.CTFFIND && resolve(process.env.CTFFIND);
const [cli, dropIn] = ["cli.js", "ctffind.js"].map((name) => resolve(import.meta.dirname, "../dist", name));
const folder = mkdtempSync(join(tmpdir(), "thonfit-bench-"));
let runs = 0;

async function run(command: readonly string[], answers = ""): Promise<Cost> {
  const memory = join(folder, `memory-${runs++}`);
  const start = performance.now();
  const child = spawn("/usr/bin/time", ["-f", "%M", "-o", memory, ...command], {
    cwd: folder,
    stdio: ["pipe", "ignore", "ignore"],
  });
  child.stdin.end(answers);
  const [status] = await once(child, "exit");
  if (status !== 0) throw new Error(`This ended with status ${status}: ${command.join(" ")}`);
  return { seconds: (performance.now() - start) / 1000, megabytes: Number(readFileSync(memory, "utf8")) / 1024 };
}

function estimate(input: string, threads: number, ...flags: string[]): Promise<Cost> {
  const optics = ["--voltage", `${OPTICS.voltage}`, "--cs", `${OPTICS.cs}`];
  return run([
    process.execPath,
    cli,
    "estimate",
    input,
    ...optics,
    "--out",
    `out-${runs}`,
    "--threads",
    `${threads}`,
    ...flags,
  ]);
}

/** What RELION answers by default, which is CTFFIND's fastest search. */
function answersFor(file: string, pixelSize: number): string {
  return `${[file, "out.ctf", pixelSize, 300, 2.7, 0.1, 512, 30, 5, 5000, 50_000, 500, "no", "no", "yes", 100, "no", "no"].join("\n")}\n`;
}

/** Repeating a micrograph changes nothing in the work that it takes, and is much quicker than simulating a larger one. */
function repeated({ width, height, data }: Image, [wide, high]: readonly [number, number]): Image {
  const image = blankImage(wide, high);
  for (let y = 0; y < high; y++) {
    const row = data.subarray((y % height) * width, ((y % height) + 1) * width);
    for (let x = 0; x < wide; x += width) image.data.set(row.subarray(0, wide - x), y * wide + x);
  }
  return image;
}

function writeInputs(): void {
  const write = (name: string, image: Image, pixelSize: number = OPTICS.pixelSize): void =>
    writeFileSync(join(folder, name), encodeMrc([image], { pixelSize }));
  const micrograph = simulateMicrograph(SCENE);
  mkdirSync(join(folder, "batch"));
  for (let i = 0; i < BATCH; i++) write(`batch/${i}.mrc`, micrograph);
  for (const size of SIZES) {
    mkdirSync(join(folder, size.join("x")));
    write(`${size.join("x")}/0.mrc`, repeated(micrograph, size));
    for (const i of [1, 2, 3])
      linkSync(join(folder, size.join("x"), "0.mrc"), join(folder, size.join("x"), `${i}.mrc`));
  }
  write("tilted.mrc", simulateMicrograph({ ...SCENE, tilt: 30 }));
  const power = powerSpectrum(simulateMicrograph({ ...SCENE, pixelSize: 1.4 }), { estimator: "welch" });
  write("a_PS.mrc", { ...power, data: power.data.map(Math.sqrt) }, 1.4);
}

/** One of each measurement. The machine's speed wanders, so ratios are taken within a round. */
async function round(): Promise<Record<string, number>> {
  const [re, im] = [new Float32Array(1 << 20), new Float32Array(1 << 20)];
  const baseline = milliseconds(() => fft2d(re, im, 1024, 1024, "forward")) / 1000;
  const [ofMicrograph, ofSpectrum] = [answersFor("batch/0.mrc", OPTICS.pixelSize), answersFor("a_PS.mrc", 1.4)];
  const spectrumFlag = "--amplitude-spectrum-input";
  const theirs = peer ? (await run([peer], ofMicrograph)).seconds : baseline * IN_BASELINES.micrograph;
  const [single, one, two] = [await estimate("batch/0.mrc", 2), await estimate("batch", 1), await estimate("batch", 2)];
  const sideBySide = await Promise.all([estimate("batch", 1), estimate("batch", 1)]);
  const theirSpectrum = peer ? (await run([peer, spectrumFlag], ofSpectrum)).seconds : baseline * IN_BASELINES.spectrum;
  const spectrum = await run([process.execPath, dropIn, spectrumFlag], ofSpectrum);
  return {
    "CTFFIND on a micrograph, s": theirs,
    "  in baselines": theirs / baseline,
    "One thread, per micrograph in a batch, s": one.seconds / BATCH,
    "  speed-up": theirs / (one.seconds / BATCH),
    "  peak MB": one.megabytes,
    "One file from a cold start, s": single.seconds,
    "  speed-up ": theirs / single.seconds,
    "Two threads over one": one.seconds / two.seconds,
    "  two separate runs side by side over one":
      (2 * one.seconds) / Math.max(...sideBySide.map(({ seconds }) => seconds)),
    "--method correlation, speed-up":
      theirs / ((await estimate("batch", 1, "--method", "correlation")).seconds / BATCH),
    "One file tilted by 30° over a level one":
      (await estimate("tilted.mrc", 1)).seconds / (await estimate("batch/0.mrc", 1)).seconds,
    "CTFFIND on a spectrum, s": theirSpectrum,
    "  in baselines ": theirSpectrum / baseline,
    "thonfit-ctffind on a spectrum, s": spectrum.seconds,
    "  speed-up  ": theirSpectrum / spectrum.seconds,
  };
}

async function sizeRound(): Promise<Record<string, number>> {
  const figures: Record<string, number> = {};
  for (const [width, height] of SIZES) {
    const { seconds, megabytes } = await estimate(`${width}x${height}`, 1);
    figures[`${width} × ${height}, four files, ms per megapixel`] = (1e9 * seconds) / (4 * width * height);
    figures[`  peak MB at ${width}`] = megabytes;
  }
  return figures;
}

async function seriesRound(): Promise<Record<string, number>> {
  const call = ["series", "series.mrc", ...SERIES_FLAGS, "--threads", "1", "--out", `out-${runs}`];
  const { seconds, megabytes } = await run([process.execPath, cli, ...call]);
  return { "A series of 61 tilts of 5760 × 4092, s": seconds, "  its peak MB": megabytes };
}

async function report(measure: () => Promise<Record<string, number>>): Promise<void> {
  const rounds: Record<string, number>[] = [];
  while (rounds.length < Number(values.rounds)) rounds.push(await measure());
  for (const name of Object.keys(rounds[0])) {
    const all = rounds.map((figures) => figures[name]);
    const [middle, least, most] = [median(all), Math.min(...all), Math.max(...all)].map((value) =>
      value.toPrecision(3),
    );
    console.log(`${name.padEnd(48)} ${middle.padStart(7)}   (${least} to ${most})`);
  }
}

try {
  console.log(
    `${cpus()[0].model}, ${cpus().length} threads, Node ${process.version}; simulated ${SIDE} × ${SIDE} float32`,
  );
  console.log(peer ? `Beside ${peer}` : "Beside a baseline; set CTFFIND to time the real one");
  writeInputs();
  for (const [stage, time] of timeStages(join(folder, "batch/0.mrc"), OPTICS))
    console.log(`${stage.padEnd(48)} ${time.toFixed(0).padStart(7)} ms`);
  await report(round);
  await report(sizeRound);
  writeFullSizeSeries(join(folder, "series"));
  await report(seriesRound);
} finally {
  rmSync(folder, { recursive: true, force: true });
}
