/** Runs a program under GNU time. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { text } from "node:stream/consumers";

export interface Finished {
  readonly seconds: number;
  readonly megabytes: number;
  /** What it printed, and how many seconds after its start */
  readonly lines: readonly { readonly text: string; readonly seconds: number }[];
}

export async function runProcess(command: readonly string[], folder: string, input = ""): Promise<Finished> {
  const memory = join(folder, "peak-memory");
  // Node would read that file at every start, which can add 45 ms.
  const env = { ...process.env, NODE_EXTRA_CA_CERTS: undefined };
  const start = performance.now();
  const elapsed = (): number => (performance.now() - start) / 1000;
  const child = spawn("/usr/bin/time", ["-f", "%M", "-o", memory, ...command], { cwd: folder, env });
  const lines: Finished["lines"][number][] = [];
  createInterface(child.stdout).on("line", (line) => lines.push({ text: line, seconds: elapsed() }));
  child.stdin.end(input);
  const [[status], errors] = await Promise.all([once(child, "close"), text(child.stderr)]);
  const seconds = elapsed();
  if (status !== 0) {
    const lastWords = [...lines.slice(-5).map((line) => line.text), errors].join("\n");
    throw new Error(`This ended with status ${status}: ${command.join(" ")}\n${lastWords}`);
  }
  return { seconds, megabytes: (1024 * Number(readFileSync(memory, "utf8"))) / 1e6, lines };
}
