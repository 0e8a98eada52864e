/** Runs a collection as the flags say: here, as a watch, or on Slurm. */
import { join } from "node:path";
import { openingOf } from "../batch/disk/occupant.js";
import { KEPT_STAR } from "../batch/folder/layout.js";
import { RulesSource } from "../batch/folder/rules-source.js";
import { type BatchRequest, runBatch } from "../batch/run.js";
import type { Settings } from "../batch/settings.js";
import { isSelection } from "../collection/selection/export.js";
import { DEFAULT_SETTLE_SECONDS, demandModes, type RunFlags } from "./estimate-flags.js";
import { EXIT } from "./exit.js";
import { onInterrupt } from "./interrupt.js";
import { describeOutputs, Narrator } from "./narrator.js";
import { linesOf, printResult } from "./print.js";
import { defaultThreads } from "./run-flags.js";

export async function runCollection(inputs: readonly string[], settings: Settings, flags: RunFlags): Promise<void> {
  demandModes(flags);
  await (flags.slurm ? submit : fit)(inputs, settings, flags);
}

function toRequest(inputs: readonly string[], settings: Settings, flags: RunFlags, threads: number): BatchRequest {
  const { out, diagnostics, ctfImages, plainStar, overwrite, refitOlder, exclude, allVariants, shard } = flags;
  const outputs = { out, diagnostics, ctfImages, plainStar, keepSuspect: flags.keepSuspect, overwrite, refitOlder };
  return {
    inputs,
    exclude,
    allVariants,
    settings,
    ...outputs,
    keep: flags.prune ? "present" : undefined,
    shard,
    threads,
  };
}

async function fit(inputs: readonly string[], settings: Settings, flags: RunFlags): Promise<void> {
  const { out, shard, threads = defaultThreads() } = flags;
  const signal = onInterrupt();
  const narrator = new Narrator(flags.json ? "json" : "table", settings);
  const note = (message: string): void => narrator.note(message);
  const rules = flags.rules === undefined ? undefined : new RulesSource(flags.rules, flags.watch === true, note);
  const request = { ...toRequest(inputs, settings, flags, threads), rules, signal };
  try {
    if (flags.watch) {
      const { watchBatch } = await import("../batch/watch.js");
      await watchBatch(
        request,
        { settle: flags.watchSettle ?? DEFAULT_SETTLE_SECONDS, idle: flags.watchIdle },
        narrator,
      );
    } else {
      await runBatch(request, narrator);
    }
  } finally {
    narrator.clear();
  }
  // Ctrl-C is how a watch is meant to end.
  if (signal.aborted && !flags.watch) {
    narrator.note("Stopped. The finished fits are kept; run the command again to resume.");
    process.exitCode = signal.reason;
    return;
  }
  if (!shard) remarkOnSelection(join(out, KEPT_STAR), rules?.current !== undefined, note);
  narrator.conclude(
    shard ? `When all shards have ended, run thonfit merge ${out}` : describeOutputs(out, narrator.star),
  );
  if (narrator.sawError) process.exitCode = EXIT.failed;
}

/** A selection that an earlier run left behind looks current, so the user is told that it is not. */
function remarkOnSelection(path: string, wasWritten: boolean, note: (message: string) => void): void {
  if (wasWritten) note(`Wrote the micrographs that the rules keep to ${path}.`);
  else if (isSelection(openingOf(path) ?? ""))
    note(`${path} was not brought up to date. To apply its rules again, add --rules ${path}.`);
}

async function submit(inputs: readonly string[], settings: Settings, flags: RunFlags): Promise<void> {
  const { submitToSlurm } = await import("../batch/cluster/slurm.js");
  const { threads = 1, slurmOption = [] } = flags;
  const named = { partition: flags.slurmPartition, time: flags.slurmTime, account: flags.slurmAccount };
  const given = Object.entries(named).flatMap(([name, value]) => (value === undefined ? [] : [`--${name}=${value}`]));
  const scripts = await submitToSlurm(
    toRequest(inputs, settings, flags, threads),
    {
      shards: flags.slurmShards,
      throttle: flags.slurmThrottle,
      options: [...given, ...slurmOption],
      printOnly: flags.slurmPrint,
    },
    new Narrator("table"),
  );
  if (flags.slurmPrint) printResult(linesOf(scripts.join("\n")));
}
