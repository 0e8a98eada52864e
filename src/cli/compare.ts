/** `thonfit compare`: how two fits of the same micrographs differ. */
import { join } from "node:path";
import type { Command } from "commander";
import { OUTPUTS } from "../batch/folder/layout.js";
import { exposureJudge, imagesListedIn } from "../batch/inputs/listed-images.js";
import { statusOf } from "../batch/inputs/stamps.js";
import { withStarTables } from "../batch/inputs/star-file.js";
import {
  astigmatismOf,
  type Comparison,
  compareFits,
  LEAST_ASTIGMATISM,
  type ListedFit,
  listedFits,
  meanDefocusOf,
  PHASE_TOLERANCE,
  type Quantity,
} from "../collection/compare.js";
import { OptionError } from "../errors.js";
import { printMessage, printResult } from "./print.js";
import { ignoreFoldersFlag } from "./run-flags.js";
import { parseNumber } from "./values.js";

interface Flags {
  readonly tolerance: number;
  readonly json?: boolean;
  readonly ignoreFolders?: boolean;
}

const TITLES: Record<Quantity, string> = {
  defocus: "mean defocus (Å)",
  defocusU: "defocus U (Å)",
  defocusV: "defocus V (Å)",
  astigmatism: "astigmatism (Å)",
  defocusAngle: "angle (°)",
  phaseShift: "phase shift (°)",
};
const MOST_NAMED = 10;

/** Numbers align right. The column of text, the first or the last, aligns left. */
function alignColumns(rows: readonly (readonly string[])[], textColumn: number): string[] {
  const widths = rows[0].map((_, column) => rows.reduce((most, row) => Math.max(most, row[column].length), 0));
  const pad = (cell: string, column: number): string =>
    column === textColumn ? cell.padEnd(widths[column]) : cell.padStart(widths[column]);
  return rows.map((row) => row.map(pad).join("  ").trimEnd());
}

function describeDifferences({ differences, matched }: Comparison): string[] {
  const rows = Object.entries(differences).map(([quantity, { mean, standardDeviation, median, count }]) => [
    TITLES[quantity as Quantity],
    ...[mean, standardDeviation, median].map((value) => value?.toFixed(1).replace(/^-(?=0\.0$)/, "") ?? "–"),
    String(count),
  ]);
  const lines = alignColumns([["B − A", "mean", "SD", "median", "count"], ...rows], 0);
  if (differences.defocusAngle?.count === matched) return lines;
  return [...lines, `Angles count only where both fits have ${LEAST_ASTIGMATISM} Å of astigmatism or more.`];
}

function describeDisagreement({ disagreeing, differences }: Comparison, tolerance: number): string[] {
  const hasPhase = differences.phaseShift !== undefined;
  const limit = `by more than ${tolerance} Å${hasPhase ? `, or ${PHASE_TOLERANCE}° of phase shift` : ""}`;
  if (disagreeing.length === 0) return [`No micrograph disagrees ${limit}.`];
  const quantities: [title: string, value: (fit: ListedFit) => number][] = [
    ["defocus", meanDefocusOf],
    ["astig.", astigmatismOf],
    ["angle", (fit) => fit.defocusAngle],
  ];
  if (hasPhase) quantities.push(["phase", (fit) => fit.phaseShift ?? 0]);
  const header = ["distance", ...quantities.flatMap(([title]) => [`${title} A`, "B"]), "micrograph"];
  const rows = disagreeing.map(({ a, b, distance }) => [
    ...[distance, ...quantities.flatMap(([, value]) => [value(a), value(b)])].map((value) => String(Math.round(value))),
    a.name,
  ]);
  return [`Disagreeing ${limit}: ${disagreeing.length}`, ...alignColumns([header, ...rows], header.length - 1)];
}

function describeUnmatched(side: string, names: readonly string[]): string[] {
  if (names.length === 0) return [];
  const rest = names.length > MOST_NAMED ? [`and ${names.length - MOST_NAMED} more, which --json lists`] : [];
  return [
    "",
    `Only in ${side}: ${names.length}`,
    ...[...names.slice(0, MOST_NAMED), ...rest].map((name) => `  ${name}`),
  ];
}

/** RELION's CTF job gives its STAR file the same name as thonfit does. */
const starFileOf = (named: string): string => (statusOf(named)?.isDirectory() ? join(named, OUTPUTS.star) : named);

function compare(namedFirst: string, namedSecond: string, { tolerance, json, ignoreFolders }: Flags): void {
  const [first, second] = [namedFirst, namedSecond].map(starFileOf);
  if (tolerance < 0) throw new OptionError(`--tolerance must be 0 Å or more, not ${tolerance}.`);
  const [a, b] = [first, second].map((path) => withStarTables(path, listedFits));
  const namesIn = (fits: readonly ListedFit[]): string[] => fits.map(({ name }) => name);
  const judge = exposureJudge(imagesListedIn(first, namesIn(a)), imagesListedIn(second, namesIn(b)));
  const comparison = compareFits(a, b, tolerance, { ...judge, ignoreFolders });
  for (const warning of comparison.warnings) printMessage(`warning: ${warning}`);
  const lines = json
    ? [JSON.stringify(comparison)]
    : [
        `A: ${first}`,
        `B: ${second}`,
        `In both: ${comparison.matched}, at a median distance of ${comparison.medianDistance.toFixed(0)} Å`,
        "",
        ...describeDifferences(comparison),
        "",
        ...describeDisagreement(comparison, tolerance),
        ...describeUnmatched("A", comparison.onlyInA),
        ...describeUnmatched("B", comparison.onlyInB),
      ];
  printResult(lines);
}

export function define(command: Command): void {
  command
    .description("Prints the mean and spread of the differences between two fits, and the micrographs that disagree.")
    .argument("<a.star>", "a micrographs_ctf.star, from any program, or the folder that holds it")
    .argument("<b.star>", "a second fit of the same micrographs")
    .option(
      "--tolerance <Å>",
      "list the micrographs whose defocus differs by more than this, as an RMS over all directions",
      parseNumber,
      300,
    )
    .addOption(ignoreFoldersFlag())
    .option("--json", "print the whole comparison as one line of JSON")
    .action(compare);
}
