/** CTFFIND's interface, through which both the peer and the drop-in are timed. It takes one file. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { toDegrees } from "../../src/ctf/model.js";
import { type Inputs, MICROSCOPE } from "./inputs.js";
import type { Fit } from "./judge.js";
import { runProcess } from "./process.js";
import type { Runner } from "./run.js";

const FRAMES_AVERAGED = 4;

/** What RELION answers by default, which is CTFFIND's fastest search. */
function answersFor({ job: { kind, options }, files: [file], pixelSize }: Inputs): string {
  const { voltage, cs, amplitudeContrast } = MICROSCOPE;
  const isMovie = { micrograph: [], spectrum: [], movie: ["yes", FRAMES_AVERAGED], series: ["no"] }[kind];
  const limits = [512, 30, 5, 5000, 50_000, 500];
  const astigmatism = ["no", "no", "yes", 100];
  const phaseShift = options?.fitPhaseShift ? ["yes", 0, 3.14, 0.17] : ["no"];
  // Some builds ask about tilt before the expert options. The others leave the last answer unread.
  const rest = ["no", "no"];
  const optics = [pixelSize, voltage, cs, amplitudeContrast];
  return `${[file, ...isMovie, "out.ctf", ...optics, ...limits, ...astigmatism, ...phaseShift, ...rest].join("\n")}\n`;
}

/** RELION takes every row for a fit, unless the file lacks the line that names the columns. */
function fitsIn(summary: string): Fit[] {
  const status = summary.includes("# Columns: ") ? "ok" : "failed";
  const rows = summary.split("\n").filter((line) => /^\d/.test(line));
  return rows.map((row) => {
    const [, defocusU, defocusV, defocusAngle, phase] = row.split(/\s+/).map(Number);
    return { status, defocusU, defocusV, defocusAngle, phaseShift: toDegrees(phase) };
  });
}

export const asCtffind =
  (program: readonly string[]): Runner =>
  async (inputs, _, folder) => {
    const flags = inputs.job.kind === "spectrum" ? ["--amplitude-spectrum-input"] : [];
    const { seconds, megabytes } = await runProcess([...program, ...flags], folder, answersFor(inputs));
    return { seconds, megabytes, fits: fitsIn(readFileSync(join(folder, "out.txt"), "utf8")) };
  };
