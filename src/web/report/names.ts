/** The names under which micrographs are listed. */
import type { ReportRow } from "../../collection/report-data.js";

/** A name of at most this many characters fits the table, and is left whole. */
const SHORT_ENOUGH = 24;
const SAMPLE_SIZE = 400;
/** A word is left out if this share of the names have it, so that one stray file does not lengthen all the others. */
const COMMON_SHARE = 0.9;

function endOfFolder(path: string): number {
  const slash = path.lastIndexOf("/");
  // Searching backwards for a backslash that is not there would scan every path whole, which is slow.
  return path.includes("\\", slash + 1) ? path.lastIndexOf("\\") : slash;
}

const baseName = (path: string): string => path.slice(endOfFolder(path) + 1);
export const folderName = (path: string): string => path.slice(0, Math.max(endOfFolder(path), 0));

const withSection = (name: string, { section }: ReportRow): string =>
  section === undefined ? name : `${name}, section ${section}`;

export const fileName = (row: ReportRow): string => withSection(baseName(row.path), row);

/** Each word keeps the separators that follow it. */
const wordsOf = (name: string): string[] => name.match(/[^_\-./\\ ]+[_\-./\\ ]*|[_\-./\\ ]+/g) ?? [];

/** A word's place counts from either end, because names may have more or fewer words in the middle. */
const placesOf = (words: readonly string[], index: number): string[] =>
  [index, index - words.length].map((place) => `${place} ${words[index]}`);

/** Returns a function that shortens a long name to the words in which it differs from the other `names`. */
export function shortener(names: readonly string[]): (name: string) => string {
  const step = Math.ceil(names.length / SAMPLE_SIZE);
  const sample = names.filter((_, index) => index % step === 0).map(wordsOf);
  const counts = new Map<string, number>();
  for (const place of sample.flatMap((words) => words.flatMap((_, index) => placesOf(words, index)))) {
    counts.set(place, (counts.get(place) ?? 0) + 1);
  }
  const isCommon = (place: string): boolean => (counts.get(place) ?? 0) >= COMMON_SHARE * sample.length;
  return (name) => {
    if (name.length <= SHORT_ENOUGH) return name;
    const words = wordsOf(name);
    const marked = words.map((word, index) => (placesOf(words, index).some(isCommon) ? "\0" : word)).join("");
    const short = marked.replace(/[_\-./\\ ]?\0+/g, "…");
    return short === "…" ? name : short;
  };
}

/** Returns a function that gives a row's short name. Folders are part of it only if file names repeat. */
export function shortNamer(rows: readonly ReportRow[]): (row: ReportRow) => string {
  // The sections of a stack follow each other, and count as one file.
  const paths = rows.map(({ path }) => path).filter((path, index, all) => index === 0 || path !== all[index - 1]);
  const baseNames = paths.map(baseName);
  const areDistinct = new Set(baseNames).size === paths.length;
  const shorten = shortener(areDistinct ? baseNames : paths);
  return (row) => withSection(shorten(areDistinct ? baseName(row.path) : row.path), row);
}
