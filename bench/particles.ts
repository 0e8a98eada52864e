/** `npm run bench:particles [-- --particles N]`: the time and peak memory of `thonfit particles` on a large list. */
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { replaceFile } from "../src/batch/disk/draft.js";
import { FORMAT } from "../src/batch/folder/journal.js";
import { formatNumber } from "../src/formats/star/table.js";
import { formatHeading, formatRow, formatTable } from "../src/formats/star/write.js";
import { Random } from "../src/numerics/random.js";

/** Two million particles then lie on 50,000 micrographs, the most that a collection has. */
const PER_MICROGRAPH = 40;
const [WIDTH, HEIGHT] = [5760, 4092];
const RELIEF_SIDE = 9;
const OTHER_COLUMNS = ["AngleRot", "AngleTilt", "AnglePsi", "OriginXAngst", "OriginYAngst", "NormCorrection"];
const PRINT_PEAK = "data:text/javascript,process.on('exit',()=>console.log(process.resourceUsage().maxRSS))";

const nameOf = (index: number): string => `MotionCorr/job002/Movies/FoilHole_${index}_Data_20190118_fractions.mrc`;

function* journal(micrographs: number, random: Random): Generator<string> {
  for (let index = 0; index < micrographs; index++) {
    const offsets = Array.from({ length: RELIEF_SIDE ** 2 }, () => Math.round(100 * random.normal()));
    const record = {
      ...{ format: FORMAT, path: nameOf(index), status: "ok", reasons: [], warnings: [] },
      ...{ defocusU: 15_400, defocusV: 15_000, defocusAngle: 30, tilt: 30, tiltAxis: random.between(0, 360) },
      ...{ width: WIDTH, height: HEIGHT, localDefocus: { columns: RELIEF_SIDE, rows: RELIEF_SIDE, offsets } },
      optics: { pixelSize: 0.83, voltage: 300, cs: 2.7, amplitudeContrast: 0.1 },
      source: { base: ".", stamp: "", settings: {} },
    };
    yield `${JSON.stringify(record)}\n`;
  }
}

function* particles(count: number, random: Random): Generator<string> {
  const numeric = ["DefocusU", "DefocusV", "DefocusAngle", ...OTHER_COLUMNS];
  const labels = ["MicrographName", "ImageName", "OpticsGroup", "CoordinateX", "CoordinateY", ...numeric];
  yield formatTable({ name: "optics", labels: ["rlnOpticsGroup", "rlnVoltage"], rows: [["1", "300"]] });
  yield formatHeading(
    "particles",
    labels.map((label) => `rln${label}`),
  );
  for (let index = 0; index < count; index++) {
    const name = nameOf(Math.floor(index / PER_MICROGRAPH));
    const numbers = [WIDTH, HEIGHT, ...numeric.map(() => 100)].map((most) => formatNumber(random.between(0, most)));
    yield formatRow([name, `${(index % PER_MICROGRAPH) + 1}@${name}s`, "1", ...numbers]);
  }
}

const { values } = parseArgs({ options: { particles: { type: "string", default: "2000000" } } });
const count = Number(values.particles);
const micrographs = Math.ceil(count / PER_MICROGRAPH);
const folder = mkdtempSync(join(tmpdir(), "thonfit-bench-"));
try {
  const star = join(folder, "particles.star");
  replaceFile(join(folder, "results.jsonl"), journal(micrographs, new Random(1)));
  replaceFile(star, particles(count, new Random(2)));
  const began = performance.now();
  const args = ["--import", PRINT_PEAK, "dist/cli.js", "particles", star, "--fit", folder];
  const run = spawnSync(process.execPath, args, { encoding: "utf8" });
  if (run.status !== 0) throw new Error(run.stderr);
  const [seconds, peak] = [(performance.now() - began) / 1000, (Number(run.stdout) * 1024) / 1e6];
  console.log(`${count} particles on ${micrographs} micrographs, ${(statSync(star).size / 1e6).toFixed(0)} MB of STAR`);
  console.log(`${seconds.toFixed(1)} s, peak memory ${peak.toFixed(0)} MB`);
} finally {
  rmSync(folder, { recursive: true });
}
