/** Submits what an output folder still lacks to Slurm. */

import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { checkedInputs } from "../checks.js";
import { Writer } from "../disk/writer.js";
import { BatchError } from "../errors.js";
import { SLURM_FILES as FILES, OUTPUTS } from "../folder/layout.js";
import { OutputFolder } from "../folder/output-folder.js";
import { MAKE_ROOM } from "../folder/ownership.js";
import { jobKindOf } from "../job-kinds.js";
import { remainderOf } from "../plan.js";
import { describeOlder } from "../release.js";
import { updateRoster } from "../roster.js";
import { type BatchRequest, withInputs } from "../run.js";
import type { Observer } from "../session.js";
import { allShards, shareOf, writeShares } from "./shards.js";
import { logOption, mergeScript, quote, shardScript } from "./slurm-scripts.js";

export interface SlurmRequest {
  readonly shards?: number;
  /** The most shards that may run at once */
  readonly throttle?: number;
  /** For sbatch, one word each */
  readonly options: readonly string[];
  /** Write the scripts, but leave submitting them to the user */
  readonly printOnly?: boolean;
}

const MOST_SHARDS_BY_DEFAULT = 100;

/** Returns the scripts. */
export async function submitToSlurm(request: BatchRequest, slurm: SlurmRequest, observer: Observer): Promise<string[]> {
  const { out, settings, overwrite } = request;
  const home = join(out, OUTPUTS.slurm);
  const found = await checkedInputs(request, observer);
  if (!slurm.printOnly) demandNoneQueued(home);
  const note = (message: string): void => observer.note?.(message);
  const scriptPaths = [FILES.shards, FILES.merge].map((name) => ({ path: join(home, name), kind: "script" as const }));
  new Writer({ overwrite }).demandRoom(scriptPaths, MAKE_ROOM);
  const folder = await OutputFolder.open(withInputs(request, found), note);
  try {
    const { items, notes } = updateRoster(found, request, folder);
    const older = request.refitOlder ? undefined : describeOlder(folder.ledger);
    for (const message of [...notes.values(), older]) if (message) note(message);
    const { perShard } = jobKindOf(settings);
    const suggested = Math.min(Math.ceil(items.length / perShard), MOST_SHARDS_BY_DEFAULT);
    const shards = allShards(Math.min(slurm.shards ?? suggested, items.length));
    const indices = shards
      .filter((shard) => shareOf(items, shard).some((item) => remainderOf(item, folder, request)))
      .map(({ index }) => index);
    writeShares(
      folder.writer,
      out,
      shards,
      items.map(({ name }) => name),
    );
    const plan = { request, count: shards.length, indices, throttle: slurm.throttle, options: slurm.options };
    const scripts = {
      ...(indices.length > 0 && { [FILES.shards]: shardScript(plan) }),
      [FILES.merge]: mergeScript(plan),
    };
    for (const [name, text] of Object.entries(scripts)) folder.writer.write(join(home, name), "script", text);
    // A shard that started at once would find the folder taken.
    folder.lock.release();
    observer.note?.(`Shards with files left to fit: ${indices.length} of ${shards.length}.`);
    observer.note?.(slurm.printOnly ? describeSubmitting(home, indices.length > 0) : submit(home, indices.length > 0));
    return Object.values(scripts);
  } finally {
    folder.close();
  }
}

/** The arguments of sbatch for each job. */
function callsIn(home: string): Record<"shards" | "merge", string[]> {
  return {
    shards: [logOption(home, "shard-%a.log"), resolve(home, FILES.shards)],
    merge: [logOption(home, FILES.outcome), "--open-mode=truncate", resolve(home, FILES.merge)],
  };
}

/** The command notes the jobs' numbers as a submission does, so that a later run knows of them. */
function describeSubmitting(home: string, hasShards: boolean): string {
  const [shards, merge] = Object.values(callsIn(home)).map((words) => words.map(quote).join(" "));
  const jobs = quote(resolve(home, FILES.jobs));
  if (!hasShards) return `To submit: sbatch --parsable ${merge} | tee ${jobs}`;
  const array = `job=$(sbatch --parsable ${shards}) && echo "$job" | tee ${jobs}`;
  return `To submit: ${array} && sbatch --parsable --dependency="afterany:\${job%%;*}" ${merge} | tee -a ${jobs}`;
}

/** A site may print a greeting before a job's number, and Slurm the cluster's name after it. */
const jobNumbersIn = (text: string): string[] => text.match(/^\d+(?=;|$)/gm) ?? [];

/** The merge follows whether or not the shards succeed, so that it can say what is missing. */
function submit(home: string, hasShards: boolean): string {
  const calls = callsIn(home);
  const jobs: string[] = [];
  for (const words of hasShards ? [calls.shards, calls.merge] : [calls.merge]) {
    const answer = callSlurm("sbatch", ["--parsable", ...jobs.map((job) => `--dependency=afterany:${job}`), ...words]);
    const [job] = jobNumbersIn(answer);
    if (job === undefined) throw new BatchError(`sbatch gave no job number. It printed: ${answer.trim()}`);
    jobs.push(job);
    // The printed command adds to this file too, and no job in it is still queued.
    new Writer({ overwrite: true }).write(join(home, FILES.jobs), "jobs", `${jobs.join("\n")}\n`);
  }
  const array = hasShards ? `the shards as job ${jobs[0]} and ` : "";
  return `Submitted ${array}the merge as job ${jobs.at(-1)}. The outcome will be in ${join(home, FILES.outcome)}.`;
}

/** Jobs that are still waiting hold no lock, so only Slurm can tell of them. */
function demandNoneQueued(home: string): void {
  const path = join(home, FILES.jobs);
  const jobs = existsSync(path) ? jobNumbersIn(readFileSync(path, "utf8")) : [];
  if (jobs.length === 0) return;
  const words = ["--noheader", "--all", `--jobs=${jobs.join(",")}`, "--format=%F"];
  // Asked for a single job that it has forgotten, squeue fails.
  const queued = callSlurm("squeue", words, /Invalid job id/).split(/\s+/);
  const live = jobs.filter((job) => queued.includes(job));
  if (live.length === 0) return;
  throw new BatchError(`Slurm still has jobs for this folder. Wait for them, or end them: scancel ${live.join(" ")}`);
}

function callSlurm(program: string, words: readonly string[], harmless?: RegExp): string {
  // A user's standing choices must not make the merge an array, nor hide jobs from the list.
  const env = Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^(SBATCH_ARRAY_INX$|SQUEUE_)/.test(name)),
  );
  const { error, status, stdout, stderr } = spawnSync(program, words, { env, encoding: "utf8" });
  if (error) throw new BatchError(`Could not run ${program}. Run this on a Slurm login node, or add --slurm-print.`);
  if (status !== 0 && !harmless?.test(stderr))
    throw new BatchError(`Slurm refused: ${stderr.trim().replaceAll("\n", "; ")}`);
  return stdout;
}
