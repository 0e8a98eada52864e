/** One round of measurements: each row, and CTFFIND on the same input with as many cores. */
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { asCtffind } from "./ctffind.js";
import { dropPage } from "./drop-page.js";
import type { Inputs } from "./inputs.js";
import { MODES, type Mode, type Row, type Way } from "./jobs.js";
import { areRight } from "./judge.js";
import { command, externalJob, library } from "./own-interfaces.js";
import { built, type Runner } from "./run.js";

const RUNNERS: Readonly<Record<Way, Runner>> = {
  command,
  "External job": externalJob,
  "drop-in": asCtffind([process.execPath, built("ctffind.js")]),
  library,
  "drop page": dropPage,
};

export interface Cost {
  /** For each file */
  readonly seconds: number;
  /** Of all its processes together, or NaN where that is not measured */
  readonly megabytes: number;
  readonly isRight: boolean;
}

export interface Trial {
  readonly row: Row;
  readonly inputs: Inputs;
}

export interface Measurement {
  readonly own: Cost;
  readonly peer?: Cost;
}

/** Runs one process for each of the `shares`, side by side. */
async function costOf(runner: Runner, shares: readonly Inputs[], mode: Mode): Promise<Cost> {
  const folders = shares.map(() => mkdtempSync(join(tmpdir(), "thonfit-run-")));
  try {
    const runs = await Promise.all(shares.map((share, at) => runner(share, mode, folders[at])));
    return {
      seconds: Math.max(...runs.map(({ seconds }) => seconds)) / shares.length,
      megabytes: runs.reduce((sum, { megabytes = NaN }) => sum + megabytes, 0),
      isRight: runs.every(({ fits }, at) => areRight(fits, shares[at])),
    };
  } finally {
    for (const folder of folders) rmSync(folder, { recursive: true, force: true });
  }
}

const dealt = (inputs: Inputs, hands: number, files: readonly string[] = inputs.files): Inputs[] =>
  Array.from({ length: hands }, (_, hand) => ({ ...inputs, files: files.filter((_, at) => at % hands === hand) }));

/** CTFFIND starts anew for each file, so the rows of one input share its time on the first. */
export async function measureRound(trials: readonly Trial[], ctffind?: string): Promise<Measurement[]> {
  const peerCosts = new Map<string, Cost>();
  const measurements: Measurement[] = [];
  for (const { row, inputs } of trials) {
    const mode: Mode = MODES[row.mode];
    const { threads = 1, processes = 1 } = mode;
    const peerFiles = inputs.files.slice(0, threads * processes);
    const key = peerFiles.join();
    if (ctffind && !peerCosts.has(key)) {
      peerCosts.set(key, await costOf(asCtffind([ctffind]), dealt(inputs, peerFiles.length, peerFiles), mode));
    }
    const own = await costOf(RUNNERS[row.way], dealt(inputs, processes), mode);
    measurements.push({ own, peer: peerCosts.get(key) });
  }
  return measurements;
}
