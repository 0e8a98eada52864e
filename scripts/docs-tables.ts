/** The manual's tables that follow from the code: each constant's value, with its doc comment as the text. */
import { readFileSync } from "node:fs";
import { markdownTable } from "../bench/page.js";
import { SERIES_THRESHOLDS } from "../src/fit/series/thresholds.js";
import { THRESHOLDS } from "../src/fit/verdict/thresholds.js";
import * as limits from "../src/formats/limits.js";

/** The name of the comments between which a page holds its table. */
export const MARKER = "docs:tables";

interface Entry {
  readonly comment: string;
  /** A constant without a comment shares the one above it */
  readonly constants: [name: string, value: number][];
}

const DECLARATION = /(?:\/\*\*((?:(?!\*\/)[\s\S])*)\*\/\s*)?^(?: {2}|export const )(\w+)(?::| =) /gm;

/** The numbers among `values`, with the comments that they have in `file`. */
function documented(file: string, values: object): Entry[] {
  const declared = [...readFileSync(file, "utf8").matchAll(DECLARATION)];
  const numbers = new Map(Object.entries(values).filter(([, value]) => typeof value !== "function"));
  const entries: Entry[] = [];
  for (const [, text, name] of declared) {
    const value = numbers.get(name);
    if (typeof value !== "number") continue;
    const comment = text?.replace(/\n\s*\*?/g, "").replaceAll("|", "\\|");
    if (comment) entries.push({ comment: comment.trim(), constants: [] });
    if (entries.at(-1)?.constants.push([name, value])) numbers.delete(name);
  }
  if (numbers.size > 0) throw new Error(`In ${file}, ${[...numbers.keys()]} must be a number with a doc comment.`);
  return entries;
}

function thresholdsTable(file: string, thresholds: object): string {
  const rows = documented(file, thresholds).map(({ comment, constants }) => [
    constants.map(([name, value]) => `\`${name}\` = ${value}`).join(", "),
    comment,
  ]);
  return markdownTable(["Threshold", "Meaning"], 2, rows);
}

function inUnits([name, value]: Entry["constants"][number]): string {
  if (!name.endsWith("_BYTES")) return value.toLocaleString("en");
  if (value >= 2 ** 30) return `${value / 2 ** 30} GiB`;
  return value >= 2 ** 20 ? `${value / 2 ** 20} MiB` : `${value.toLocaleString("en")} bytes`;
}

/** A comment's first sentence says what is limited. The rest are reasons, for the code's reader. */
function limitsTable(): string {
  const rows = documented("src/formats/limits.ts", limits).map(({ comment, constants }) => [
    comment.split(/\.(?: |$)/)[0],
    constants.map(inUnits).join(", "),
  ]);
  return markdownTable(["Quantity", "Limit"], 1, rows);
}

/** By the path of its page. */
export function docsTables(): Record<string, string> {
  return {
    "docs/results.md": thresholdsTable("src/fit/verdict/thresholds.ts", THRESHOLDS),
    "docs/tomography.md": thresholdsTable("src/fit/series/thresholds.ts", SERIES_THRESHOLDS),
    "docs/limits.md": limitsTable(),
  };
}
