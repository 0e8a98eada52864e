/** STAR files on disk, gzipped or not. */
import { closeSync, readSync } from "node:fs";
import { listsParticles } from "../../collection/relion-tables.js";
import { InputError, namingFile } from "../../errors.js";
import { type Checkpoint, inflatePiece, isGzip } from "../../formats/gzip-stream.js";
import { MAX_LIST_BYTES, MAX_PARTICLE_LIST_BYTES, overLimit } from "../../formats/limits.js";
import { SPLIT_THE_LIST } from "../../formats/star/held-rows.js";
import { decodeLines } from "../../formats/star/lines.js";
import { type StarItem, scanList, tablesOf } from "../../formats/star/read.js";
import type { StarTable } from "../../formats/star/table.js";
import { openToRead } from "../disk/open-to-read.js";
import { openFile, reading } from "./file-source.js";
import { statusOf } from "./stamps.js";

const CHUNK_BYTES = 1 << 16;

export const isStarPath = (path: string): boolean => /\.star(\.gz)?$/i.test(path);

function* inflatedChunksOf(path: string): Generator<Uint8Array> {
  const source = openFile(path);
  try {
    for (let checkpoint: Checkpoint | undefined = { offset: 0 }; checkpoint; ) {
      const { bytes, next } = inflatePiece(source, checkpoint);
      for (let start = 0; start < bytes.length; start += CHUNK_BYTES) yield bytes.subarray(start, start + CHUNK_BYTES);
      checkpoint = next;
    }
  } finally {
    source.close();
  }
}

/** Plain text is read straight through, so that it may come from a pipe. */
function* chunksOf(path: string): Generator<Uint8Array> {
  const buffer = new Uint8Array(CHUNK_BYTES);
  const file = reading(() => openToRead(path, { waits: true }));
  const next = (): Uint8Array =>
    buffer.subarray(
      0,
      reading(() => readSync(file, buffer)),
    );
  try {
    const first = next();
    if (isGzip(first)) yield* inflatedChunksOf(path);
    else for (let chunk = first; chunk.length > 0; chunk = next()) yield chunk;
  } finally {
    closeSync(file);
  }
}

function* upTo(mostBytes: number, chunks: Iterable<Uint8Array>): Generator<Uint8Array> {
  let bytes = 0;
  for (const chunk of chunks) {
    bytes += chunk.length;
    if (bytes > mostBytes) throw overLimit("The list", mostBytes, "bytes of text", SPLIT_THE_LIST);
    yield chunk;
  }
}

/** Hands `use` the lines of a file as they are read, and puts the file's name before any fault found in them. */
export function withStarLines<Result>(path: string, use: (lines: Iterable<string>) => Result): Result {
  return namingFile(path, () => use(decodeLines(upTo(MAX_PARTICLE_LIST_BYTES, chunksOf(path)))));
}

function* scanListAt(path: string): Generator<StarItem> {
  for (const item of scanList(decodeLines(upTo(MAX_LIST_BYTES, chunksOf(path))))) {
    if (!Array.isArray(item) && listsParticles(item)) {
      throw new InputError("unsupported", "This is a list of particles", "Give the list of their micrographs instead");
    }
    yield item;
  }
}

/** Hands `use` the tables of a list of micrographs, movies or tilt series, and names the file in any fault. */
export function withStarTables<Result>(path: string, use: (tables: StarTable[]) => Result): Result {
  return namingFile(path, () => {
    // A first pass keeps nothing, so a list past a limit costs no memory. A pipe can be read only once.
    if (statusOf(path)?.isFile()) for (const _ of scanListAt(path));
    return use(tablesOf(scanListAt(path)));
  });
}
