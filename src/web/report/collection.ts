/** The report's rows, with each metric laid out as a column for quick filtering and plotting. */
import type { ReportRow } from "../../collection/report-data.js";
import { METRICS, type Metric } from "../metrics.js";

export interface Column {
  readonly metric: Metric;
  /** One for each row; NaN where it was not fitted */
  readonly values: Float64Array;
}

export interface Collection {
  /** In the order of acquisition. Everything else refers to a row by its index here. */
  readonly rows: readonly ReportRow[];
  /** Names for the rows that stay the same when the report is written again with more of them */
  readonly ids: readonly string[];
  /** The metrics that at least one row has */
  readonly columns: readonly Column[];
}

export function toCollection(rows: readonly ReportRow[]): Collection {
  const columns = METRICS.map((metric) => ({ metric, values: new Float64Array(rows.map(metric.value)) }));
  return {
    rows,
    ids: rows.map(({ path, section }) => shortHash(`${section ?? ""}@${path}`)),
    columns: columns.filter(({ values }) => !values.every(Number.isNaN)),
  };
}

/** Two 32-bit multiplicative hashes. Whole paths would overflow a browser's storage at 50,000 decisions. */
function shortHash(text: string): string {
  let first = 0x811c9dc5;
  let second = text.length;
  for (let i = 0; i < text.length; i++) {
    first = Math.imul(first ^ text.charCodeAt(i), 0x01000193);
    second = Math.imul(second ^ (second >>> 15) ^ text.charCodeAt(i), 0x9e3779b1);
  }
  return `${(first >>> 0).toString(36)}.${(second >>> 0).toString(36)}`;
}

export function fileName({ path, section }: ReportRow): string {
  const name = path.slice(Math.max(path.lastIndexOf("/"), path.lastIndexOf("\\")) + 1);
  return section === undefined ? name : `${name}, section ${section}`;
}
