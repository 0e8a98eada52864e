/** The medians of the rounds, as a table. */
import { cpus } from "node:os";
import { median } from "../../src/numerics/statistics.js";
import { markdownTable } from "../page.js";
import { MODES } from "./jobs.js";
import type { Cost, Measurement, Trial } from "./measure.js";

const HEADINGS = ["Job", "Pixels", "Through", "Run", "thonfit, s", "Peak MB", "CTFFIND, s", "Times as fast"];
const TEXT_COLUMNS = 4;

const secondsOf = (costs: readonly Cost[]): string => median(costs.map(({ seconds }) => seconds)).toPrecision(3);
const areAllRight = (costs: readonly Cost[]): boolean => costs.every(({ isRight }) => isRight);

function figuresOf(rounds: readonly Measurement[]): string[] {
  const own = rounds.map((round) => round.own);
  const peer = rounds.flatMap((round) => round.peer ?? []);
  const theirs = peer.length > 0 ? `${areAllRight(peer) ? "" : "† "}${secondsOf(peer)}` : "";
  if (!areAllRight(own)) return ["wrong fit", "", theirs, ""];
  const megabytes = Math.max(...own.map((cost) => cost.megabytes));
  // The machine's speed wanders, so ratios are taken within a round.
  const ratios = peer.map(({ seconds }, round) => seconds / own[round].seconds);
  return [
    secondsOf(own),
    Number.isNaN(megabytes) ? "" : megabytes.toFixed(0),
    theirs,
    ratios.length > 0 ? median(ratios).toFixed(1) : "",
  ];
}

/** Each round has a measurement for each trial. */
export function speedTable(trials: readonly Trial[], rounds: readonly (readonly Measurement[])[]): string {
  const rows = trials.map(({ row, inputs: { job, width, height } }, at) => [
    ...[job.label, `${width} × ${height}`, row.way, MODES[row.mode].label],
    ...figuresOf(rounds.map((round) => round[at])),
  ]);
  const machine = `${cpus().length} cores, ${cpus()[0].model.trim()}, Node ${process.versions.node}`;
  const basis = rounds.length > 1 ? `the medians of ${rounds.length} rounds` : "from one round";
  return `${markdownTable(HEADINGS, TEXT_COLUMNS, rows)}\n\nTimes are ${basis}. Machine: ${machine}.`;
}
