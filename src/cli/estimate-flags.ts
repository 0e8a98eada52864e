/** The flags of `thonfit estimate` that say how to run, and change no result. */
import { InvalidArgumentError, Option } from "commander";
import type { Shard } from "../batch/cluster/shards.js";
import { OptionError } from "../errors.js";
import { printable } from "../formats/printable.js";
import { flagOf } from "../option-table.js";
import { DEFAULT_OUT, jsonFlag, outFlag, plainStarFlag, refitOlderFlag, threadsFlag } from "./run-flags.js";
import { parseNumber, wholeNumber } from "./values.js";

export interface RunFlags {
  readonly out: string;
  readonly json?: boolean;
  readonly diagnostics: boolean;
  readonly ctfImages?: boolean;
  readonly plainStar?: boolean;
  readonly keepSuspect?: boolean;
  readonly rules?: string;
  readonly overwrite?: boolean;
  readonly prune?: boolean;
  readonly refitOlder?: boolean;
  readonly exclude?: readonly string[];
  readonly allVariants?: boolean;
  readonly threads?: number;
  readonly watch?: boolean;
  readonly watchSettle?: number;
  readonly watchIdle?: number;
  readonly shard?: Shard;
  readonly slurm?: boolean;
  readonly slurmShards?: number;
  readonly slurmThrottle?: number;
  readonly slurmPartition?: string;
  readonly slurmTime?: string;
  readonly slurmAccount?: string;
  readonly slurmOption?: readonly string[];
  readonly slurmPrint?: boolean;
}

export const DEFAULT_SETTLE_SECONDS = 3;
const MOST_SHARDS = 10_000;

function parseShard(text: string): Shard {
  const [index, count] = /^(\d+)\/(\d+)$/.exec(text)?.slice(1).map(Number) ?? [];
  if (index >= 1 && index <= count && count <= MOST_SHARDS) return { index, count };
  throw new InvalidArgumentError(`Give I/N, with I from 1 to N and N at most ${MOST_SHARDS}, such as 1/8.`);
}

function parseSeconds(text: string): number {
  const seconds = parseNumber(text);
  if (seconds > 0) return seconds;
  throw new InvalidArgumentError("It must be more than 0.");
}

/** What goes on an #SBATCH line must stay one word on that line. */
function parseWord(text: string): string {
  if (/^[^\s"'\\#]+$/.test(text) && printable(text) === text) return text;
  throw new InvalidArgumentError("It must be one word, without quotes, backslashes or #.");
}

function addSbatchOption(text: string, earlier: readonly string[] = []): string[] {
  // sbatch takes any unambiguous start of an option's name.
  if (/^--ar(r|ra|ray)?(=|$)/.test(text)) {
    throw new InvalidArgumentError(
      "thonfit sets the array itself. To limit how many shards run at once, give --slurm-throttle.",
    );
  }
  if (text.startsWith("--")) return [...earlier, parseWord(text)];
  throw new InvalidArgumentError("Give one of sbatch's long options, as in --slurm-option=--mem=4G.");
}

function addGlob(text: string, earlier: readonly string[] = []): string[] {
  if (/[^./]/.test(text) && !text.startsWith("--")) return [...earlier, text];
  throw new InvalidArgumentError("Give a name or a quoted glob, such as '*_bad.mrc'.");
}

export function outputFlags(): Record<string, Option[]> {
  return {
    "Which files:": [
      new Option("--exclude <glob>", "leave out the files and folders that match; repeatable").argParser(addGlob),
      new Option("--all-variants", "fit every file of an exposure (x, x_DW, x_noDW, x_PS), not only the best one"),
    ],
    "Output:": [
      outFlag("the folder for the STAR file, journal, report and pictures").default(DEFAULT_OUT, DEFAULT_OUT),
      jsonFlag(),
      new Option("--no-diagnostics", "draw no pictures"),
      new Option("--ctf-images", "also write the spectra that RELION shows, as rlnCtfImage"),
      plainStarFlag(),
      new Option("--overwrite", "fit everything anew; the old journal, and any file in the way, is kept as .orig"),
      new Option(
        "--prune",
        "remove from the outputs every result whose file is missing or is not an input of this run",
      ),
      refitOlderFlag(),
      threadsFlag(),
    ],
  };
}

export function collectionFlags(): Record<string, Option[]> {
  return {
    "While the microscope collects:": [
      new Option("--watch", "go on fitting files as they arrive, until Ctrl-C").conflicts(["shard", "slurm"]),
      new Option(
        "--watch-settle <seconds>",
        `how long a file must stay the same before it is read (default: ${DEFAULT_SETTLE_SECONDS})`,
      ).argParser(parseSeconds),
      new Option("--watch-idle <seconds>", "stop once nothing has arrived for this long").argParser(parseSeconds),
    ],
    "On a cluster:": [
      new Option("--shard <I/N>", "fit part I of N, counted from 1; then run thonfit merge").argParser(parseShard),
      new Option(
        "--slurm",
        "submit the unfinished shards as a Slurm job array, followed by a job that merges them",
      ).conflicts(["shard", "json"]),
      new Option("--slurm-shards <N>", "the number of shards (default: one per 200 files, at most 100)").argParser(
        wholeNumber(1, MOST_SHARDS),
      ),
      new Option("--slurm-throttle <N>", "the most shards that run at once").argParser(wholeNumber(1, MOST_SHARDS)),
      new Option("--slurm-partition <name>", "the partition for the jobs").argParser(parseWord),
      new Option("--slurm-time <limit>", "the time limit for each job").argParser(parseWord),
      new Option("--slurm-account <name>", "the account to charge").argParser(parseWord),
      new Option(
        "--slurm-option <option>",
        "any other option of sbatch, as in --slurm-option=--mem=4G; repeatable",
      ).argParser(addSbatchOption),
      new Option("--slurm-print", "as --slurm, but print the scripts instead of submitting them")
        .implies({ slurm: true })
        .conflicts(["overwrite", "watch", "shard", "json"]),
    ],
  };
}

/** A flag such as --slurm-time does nothing without --slurm, and the run would start here instead. */
export function demandModes(flags: RunFlags): void {
  for (const mode of ["watch", "slurm"] as const) {
    const stray = Object.keys(flags).find((name) => name.startsWith(mode));
    if (stray && !flags[mode]) throw new OptionError(`${flagOf(stray)} needs --${mode}.`);
  }
  if (flags.rules !== undefined && (flags.shard || flags.slurm)) {
    throw new OptionError("--rules needs all results, and a shard has only some. Run thonfit select after the merge.");
  }
}
