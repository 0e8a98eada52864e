/** When and where each micrograph was taken, as far as its path tells. */
import { groupBy } from "../../collection/group-by.js";
import type { ReportRow } from "../../collection/report-data.js";
import { MONTHS } from "../numbers.js";
import { folderName, shortener } from "./names.js";

const DAY_MS = 86_400_000;
/** EPU ends a name with 20240518_140322, or in older versions with 20240518_1403. */
const EPU_TIME = /FoilHole_\d+_Data_\d+_\d+_(?:\d+_)?(\d{4})(\d\d)(\d\d)_(\d\d)(\d\d)(\d\d)?[^/\\]*$/;
/** SerialEM writes 2024-05-18_14.03.22 or May18_14.03.22. */
const SERIALEM_TIME = new RegExp(
  String.raw`(?:(\d{4})-(\d\d)-|(${MONTHS.join("|")}))(\d\d)_(\d\d)\.(\d\d)\.(\d\d)[^/\\]*$`,
);
const GRID_SQUARE = /^(.*)GridSquare_(\d+)/s;

export interface Times {
  /** Whether the times come from the names. Otherwise they are when the files were last written. */
  readonly areNamed: boolean;
  /** In milliseconds since 1970, and NaN where unknown. A time in a name is taken to be in the browser's zone. */
  readonly values: Float64Array;
}

function timeInName({ path, modified }: ReportRow): number {
  const at = (year: number, month: number, rest: readonly (string | undefined)[]): number =>
    new Date(year, month, ...(rest.map((part) => Number(part ?? 0)) as [number])).getTime();
  const epu = EPU_TIME.exec(path);
  if (epu) return at(Number(epu[1]), Number(epu[2]) - 1, epu.slice(3));
  const [found, year, month, monthName, ...rest] = SERIALEM_TIME.exec(path) ?? [];
  if (!found) return NaN;
  if (year) return at(Number(year), Number(month) - 1, rest);
  // The name has no year, so this takes the last one that is not after the file was written.
  const written = modified === undefined ? Date.now() : 1000 * modified;
  const inYear = (back: number): number => at(new Date(written).getFullYear() - back, MONTHS.indexOf(monthName), rest);
  return inYear(0) > written + DAY_MS ? inYear(1) : inYear(0);
}

/** Names are preferred, because copying a file changes its time. The two are never mixed: they are different clocks. */
export function timesOf(rows: readonly ReportRow[]): Times {
  const named = new Float64Array(rows.map(timeInName));
  const areNamed = 2 * named.filter(Number.isFinite).length > rows.length;
  return { areNamed, values: areNamed ? named : new Float64Array(rows.map(({ modified = NaN }) => 1000 * modified)) };
}

export interface Group {
  /** The start of its rows' paths */
  readonly key: string;
  readonly name: string;
  readonly indices: readonly number[];
}

export interface Grouping {
  readonly kind: "Grid square" | "Folder";
  /** In the order of each group's first row */
  readonly groups: readonly Group[];
}

export const hasGridSquares = (rows: readonly ReportRow[]): boolean => rows.some(({ path }) => GRID_SQUARE.test(path));

/** A row belongs to the EPU grid square that its path names, or else to its folder. */
export function groupingOf(rows: readonly ReportRow[]): Grouping {
  const byKey = groupBy(rows.keys(), (index) => {
    const { path } = rows[index];
    return GRID_SQUARE.exec(path)?.[0] ?? folderName(path);
  });
  const keys = [...byKey.keys()];
  const numbers = keys.map((key) => GRID_SQUARE.exec(key)?.[2]);
  const shorten = shortener(keys);
  // Two grids may use the same number for a square.
  const nameOf = (key: string, number: string | undefined): string =>
    number && numbers.indexOf(number) === numbers.lastIndexOf(number) ? number : shorten(key) || ".";
  return {
    kind: numbers.some(Boolean) ? "Grid square" : "Folder",
    groups: Array.from(byKey, ([key, indices], at) => ({ key, name: nameOf(key, numbers[at]), indices })),
  };
}
