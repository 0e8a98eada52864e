/** `npm run demo`: simulates a few micrographs, fits them with the built command, and prints fit beside truth. */
import { execFileSync } from "node:child_process";
import { readFileSync, rmSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { type Defocus, defocusDistance } from "../src/ctf/model.js";
import { type FileResult, hasDefocus } from "../src/ctf/result.js";

const OUT = "demo-out";
const FITS = join(OUT, "fits");
const KINDS: Readonly<Record<string, string>> = {
  ordinary: "--count 3",
  astigmatic: "--count 1 --defocus 15000 --astigmatism 5000",
  dirty: "--count 1 --dirty",
  "empty-hole": "--count 1 --signal 0",
};
const COLUMN_WIDTHS = [-13, 7, 7, 7, 10, 7, 7, 9, -9];

/** Returns the command's lines of output. If it fails, the error carries its messages. */
function thonfit(...args: readonly string[]): string[] {
  return execFileSync(process.execPath, ["dist/cli.js", ...args], { encoding: "utf8", stdio: "pipe" })
    .trim()
    .split("\n");
}

function printRow(cells: readonly string[]): void {
  const pad = (cell: string, width: number): string => (width < 0 ? `  ${cell}`.padEnd(-width) : cell.padStart(width));
  console.log(cells.map((cell, column) => pad(cell, COLUMN_WIDTHS[column])).join(""));
}

function cellsOf({ defocusU, defocusV, defocusAngle }: Defocus): string[] {
  return [defocusU.toFixed(0), defocusV.toFixed(0), defocusAngle.toFixed(1)];
}

function rowOf(result: FileResult): string[] {
  const truth: Defocus & { signal: number } = JSON.parse(readFileSync(result.path.replace(/mrc$/, "json"), "utf8"));
  const fit = hasDefocus(result) ? [...cellsOf(result), defocusDistance(result, truth).toFixed(0)] : Array(4).fill("–");
  const verdict = [result.status, ...[...result.reasons, ...result.warnings].map(({ code }) => code)].join(", ");
  return [basename(dirname(result.path)), ...(truth.signal > 0 ? cellsOf(truth) : Array(3).fill("–")), ...fit, verdict];
}

rmSync(OUT, { recursive: true, force: true });
console.log(`Simulating micrographs in ${OUT}/ …`);
const paths = Object.entries(KINDS).flatMap(([kind, flags], seed) =>
  thonfit("simulate", "--out", join(OUT, kind), "--seed", String(seed), ...flags.split(" ")),
);
console.log(`Fitting ${paths.length} of them: thonfit estimate … --voltage 300 --cs 2.7\n`);
const results: FileResult[] = thonfit(
  "estimate",
  ...paths,
  "--voltage",
  "300",
  "--cs",
  "2.7",
  "--out",
  FITS,
  "--json",
).map((line) => JSON.parse(line));
printRow(["", "true U", "V", "angle", "fitted U", "V", "angle", "error", "verdict"]);
for (const result of results.sort((a, b) => paths.indexOf(a.path) - paths.indexOf(b.path))) printRow(rowOf(result));
console.log("\nLengths are in Å. The error is the root mean square, over directions, of the defocus error.");
console.log(`Open ${join(FITS, "report.html")} to see each fit.`);
