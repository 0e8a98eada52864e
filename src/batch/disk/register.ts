/**
 * Each folder that thonfit writes into has a hidden register of what it wrote there, with a line for every version of
 * every file. Losing a line costs nothing but a needless copy or refusal, so threads and shards append without a lock.
 */
import { appendFileSync, existsSync, readFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { replaceFile } from "./draft.js";

export const REGISTER = ".thonfit-written";

export interface Entry {
  readonly kind: string;
  readonly checksum: string;
}

/** A watch writes its outputs again and again. Beyond this many versions of a file, the older lines are dropped. */
const MOST_VERSIONS = 64;

const registerOf = (path: string): string => join(dirname(path), REGISTER);
const endOfLine = (path: string): string => `\t${JSON.stringify(basename(path))}\n`;
const lineOf = (path: string, { kind, checksum }: Entry): string => `${kind}\t${checksum}${endOfLine(path)}`;

/** The versions of a file that thonfit has written, oldest first. */
export function entriesOf(path: string): Entry[] {
  if (!existsSync(registerOf(path))) return [];
  // A folder of pictures has a long register, which is much quicker to search than to parse.
  const [lines, end] = [readFileSync(registerOf(path)), endOfLine(path)];
  const entries: Entry[] = [];
  for (let at = lines.indexOf(end); at >= 0; at = lines.indexOf(end, at + 1)) {
    const [kind, checksum] = lines.toString("utf8", lines.lastIndexOf("\n", at) + 1, at).split("\t");
    entries.push({ kind, checksum });
  }
  return entries;
}

/** Call it before the file takes its place, so that a crash in between leaves no version unknown. */
export function register(path: string, entry: Entry, earlier: readonly Entry[]): void {
  if (earlier.length >= MOST_VERSIONS) forgetAllBut(path, earlier.slice(-1));
  // The first line break ends a line that a crash may have torn.
  const line = `\n${lineOf(path, entry)}`;
  try {
    appendFileSync(registerOf(path), line);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "EACCES") throw error;
    // In a folder that a group shares, a colleague's register can be replaced but not written to.
    rewrite(path, (lines) => lines + line);
  }
}

function forgetAllBut(path: string, kept: readonly Entry[]): void {
  const isOther = (line: string): boolean => line !== "\n" && !line.endsWith(endOfLine(path));
  const keptLines = kept.map((entry) => lineOf(path, entry));
  rewrite(path, (lines) => [...lines.split(/^/m).filter(isOther), ...keptLines].join(""));
}

function rewrite(path: string, change: (lines: string) => string): void {
  const file = registerOf(path);
  replaceFile(file, change(readFileSync(file, "utf8")));
}
