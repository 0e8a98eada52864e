/** The report's rows, and what is derived from them. Each derivation waits until it is needed, so the page opens fast. */
import type { ReportRow } from "../../collection/report-data.js";
import { FIELDS, type Field } from "../../collection/selection/fields.js";
import { type Grouping, groupingOf, hasGridSquares, type Times, timesOf } from "./acquisition.js";
import { folderName, shortNamer } from "./names.js";

export interface Collection {
  /** In the order of acquisition. Everything else refers to a row by its index here. */
  readonly rows: readonly ReportRow[];
  /** The fields that at least one row has */
  readonly fields: readonly Field[];
  /** What the rows can be grouped by; absent if they all lie in one folder */
  readonly groupKind?: Grouping["kind"];
  /** Gives one value for each row, with NaN where the row lacks the field. */
  valuesOf(field: Field): Float64Array;
  shortName(index: number): string;
  times(): Times;
  grouping(): Grouping;
}

function once<Value>(make: () => Value): () => Value {
  let made: Value | undefined;
  return () => (made ??= make());
}

export function toCollection(rows: readonly ReportRow[]): Collection {
  const columns = new Map(FIELDS.map((field) => [field, once(() => new Float64Array(rows.map(field.value)))]));
  const shortName = shortNamer(rows);
  return {
    rows,
    fields: FIELDS.filter(({ value }) => rows.some((row) => !Number.isNaN(value(row)))),
    groupKind: groupKindOf(rows),
    valuesOf: (field) => columns.get(field)?.() ?? new Float64Array(),
    shortName: (index) => shortName(rows[index]),
    times: once(() => timesOf(rows)),
    grouping: once(() => groupingOf(rows)),
  };
}

function groupKindOf(rows: readonly ReportRow[]): Grouping["kind"] | undefined {
  if (hasGridSquares(rows)) return "Grid square";
  const first = folderName(rows[0]?.path ?? "");
  return rows.some(({ path }) => folderName(path) !== first) ? "Folder" : undefined;
}
