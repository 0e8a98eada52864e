import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { FileResult } from "../ctf/result.js";

/** The standing result for every input in an output folder, in order of acquisition. */
export function readResults(folder: string): FileResult[] {
  const lines = readFileSync(join(folder, "results.jsonl"), "utf8").split("\n").slice(0, -1);
  const results = lines.map((line): FileResult => JSON.parse(line));
  return [...new Map(results.map((result) => [`${result.section}@${result.path}`, result])).values()];
}
