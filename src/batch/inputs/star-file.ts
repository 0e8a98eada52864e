/** STAR files on disk. */
import { closeSync, openSync, readSync } from "node:fs";
import { namingFile } from "../../errors.js";
import { decodeLines } from "../../formats/star/lines.js";
import { reading } from "./file-source.js";

const CHUNK_BYTES = 1 << 16;

function* chunksOf(path: string): Generator<Uint8Array> {
  const buffer = new Uint8Array(CHUNK_BYTES);
  const file = reading(() => openSync(path, "r"));
  const next = (): number => reading(() => readSync(file, buffer));
  try {
    for (let count = next(); count > 0; count = next()) yield buffer.subarray(0, count);
  } finally {
    closeSync(file);
  }
}

/** Hands `use` the lines of a file as they are read, and puts the file's name before any fault found in them. */
export function withStarLines<Result>(path: string, use: (lines: Iterable<string>) => Result): Result {
  return namingFile(path, () => use(decodeLines(chunksOf(path))));
}
