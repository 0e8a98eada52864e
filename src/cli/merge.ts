import type { Command } from "commander";
import { mergeFolders } from "../batch/cluster/merge.js";
import type { OutputForm } from "../collection/output-form.js";
import { OptionError } from "../errors.js";
import { EXIT } from "./exit.js";
import { onInterrupt } from "./interrupt.js";
import { describeOutputs, Narrator } from "./narrator.js";
import {
  DEFAULT_OUT,
  defaultThreads,
  jsonFlag,
  keepSuspectFlag,
  outFlag,
  plainStarFlag,
  threadsFlag,
} from "./run-flags.js";

interface MergeFlags extends OutputForm {
  readonly out?: string;
  readonly json?: boolean;
  readonly threads?: number;
}

const EPILOGUE = `
Examples:
  thonfit merge ctf                    # the shards all ran with --out ctf
  thonfit merge node1 node2 --out ctf  # each shard had its own output folder

Exit status: 0 when every input was read and judged, 1 when any was not or a
shard is unfinished, 2 for a wrong command line.`;

export function define(command: Command): void {
  command
    .description(
      "Joins the shards of thonfit estimate or series into one journal, STAR file and report, and names what is missing.",
    )
    .argument("[folders...]", `the shards' output folders (default: the --out folder, or ${DEFAULT_OUT})`)
    .addOption(outFlag("the folder for the merged results (default: the shards' folder, if only one is named)"))
    .addOption(jsonFlag())
    .addOption(keepSuspectFlag())
    .addOption(plainStarFlag())
    .addOption(threadsFlag())
    .addHelpText("after", EPILOGUE)
    .action(merge);
}

async function merge(named: readonly string[], flags: MergeFlags): Promise<void> {
  if (named.length > 1 && flags.out === undefined) throw new OptionError("To merge several folders, give --out.");
  const { out = named[0] ?? DEFAULT_OUT, threads = defaultThreads(), plainStar, keepSuspect } = flags;
  const signal = onInterrupt();
  const progress = new Narrator("json");
  const request = { folders: named.length > 0 ? named : [out], out, threads, plainStar, keepSuspect, signal };
  const { results, settings, gaps } = await mergeFolders(request, progress).finally(() => progress.clear());
  const narrator = new Narrator(flags.json ? "json" : "table", settings);
  if (signal.aborted) {
    narrator.note("Stopped. Run the command again to finish the merge.");
    process.exitCode = signal.reason;
    return;
  }
  for (const result of results) narrator.result(result);
  for (const gap of gaps) narrator.note(gap);
  narrator.conclude(describeOutputs(out, progress.star));
  if (gaps.length > 0)
    narrator.note("The collection is incomplete. Run the shards again: they fit only what is missing.");
  if (gaps.length > 0 || narrator.sawError) process.exitCode = EXIT.failed;
}
