/** STAR files on disk. */
import { closeSync, openSync, readSync } from "node:fs";
import { InputError, namingFile } from "../../errors.js";
import { decodeLines } from "../../formats/star/lines.js";

const CHUNK_BYTES = 1 << 16;

function* chunksOf(path: string): Generator<Uint8Array> {
  const buffer = new Uint8Array(CHUNK_BYTES);
  let file: number | undefined;
  try {
    file = openSync(path, "r");
    for (let count = readSync(file, buffer); count > 0; count = readSync(file, buffer)) yield buffer.subarray(0, count);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    const cause = code === "ENOENT" ? "There is no such file" : `The file cannot be read (${code})`;
    throw new InputError("unreadable", cause, "Check the path and its permissions");
  } finally {
    if (file !== undefined) closeSync(file);
  }
}

/** Hands `use` the lines of a file as they are read, and puts the file's name before any fault found in them. */
export function withStarLines<Result>(path: string, use: (lines: Iterable<string>) => Result): Result {
  return namingFile(path, () => use(decodeLines(chunksOf(path))));
}
