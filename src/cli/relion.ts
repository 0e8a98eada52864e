/** `thonfit relion`: a whole STAR file as one External job. The flags with underscores are RELION's. */

import { join } from "node:path";
import { type Command, Option } from "commander";
import { BatchError } from "../batch/errors.js";
import { OUTPUTS } from "../batch/folder/layout.js";
import { demandOwnFolder, holdsForeignResults } from "../batch/folder/ownership.js";
import {
  clearEnding,
  type Ending,
  hasEnding,
  markEnding,
  onAbortRequest,
  writeOutputNodes,
} from "../batch/relion-job.js";
import { type BatchRequest, runBatch } from "../batch/run.js";
import { listsSeries } from "../batch/series/star-series.js";
import type { Settings } from "../batch/settings.js";
import { isHandedOn } from "../collection/ctf-star.js";
import { isSeriesHandedOn } from "../collection/series-exports.js";
import { isSeries } from "../ctf/series-result.js";
import { InputError, OptionError } from "../errors.js";
import { EXIT } from "./exit.js";
import { addSettingsFlags, demandApplicable, geometryFlags, settingsFlags } from "./fit-flags.js";
import { onInterrupt } from "./interrupt.js";
import { describeOutputs, Narrator } from "./narrator.js";
import { type Lines, printMessage, printResult } from "./print.js";
import { keepSuspectFlag, plainStarFlag, refitOlderFlag } from "./run-flags.js";
import { wholeNumber } from "./values.js";

interface Flags {
  readonly o: string;
  readonly in_mics?: string;
  readonly in_movies?: string;
  readonly j: number;
  readonly diagnostics: boolean;
  readonly plainStar?: boolean;
  readonly keepSuspect?: boolean;
  readonly overwrite?: boolean;
  readonly refitOlder?: boolean;
}

/** RELION shows all that is on standard error as an error. */
class JobNarrator extends Narrator {
  override note(message: Lines): void {
    printResult(message);
  }
}

async function runJob(flags: Flags, given: Settings): Promise<Ending> {
  const { o: out, in_mics, in_movies, j: threads, diagnostics, plainStar, keepSuspect, overwrite, refitOlder } = flags;
  const star = in_mics ?? in_movies;
  if (star === undefined) throw new OptionError("Give the job micrographs (--in_mics) or movies (--in_movies).");
  const implied: Settings = listsSeries(star) ? { series: true } : in_mics === undefined ? { input: "movie" } : {};
  const settings = { ...implied, ...given };
  demandApplicable(settings);
  demandOwnFolder(out, { settings, inputs: [star], overwrite });
  clearEnding(out);
  const signal = onAbortRequest(out, onInterrupt());
  const narrator = new JobNarrator("table", settings);
  const outputs = { out, diagnostics, ctfImages: diagnostics && !settings.series, plainStar, overwrite, refitOlder };
  // A job's output follows from its input alone, even if it is continued with another list.
  const request: BatchRequest = { inputs: [star], settings, ...outputs, keepSuspect, keep: "inputs", threads, signal };
  const results = await runBatch(request, narrator).finally(() => narrator.clear());
  if (signal.aborted) {
    narrator.note("Aborted. The finished fits are kept; continue the job to resume.");
    process.exitCode = EXIT.failed;
    return "ABORTED";
  }
  narrator.conclude(describeOutputs(out, narrator.star));
  const leftOut = results.filter(
    (result) => !(isSeries(result) ? isSeriesHandedOn(result, keepSuspect) : isHandedOn(result, keepSuspect)),
  );
  if (leftOut.length === results.length) {
    throw new InputError(
      "mismatch",
      `No image in ${star} gave a fit to hand on`,
      `See why in ${join(out, OUTPUTS.report)}`,
    );
  }
  for (const { path, status } of leftOut) printMessage(`warning: Left out ${path} (${status}).`);
  if (settings.series) writeOutputNodes(out, join(out, OUTPUTS.seriesStar), "series");
  else writeOutputNodes(out, join(out, OUTPUTS.star), narrator.star.listsMovies ? "movies" : "micrographs");
  if (narrator.sawError) process.exitCode = EXIT.failed;
  return "SUCCESS";
}

export function define(command: Command): void {
  command
    .description('Runs as an External job of RELION 3.1 to 5. Give "thonfit relion" as the job\'s executable.')
    .requiredOption("--o <folder>", "the job's folder")
    .addOption(
      new Option("--in_mics <star>", "micrographs or tilt series, as from motion correction").conflicts("in_movies"),
    )
    .option("--in_movies <star>", "movies, to be fitted without motion correction")
    .option("--j <N>", "files fitted at once", wholeNumber(1, 1024), 1)
    .addOption(new Option("--pipeline_control <folder>").hideHelp())
    .option("--no-diagnostics", "draw no pictures, and no spectra for RELION to show")
    .addOption(keepSuspectFlag())
    .addOption(plainStarFlag())
    .addOption(refitOlderFlag())
    .option("--overwrite", "fit everything anew instead of resuming");
  const settingsGiven = addSettingsFlags(command, { ...settingsFlags(), ...geometryFlags() });
  // RELION shows a job as running until it finds a marker, so even a wrong call or a crash must leave one.
  let ending: Ending | undefined;
  process.once("exit", (status) => {
    const folder: string | undefined = command.getOptionValue("o");
    if (!folder || (!ending && status === EXIT.done)) return;
    // Another program's finished job must not be marked as failed because it was named by mistake.
    if (hasEnding(folder) && holdsForeignResults(folder)) return;
    try {
      markEnding(folder, ending ?? "FAILURE");
    } catch (error) {
      if (!(error instanceof BatchError)) throw error;
      printMessage(`error: ${error.message}`);
      process.exitCode ||= EXIT.failed;
    }
  });
  command.action(async (flags: Flags) => {
    ending = await runJob(flags, settingsGiven());
  });
}
