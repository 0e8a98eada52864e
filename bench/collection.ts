/**
 * `npm run bench:collection [-- --files N --threads N --diagnostics]`: does a file cost more in a large collection?
 * Runs the built command on N / 10 and on N small simulated micrographs, then again with nothing left to do.
 * The fits are made as cheap as can be, so that whatever grows with the collection shows.
 */
import { spawnSync } from "node:child_process";
import { linkSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { readResults } from "../src/batch/folder/journal.js";
import { hasDefocus } from "../src/ctf/result.js";
import { encodeMrc } from "../src/formats/mrc/write.js";
import { simulateMicrograph } from "../src/simulate/micrograph.js";

const CLI = resolve(import.meta.dirname, "../dist/cli.js");
const [SIDE, PIXEL_SIZE, DISTINCT_IMAGES] = [128, 3, 20];
const MOST_SLOWING = 1.2;
const MOST_MEGABYTES = 500;

interface Cost {
  readonly seconds: number;
  readonly megabytes: number;
}

const { values } = parseArgs({
  options: {
    files: { type: "string", default: "50000" },
    threads: { type: "string", default: "2" },
    diagnostics: { type: "boolean" },
  },
});

/** All in one folder, which is the hardest on a file system. Hard links keep them from filling the disk. */
function writeCollection(folder: string, count: number): void {
  mkdirSync(folder, { recursive: true });
  const pathOf = (index: number): string => join(folder, `micrograph_${index}.mrc`);
  for (let index = 0; index < count; index++) {
    if (index >= DISTINCT_IMAGES) {
      linkSync(pathOf(index % DISTINCT_IMAGES), pathOf(index));
    } else {
      const scene = { width: SIDE, pixelSize: PIXEL_SIZE, defocusU: 7000 + 300 * index, signal: 8, seed: index };
      writeFileSync(pathOf(index), encodeMrc([simulateMicrograph(scene)], { pixelSize: PIXEL_SIZE }));
    }
  }
}

function estimateIn(project: string, count: number): Cost {
  const flags = [
    "--voltage=300",
    "--cs=2.7",
    "--defocus-min=5000",
    "--defocus-max=15000",
    `--threads=${values.threads}`,
  ];
  if (!values.diagnostics) flags.push("--no-diagnostics");
  const call = ["--format=%e %M", "--output=cost", process.execPath, CLI, "estimate", "micrographs", ...flags];
  const { status, stderr } = spawnSync("/usr/bin/time", call, { cwd: project, stdio: ["ignore", "ignore", "pipe"] });
  if (status !== 0) throw new Error(`The run failed: ${stderr}`);
  const fits = readResults(join(project, "thonfit-out")).filter(hasDefocus).length;
  if (fits !== count) throw new Error(`A time counts only with ${count} fits, not ${fits}.`);
  const [seconds, kilobytes] = readFileSync(join(project, "cost"), "utf8").split(" ").map(Number);
  return { seconds, megabytes: kilobytes / 1024 };
}

function measure(count: number): { perFile: number; megabytes: number } {
  const project = mkdtempSync(join(tmpdir(), "thonfit-collection-"));
  try {
    writeCollection(join(project, "micrographs"), count);
    const fresh = estimateIn(project, count);
    const resumed = estimateIn(project, count);
    const perFile = (1000 * fresh.seconds) / count;
    const figures = [perFile.toFixed(2), fresh.megabytes.toFixed(0), resumed.seconds, resumed.megabytes.toFixed(0)];
    console.log(`| ${[count, ...figures].join(" | ")} |`);
    return { perFile, megabytes: Math.max(fresh.megabytes, resumed.megabytes) };
  } finally {
    rmSync(project, { recursive: true });
  }
}

console.log(`${SIDE} × ${SIDE} pixels, ${values.threads} threads, ${values.diagnostics ? "with" : "no"} pictures\n`);
console.log("| Files | ms per file | Peak MB | Resuming, s | Resuming, peak MB |\n|---|---|---|---|---|");
const small = measure(Math.ceil(Number(values.files) / 10));
const large = measure(Number(values.files));
const slowing = large.perFile / small.perFile;
console.log(`\nTime per file, large over small: ${slowing.toFixed(2)} (at most ${MOST_SLOWING})`);
console.log(`Peak memory: ${large.megabytes.toFixed(0)} MB (under ${MOST_MEGABYTES})`);
if (slowing > MOST_SLOWING || large.megabytes >= MOST_MEGABYTES) process.exitCode = 1;
