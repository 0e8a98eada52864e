/** The two scripts that Slurm runs: an array of shards, and the merge that follows it. */

import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { UNPRINTABLE } from "../../formats/printable.js";
import { flagOf } from "../../option-table.js";
import { jobKindOf } from "../job-kinds.js";
import type { BatchRequest } from "../run.js";
import { toFlags } from "../settings.js";

export interface ArrayPlan {
  readonly request: BatchRequest;
  /** The number of shards, of which only those in `indices` are run */
  readonly count: number;
  readonly indices: readonly number[];
  /** The most shards that may run at once */
  readonly throttle?: number;
  /** Further options for sbatch, one word each */
  readonly options: readonly string[];
}

/**
 * Spells a character in printable ones, for any POSIX shell. A substitution would drop a line break, but one ends the
 * value that every shell gives IFS.
 */
function spell(letter: string): string {
  if (letter === "\n") return `"\${IFS#??}"`;
  const octal = [...Buffer.from(letter)].map((byte) => `\\${byte.toString(8).padStart(3, "0")}`);
  return `"$(printf '${octal.join("")}')"`;
}

/** Makes any text one word to the shell, which is safe to print and still works when copied from a terminal. */
export function quote(text: string): string {
  if (/^[\w@%+=:,./-]+$/.test(text)) return text;
  return `'${text.replaceAll("'", `'\\''`).replace(UNPRINTABLE, (letter) => `'${spell(letter)}'`)}'`;
}

/** Writes rising numbers in sbatch's shorthand, such as 1-3,7. */
function toRanges(numbers: readonly number[]): string {
  const firsts = numbers.filter((number, at) => numbers[at - 1] !== number - 1);
  const lasts = numbers.filter((number, at) => numbers[at + 1] !== number + 1);
  return firsts.map((first, at) => (first === lasts[at] ? first : `${first}-${lasts[at]}`)).join(",");
}

/**
 * The option that puts a log in `folder`. Slurm reads % anywhere in the path as a pattern, unless the path holds a
 * backslash, which turns patterns off; then an array's tasks have to share one log.
 */
export function logOption(folder: string, name: string): string {
  const path = resolve(folder);
  if (!path.includes("\\")) return `--output=${path.replaceAll("%", "%%")}/${name}`;
  return `--output=${path.replaceAll("\\", "\\\\")}/${name.replace("%a", "all")}`;
}

/** No path goes on an #SBATCH line, which has no safe way to quote one. */
function script({ request, options }: ArrayPlan, own: readonly string[], words: readonly string[]): string {
  const thonfit = [process.execPath, fileURLToPath(new URL("cli.js", import.meta.url))].map(quote).join(" ");
  const directives = [...own, "--open-mode=append", "--ntasks=1", `--cpus-per-task=${request.threads}`, ...options];
  const shared = [quote(`--out=${resolve(request.out)}`), `--threads=${request.threads}`];
  const [subcommand, ...rest] = words;
  return [
    "#!/bin/sh",
    ...directives.map((directive) => `#SBATCH ${directive}`),
    `cd ${quote(process.cwd())} || exit 1`,
    [`exec ${thonfit} ${subcommand}`, ...shared, ...rest].join(" \\\n  "),
    "",
  ].join("\n");
}

export function shardScript(plan: ArrayPlan): string {
  const { settings, inputs, diagnostics, ctfImages, allVariants, refitOlder, exclude = [], keep } = plan.request;
  const switches = { noDiagnostics: !diagnostics, ctfImages, allVariants, refitOlder, prune: keep === "present" };
  const flags = [
    ...toFlags(settings),
    ...Object.entries(switches).flatMap(([name, isOn]) => (isOn ? [flagOf(name)] : [])),
    ...exclude.map((glob) => `--exclude=${glob}`),
  ];
  const throttle = plan.throttle === undefined ? "" : `%${plan.throttle}`;
  return script(
    plan,
    ["--job-name=thonfit", `--array=${toRanges(plan.indices)}${throttle}`],
    [
      jobKindOf(settings).command,
      `--shard="$SLURM_ARRAY_TASK_ID/${plan.count}"`,
      ...[...flags, "--", ...inputs].map(quote),
    ],
  );
}

export function mergeScript(plan: ArrayPlan): string {
  const flags = (["plainStar", "keepSuspect"] as const).filter((name) => plan.request[name]).map(flagOf);
  return script(plan, ["--job-name=thonfit-merge"], ["merge", ...flags]);
}
