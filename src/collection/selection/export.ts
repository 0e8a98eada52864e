/** A selection as a STAR file or a CSV file. Each records the rules that made it. */
import type { Finding } from "../../ctf/result.js";
import { starWithRows } from "../ctf-star.js";
import type { Candidate } from "./candidate.js";
import { FIELDS } from "./fields.js";
import { decide, describeThreshold, type Rules, thresholdsOf } from "./rules.js";
import { rulesAsComments } from "./rules-file.js";

const STAR_START = "# Selected with thonfit";
/** Release 0.1.0's report began its STAR export like this. */
const OLD_STAR_START = "# Kept in the report";

const FIRST_COLUMNS = ["path", "kept", "status", "reasons", "warnings"];
const CSV_HEADER = [...FIRST_COLUMNS, ...FIELDS.map(({ key }) => key), "decidedBy", "rules"];

/** Whether a file that opens with this text is a selection that thonfit exported. */
export function isSelection(opening: string): boolean {
  const starts = [STAR_START, OLD_STAR_START, `${FIRST_COLUMNS.join()},`];
  return starts.some((start) => opening.replace(/^\uFEFF/, "").startsWith(start));
}

/** The kept rows of `whole`, which is the text that `ctfStarLines` gives for the candidates. */
export function selectionStar(whole: readonly string[], candidates: readonly Candidate[], rules: Rules): string[] {
  const decisions = decide(candidates, rules);
  const heading = `${STAR_START}: ${decisions.filter(({ kept }) => kept).length} of ${candidates.length} kept\n`;
  return [heading, rulesAsComments(rules), ...starWithRows(whole, candidates, (_, index) => decisions[index].kept)];
}

/** The lines of a table of results. CSV has no comments, so every row states the rules. */
export function* selectionCsv(candidates: readonly Candidate[], rules: Rules, rows: "kept" | "all"): Generator<string> {
  const decisions = decide(candidates, rules);
  const line = (cells: readonly (string | number)[]): string => `${cells.join(",")}\r\n`;
  const codes = (findings: readonly Finding[]): string => findings.map(({ code }) => code).join(" ");
  const stated = textCell(summariseRules(rules));
  yield line(CSV_HEADER);
  for (const [index, result] of candidates.entries()) {
    const { kept, rule, field } = decisions[index];
    if (!kept && rows === "kept") continue;
    const { path, status, reasons, warnings } = result;
    const numbers = FIELDS.map(({ value }) => numberCell(value(result)));
    const words = [textCell(path), Number(kept), status, codes(reasons), codes(warnings)];
    yield line([...words, ...numbers, field?.key ?? rule, stated]);
  }
}

/** Plain ASCII without commas or semicolons, so that no spreadsheet splits or garbles it. */
function summariseRules({ limits, keepSuspect, byHand }: Rules): string {
  const thresholds = thresholdsOf(limits).map((threshold) =>
    describeThreshold({ ...threshold, field: { ...threshold.field, unit: undefined } }),
  );
  const conditions = [keepSuspect ? "status ok or suspect" : "status ok", ...thresholds].join(" & ");
  const kept = [...byHand.values()].filter(({ keep }) => keep).length;
  return byHand.size === 0 ? conditions : `${conditions} (by hand: ${kept} kept and ${byHand.size - kept} rejected)`;
}

/** Rounding takes off the floating-point error of a mean or a difference. */
const numberCell = (value: number): number | string => (Number.isNaN(value) ? "" : Math.round(value * 1e9) / 1e9);

/** A spreadsheet runs even a quoted cell as a formula if it starts like one, unless an apostrophe comes first. */
function textCell(text: string): string {
  return `"${/^\s*[=+\-@]|^[\t\r]/.test(text) ? "'" : ""}${text.replaceAll('"', '""')}"`;
}
