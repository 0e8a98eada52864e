/** Submits what an output folder still lacks to Slurm. */
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { writeAtomically } from "../atomic-write.js";
import { BatchError } from "../errors.js";
import { OUTPUTS } from "../folder/layout.js";
import { OutputFolder } from "../folder/output-folder.js";
import { makeFolder } from "../make-folder.js";
import { remainderOf, toItems } from "../plan.js";
import { type BatchRequest, checkedInputs } from "../run.js";
import type { Observer } from "../session.js";
import { allShards, shareOf, writeShares } from "./shards.js";
import { logOption, mergeScript, quote, shardScript } from "./slurm-scripts.js";

export interface SlurmRequest {
  readonly shards?: number;
  /** For sbatch, one word each */
  readonly options: readonly string[];
  /** Write the scripts, but leave submitting them to the user */
  readonly printOnly?: boolean;
}

const FILES_PER_SHARD = 200;
const MOST_SHARDS_BY_DEFAULT = 100;
const FILES = { shards: "shards.sh", merge: "merge.sh", jobs: "jobs.txt", outcome: "merge.log" };

/** Returns the scripts. */
export async function submitToSlurm(request: BatchRequest, slurm: SlurmRequest, observer: Observer): Promise<string[]> {
  const { out, settings, overwrite, diagnostics = false } = request;
  const home = join(out, OUTPUTS.slurm);
  const inputs = await checkedInputs(request, observer);
  if (!slurm.printOnly) demandNoneQueued(home);
  const folder = await OutputFolder.open({ out, settings, overwrite });
  try {
    const items = toItems(inputs, settings, folder);
    const suggested = Math.min(Math.ceil(items.length / FILES_PER_SHARD), MOST_SHARDS_BY_DEFAULT);
    const shards = allShards(Math.min(slurm.shards ?? suggested, items.length));
    const indices = shards
      .filter((shard) => shareOf(items, shard).some((item) => remainderOf(item, folder, diagnostics)))
      .map(({ index }) => index);
    writeShares(
      out,
      shards,
      items.map(({ name }) => name),
    );
    const plan = { request, count: shards.length, indices, options: slurm.options };
    const scripts = {
      ...(indices.length > 0 && { [FILES.shards]: shardScript(plan) }),
      [FILES.merge]: mergeScript(plan),
    };
    makeFolder(home);
    for (const [name, text] of Object.entries(scripts)) writeAtomically(join(home, name), text);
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

function describeSubmitting(home: string, hasShards: boolean): string {
  const [shards, merge] = Object.values(callsIn(home)).map((words) => words.map(quote).join(" "));
  if (!hasShards) return `To submit: sbatch ${merge}`;
  return `To submit: job=$(sbatch --parsable ${shards}) && sbatch --dependency="afterany:\${job%%;*}" ${merge}`;
}

/** The merge follows whether or not the shards succeed, so that it can say what is missing. */
function submit(home: string, hasShards: boolean): string {
  const calls = callsIn(home);
  const jobs: string[] = [];
  for (const words of hasShards ? [calls.shards, calls.merge] : [calls.merge]) {
    const answer = callSlurm("sbatch", ["--parsable", ...jobs.map((job) => `--dependency=afterany:${job}`), ...words]);
    // A site may print a greeting before the number, and Slurm the cluster's name after it.
    const [job] = /^\d+(?=;|$)/m.exec(answer) ?? [];
    if (job === undefined) throw new BatchError(`sbatch gave no job number, but: ${answer.trim()}`);
    jobs.push(job);
    writeAtomically(join(home, FILES.jobs), `${jobs.join("\n")}\n`);
  }
  const array = hasShards ? `the shards as job ${jobs[0]} and ` : "";
  return `Submitted ${array}the merge as job ${jobs.at(-1)}. The outcome will be in ${join(home, FILES.outcome)}.`;
}

/** Jobs that are still waiting hold no lock, so only Slurm can tell of them. */
function demandNoneQueued(home: string): void {
  const path = join(home, FILES.jobs);
  if (!existsSync(path)) return;
  // Asked for a job that it has forgotten, squeue fails, so it is asked for all of ours.
  const queued = callSlurm("squeue", ["--noheader", "--all", "--name=thonfit,thonfit-merge", "--format=%F"]).split(
    /\s+/,
  );
  const live = readFileSync(path, "utf8")
    .split("\n")
    .filter((job) => job !== "" && queued.includes(job));
  if (live.length === 0) return;
  throw new BatchError(`Slurm still has jobs for this folder. Wait for them, or end them: scancel ${live.join(" ")}`);
}

function callSlurm(program: string, words: readonly string[]): string {
  const { error, status, stdout, stderr } = spawnSync(program, words, { encoding: "utf8" });
  if (error) throw new BatchError(`Could not run ${program}. Run this on a Slurm login node, or add --slurm-print.`);
  if (status !== 0) throw new BatchError(`Slurm refused: ${stderr.trim().replaceAll("\n", "; ")}`);
  return stdout;
}
