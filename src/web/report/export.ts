/** The files in which a selection leaves the page. */
import { hasStarRow } from "../../collection/ctf-star.js";
import { NUMBER_FIELDS, type ReportRow } from "../../collection/report-data.js";

/** micrographs_ctf.star without the rejected rows. `pieces` is its text, and ends with one piece for each row. */
export function starText(pieces: readonly string[], rows: readonly ReportRow[], kept: readonly boolean[]): string {
  const keptFits = kept.filter((_, index) => hasStarRow(rows[index]));
  const firstRow = pieces.length - keptFits.length;
  const lines = pieces.slice(firstRow).filter((_, index) => keptFits[index]);
  return [`# Kept in the report: ${lines.length} of ${rows.length}\n`, ...pieces.slice(0, firstRow), ...lines].join("");
}

/** Without it, Excel reads UTF-8 in a local encoding. */
const BYTE_ORDER_MARK = "\uFEFF";

/** Every row, kept or not, under the result record's field names. */
export function csvText(rows: readonly ReportRow[], kept: readonly boolean[]): string {
  const lines = rows.map((row, index) => [
    textCell(row.path),
    kept[index] ? 1 : 0,
    row.status,
    ...[row.reasons, row.warnings].map((findings) => findings.map(({ code }) => code).join(" ")),
    ...NUMBER_FIELDS.map((field) => row[field] ?? ""),
  ]);
  const header = ["path", "kept", "status", "reasons", "warnings", ...NUMBER_FIELDS];
  return BYTE_ORDER_MARK + [header, ...lines].map((cells) => `${cells.join(",")}\r\n`).join("");
}

/** A spreadsheet runs even a quoted cell as a formula if it starts like one, unless an apostrophe comes first. */
function textCell(text: string): string {
  return `"${/^\s*[=+\-@]|^[\t\r]/.test(text) ? "'" : ""}${text.replaceAll('"', '""')}"`;
}

export function download(name: string, text: string): void {
  const link = document.createElement("a");
  link.download = name;
  // A text type would have some browsers add ".txt" to the name.
  link.href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
