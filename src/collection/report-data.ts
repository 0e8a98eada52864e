/** How results travel inside report.html: as one column for each field, which is small and quick to parse. */
import type { FileResult } from "../ctf/result.js";
import type { Candidate } from "./selection/candidate.js";

/** A result as the report holds it. */
export interface ReportRow extends Omit<Candidate, "localDefocus" | "ctfImage"> {
  /** This is abbreviated, and `picturePath` gives it in full */
  readonly picture?: string;
  /** Stands for `localDefocus`, whose grid the report does not need */
  readonly hasLocalDefocus?: true;
  /** When the input was last written, in seconds since 1970 */
  readonly modified?: number;
}

/**
 * Each block is a JSON list, whose text is spread over the script elements that have the block's name as their class.
 * Each item of `star` is itself a JSON list of lines, compressed by zlib and written in base64.
 */
export const DATA_BLOCKS = ["rows", "star", "series", "revision"] as const;
export type DataBlock = (typeof DATA_BLOCKS)[number];

/**
 * While a run goes on, a script of this name lies beside the report. It calls the page's function `announce` with an
 * `Announcement`. A page on disk cannot read a file, but it can load a script.
 */
export const LIVE_SCRIPT = { name: "report-live.js", announce: "thonfitRevision" } as const;

export interface Announcement {
  /** The revision of report.html. The last report of a run has none. */
  readonly revision?: number;
  /** Whether that report is not on the disk yet, so that reading the file again would be in vain */
  readonly isBeingWritten?: boolean;
}

/** A missing value is null. With a `dictionary`, the values are indices into it. */
export interface PackedColumn {
  readonly key: string;
  readonly dictionary?: readonly unknown[];
  /** Whether the values are numbers that have been multiplied by `SCALE` */
  readonly isScaled?: true;
  readonly values: readonly unknown[];
}

/** A record's numbers have three decimals, so this makes them whole. */
const SCALE = 1000;

/** Most rows share their values of these fields with many others. */
const REPETITIVE = ["status", "reasons", "warnings", "optics", "input", "method", "width", "height"];

/** A picture is named after its input. That name is a sixth of a row, so this stands for it. No path can hold it. */
const SAME_STEM = "\0";

const stemOf = (path: string): string => path.slice(path.lastIndexOf("/") + 1, path.lastIndexOf("."));

const abbreviatedPicture = ({ path, picture }: FileResult): string | undefined =>
  picture?.replace(stemOf(path), SAME_STEM);

/** Gives the path of a row's picture, relative to the report. */
export const picturePath = ({ path, picture }: ReportRow): string | undefined =>
  picture?.split(SAME_STEM).join(stemOf(path));

/** Every field of the record is packed, so a new one reaches the page without a change here. */
export function* packRows(results: readonly Candidate[], modified: readonly number[]): Generator<PackedColumn> {
  const keys = new Set<string>();
  for (const result of results) for (const key in result) keys.add(key);
  const valuesOf = (key: string): unknown[] => results.map((result) => result[key as keyof Candidate]);
  for (const key of [...keys].sort()) {
    const values = valuesOf(key);
    if (key === "ctfImage" || values.every((value) => value === undefined)) continue;
    if (key === "localDefocus") yield { key: "hasLocalDefocus", values: values.map((value) => value && true) };
    else if (key === "picture") yield { key, values: results.map(abbreviatedPicture) };
    else yield REPETITIVE.includes(key) ? withDictionary(key, values) : compacted(key, values);
  }
  if (modified.length > 0) yield { key: "modified", values: modified };
}

function withDictionary(key: string, values: readonly unknown[]): PackedColumn {
  const indices = new Map<string, number>();
  const indexOf = (value: unknown): number | undefined => {
    const text = JSON.stringify(value ?? null);
    if (!indices.has(text)) indices.set(text, indices.size);
    return indices.get(text);
  };
  return { key, values: values.map(indexOf), dictionary: Array.from(indices.keys(), (text) => JSON.parse(text)) };
}

/** Whole numbers are much quicker to parse than fractions, and take no memory of their own in a browser. */
function compacted(key: string, values: readonly unknown[]): PackedColumn {
  const scaled = values.map((value) => (typeof value === "number" ? Math.round(SCALE * value) : undefined));
  const isExact = values.every((value, i) => value === undefined || (scaled[i] ?? NaN) / SCALE === value);
  return isExact ? { key, isScaled: true, values: scaled } : { key, values };
}

/**
 * The rows read their fields from the columns, because copying a million values would delay the page. The fields are
 * inherited getters, so spreading a row copies none of them.
 */
export function unpackRows(columns: readonly PackedColumn[]): ReportRow[] {
  class Row {
    readonly rowIndex: number;
    constructor(rowIndex: number) {
      this.rowIndex = rowIndex;
    }
  }
  for (const { key, dictionary, isScaled, values } of columns) {
    Object.defineProperty(Row.prototype, key, {
      get(this: Row): unknown {
        const value = values[this.rowIndex];
        if (value === null) return undefined;
        return dictionary ? (dictionary[value as number] ?? undefined) : isScaled ? (value as number) / SCALE : value;
      },
    });
  }
  return (columns[0]?.values ?? []).map((_, index) => new Row(index) as unknown as ReportRow);
}
