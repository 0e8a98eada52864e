/** Writes report.html: a prebuilt page with the results inside it. */
import { closeSync, openSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { DATA_BLOCKS, packRow } from "../collection/report-data.js";
import type { FileResult } from "../ctf/result.js";
import { afterData, beforeData } from "../generated/report-template.js";

/** `results` are in the order of acquisition. */
export function writeReport(folder: string, results: readonly FileResult[]): void {
  const path = join(folder, "report.html");
  const file = openSync(`${path}.tmp`, "w");
  try {
    for (const piece of reportText(results)) writeFileSync(file, piece);
  } finally {
    closeSync(file);
  }
  renameSync(`${path}.tmp`, path);
}

function* reportText(results: readonly FileResult[]): Generator<string> {
  yield beforeData;
  yield* dataBlock(DATA_BLOCKS.rows, results.map(packRow));
  yield afterData;
}

function* dataBlock(id: string, values: Iterable<unknown>): Generator<string> {
  yield `<script type="application/json" id="${id}">[`;
  let separator = "\n";
  for (const value of values) {
    // Without a "<", no file name can end the element or open a comment.
    yield separator + JSON.stringify(value).replaceAll("<", "\\u003c");
    separator = ",\n";
  }
  yield "\n]</script>\n";
}
