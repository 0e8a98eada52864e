/** Which rows are listed, and in what order. None of this changes what is kept. */
import type { ReportRow } from "../../collection/report-data.js";
import type { Status } from "../../ctf/result.js";
import { type Collection, fileName } from "./collection.js";
import type { Rules } from "./rules.js";

export const STATUSES: readonly Status[] = ["ok", "suspect", "failed", "error"];

/** Row indices, both ends included */
export type Stretch = readonly [first: number, last: number];

export interface Filter {
  readonly status?: Status;
  /** The code of a reason or a warning */
  readonly finding?: string;
  readonly decision?: "kept" | "rejected" | "by hand";
  readonly search?: string;
  readonly stretch?: Stretch;
}

export interface Sort {
  /** A metric's key, or "order", "name", "status", "score" */
  readonly key: string;
  readonly descending: boolean;
}

export interface View {
  readonly filter: Filter;
  readonly sort: Sort;
  /** A row's id */
  readonly selected?: string;
}

export const FIRST_VIEW: View = { filter: {}, sort: { key: "order", descending: false } };

export function sortedRows(collection: Collection, { key, descending }: Sort): number[] {
  const indices = collection.rows.map((_, index) => index);
  const sign = descending ? -1 : 1;
  if (key === "name") {
    const names = collection.rows.map(fileName);
    const { compare } = new Intl.Collator("en", { numeric: true });
    return indices.sort((a, b) => sign * compare(names[a], names[b]));
  }
  const values = sortValues(collection, key);
  // Rows without the value go last in either direction.
  const fitted = indices.filter((index) => !Number.isNaN(values[index]));
  const unfitted = indices.filter((index) => Number.isNaN(values[index]));
  return fitted.sort((a, b) => sign * (values[a] - values[b])).concat(unfitted);
}

function sortValues({ rows, columns }: Collection, key: string): ArrayLike<number> {
  if (key === "status") return rows.map(({ status }) => STATUSES.indexOf(status));
  if (key === "score") return rows.map(({ score = NaN }) => score);
  return columns.find(({ metric }) => metric.key === key)?.values ?? rows.map((_, index) => index);
}

export function matchingRows(
  collection: Collection,
  filter: Filter,
  rules: Rules,
  kept: readonly boolean[],
): boolean[] {
  const { status, finding, decision, stretch } = filter;
  const search = filter.search?.trim().toLowerCase();
  const decidedSo = (index: number): boolean =>
    decision === "by hand" ? rules.byHand[collection.ids[index]] !== undefined : kept[index] === (decision === "kept");
  return collection.rows.map(
    (row, index) =>
      (!stretch || (index >= stretch[0] && index <= stretch[1])) &&
      (!status || row.status === status) &&
      (!finding || hasFinding(row, finding)) &&
      (!decision || decidedSo(index)) &&
      (!search || row.path.toLowerCase().includes(search)),
  );
}

function hasFinding({ reasons, warnings }: ReportRow, wanted: string): boolean {
  return reasons.some(({ code }) => code === wanted) || warnings.some(({ code }) => code === wanted);
}
