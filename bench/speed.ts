/**
 * `npm run bench`: every job through every interface, beside the CTFFIND 4.1 that `CTFFIND=/path/to/ctffind` names.
 * A whole run beside CTFFIND rewrites the table in docs/performance.md. Needs GNU time, Chromium and 5 GB of disk.
 *
 *     --rounds N     3 unless given
 *     --only WORD    the rows whose job, size, interface or run holds it, as speed/jobs.ts names them
 *     --keep FOLDER  keeps the simulated files there, and uses them again
 *     --shrink N     divides the images' sides by N, to try the benchmark itself
 */
import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { OptionError } from "../src/errors.js";
import { rewritePage } from "./page.js";
import { inputsFor } from "./speed/inputs.js";
import { MODES, ROWS } from "./speed/jobs.js";
import { type Measurement, measureRound } from "./speed/measure.js";
import { speedTable } from "./speed/table.js";

const text = { type: "string" } as const;
const { values } = parseArgs({ options: { rounds: text, only: text, keep: text, shrink: text } });
const [rounds, shrink] = [Number(values.rounds ?? 3), Number(values.shrink ?? 1)];
if (!(rounds >= 1 && shrink >= 1)) throw new OptionError("--rounds and --shrink must be numbers of at least 1.");
const rows = ROWS.filter((row) => Object.values(row).some((name) => name.includes(values.only ?? "")));
if (rows.length === 0) throw new OptionError(`No row holds "${values.only}". bench/speed/jobs.ts lists them.`);
const ctffind = process.env.CTFFIND ? resolve(process.env.CTFFIND) : undefined;
const folder = values.keep ? resolve(values.keep) : mkdtempSync(join(tmpdir(), "thonfit-bench-"));

try {
  mkdirSync(folder, { recursive: true });
  const trials = rows.map((row) => ({ row, inputs: inputsFor(row, MODES[row.mode].files, folder, shrink) }));
  const measured: Measurement[][] = [];
  while (measured.length < rounds) {
    console.error(`Round ${measured.length + 1} of ${rounds}`);
    measured.push(await measureRound(trials, ctffind));
  }
  const table = speedTable(trials, measured);
  console.log(table);
  if (measured.flat().some(({ own }) => !own.isRight)) process.exitCode = 1;
  else if (ctffind && rows.length === ROWS.length && shrink === 1) rewritePage("bench", table, "docs/performance.md");
} finally {
  if (!values.keep) rmSync(folder, { recursive: true, force: true });
}
