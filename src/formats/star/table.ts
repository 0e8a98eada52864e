import { InputError } from "../../errors.js";

/** One `data_` block. Values stay text, so that what is only passed on is never rounded or reinterpreted. */
export interface StarTable {
  /** What follows `data_`; empty before RELION 3.1 */
  readonly name: string;
  /** Without the leading underscore, as in `rlnDefocusU` */
  readonly labels: readonly string[];
  readonly rows: readonly (readonly string[])[];
}

/** A row by label. */
export type StarRecord = Map<string, string>;

const NUMBER = /^[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?$/i;

export function recordOf(labels: readonly string[], row: readonly string[]): StarRecord {
  return new Map(labels.map((label, column) => [label, row[column]]));
}

/** Stricter than `Number`, which would take an empty field for 0 and `0x10` for 16. */
export function parseNumber(label: string, field: string): number {
  const value = NUMBER.test(field) ? Number(field) : Number.NaN;
  if (Number.isFinite(value)) return value;
  throw new InputError(
    "corrupt",
    `${label} holds ${JSON.stringify(field.slice(0, 40))}, which is not a number`,
    field.includes(",") ? "Write it with a decimal point and no commas" : "Correct the value",
  );
}

export function numberIn(record: Pick<StarRecord, "get">, label: string): number | undefined {
  const field = record.get(label);
  return field === undefined ? undefined : parseNumber(label, field);
}

/** Six decimals, as RELION writes them. */
export const formatNumber = (value: number): string => value.toFixed(6);
