/** The interfaces that give thonfit's own records: the command, the External job and the library. */
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { AXIS_ANGLE, type Inputs, MICROSCOPE } from "./inputs.js";
import type { Mode } from "./jobs.js";
import type { Fit } from "./judge.js";
import { type Finished, runProcess } from "./process.js";
import { built, type Run, type Runner } from "./run.js";

const toFlags = (options: object): string[] =>
  Object.entries(options).flatMap(([key, value]) => {
    const flag = `--${key.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`)}`;
    return value === true ? [flag] : [flag, `${value}`];
  });

function fitsIn(line: string): Fit[] {
  const record = JSON.parse(line);
  return record.tilts ?? [record];
}

/** Of a program that prints a record as it finishes each file. */
function runOf({ seconds, megabytes, lines }: Finished, { files }: Inputs, { warmUp }: Mode): Run {
  const timed = warmUp ? lines[lines.length - 1].seconds - lines[warmUp - 1].seconds : seconds;
  return {
    seconds: timed / (files.length - (warmUp ?? 0)),
    megabytes,
    fits: lines.flatMap(({ text }) => fitsIn(text)),
  };
}

export const command: Runner = async (inputs, mode, folder) => {
  const { job, files } = inputs;
  const verb = job.kind === "series" ? ["series", "--axis-angle", `${AXIS_ANGLE}`] : ["estimate"];
  const flags = toFlags({ ...MICROSCOPE, ...job.options, threads: mode.threads ?? 1, json: true, out: "out" });
  return runOf(
    await runProcess([process.execPath, built("cli.js"), ...verb, ...files, ...flags], folder),
    inputs,
    mode,
  );
};

export const library: Runner = async (inputs, mode, folder) => {
  const { job, files } = inputs;
  const caller = [join(import.meta.dirname, "library-caller.js"), JSON.stringify({ ...MICROSCOPE, ...job.options })];
  return runOf(await runProcess([process.execPath, ...caller, ...files], folder), inputs, mode);
};

export const externalJob: Runner = async ({ job, files, pixelSize }, { threads = 1 }, folder) => {
  const { voltage, cs, amplitudeContrast } = MICROSCOPE;
  const list = `data_optics
loop_
_rlnOpticsGroup
_rlnMicrographPixelSize
_rlnVoltage
_rlnSphericalAberration
_rlnAmplitudeContrast
1 ${pixelSize} ${voltage} ${cs} ${amplitudeContrast}

data_micrographs
loop_
_rlnMicrographName
_rlnOpticsGroup
${files.map((file) => `"${file}" 1\n`).join("")}`;
  writeFileSync(join(folder, "micrographs.star"), list);
  const flags = toFlags({ o: "External/job001/", in_mics: "micrographs.star", j: threads, ...job.options });
  const { seconds, megabytes } = await runProcess([process.execPath, built("cli.js"), "relion", ...flags], folder);
  const journal = readFileSync(join(folder, "External/job001/results.jsonl"), "utf8");
  return { seconds: seconds / files.length, megabytes, fits: journal.trim().split("\n").flatMap(fitsIn) };
};
