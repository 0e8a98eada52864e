/** The pixels of one directory, decoded a band of rows at a time. */
import type { RowSource } from "../../numerics/image.js";
import { type ByteSource, corrupt } from "../byte-source.js";
import { type Codecs, sharedCodecs } from "../codecs.js";
import type { ByteRows } from "../image-file.js";
import { INFLATE_LOOKAHEAD } from "../inflate.js";
import { checkLimit, MAX_STRIP_BYTES } from "../limits.js";
import { bytesPerRow, convertRows, isCounts, type RowLayout, storedRows, toCounts } from "../samples.js";
import { type Chunks, gather, readChunks, total } from "./chunks.js";
import type { Directory } from "./directory.js";
import { type Encoding, readEncoding, restoreSamples, UNCOMPRESSED } from "./encoding.js";

export interface Page extends Chunks {
  readonly source: ByteSource;
  readonly encoding: Encoding;
  /** Of a whole row of the image, with the true width of a disguised 4-bit frame */
  readonly layout: RowLayout;
  readonly chunkRowBytes: number;
  /** Whether the file holds the rows just as an MRC file would */
  readonly isPlain: boolean;
}

/** Thin strips are read and decoded many at a time, to save calls. */
const BAND_BYTES = 2 ** 19;

function rowsInChunk({ isTiled, chunkHeight, height }: Chunks, index: number): number {
  return isTiled ? chunkHeight : Math.min(chunkHeight, height - index * chunkHeight);
}

function rowsInBand({ chunkHeight, across, chunkRowBytes }: Page): number {
  return chunkHeight * Math.ceil(BAND_BYTES / (across * chunkHeight * chunkRowBytes));
}

export const holdsBytes = ({ type }: Encoding): boolean => type === "uint8" || type === "int8";

/** `isPacked` says that each byte holds two pixels. */
export function readPage(directory: Directory, isPacked = false): Page {
  const encoding = readEncoding(directory);
  const chunks = readChunks(directory);
  const { type, littleEndian, compression } = encoding;
  const { width, height, chunkWidth, chunkHeight, across, isTiled, offsets, byteCounts } = chunks;
  const chunkRowBytes = bytesPerRow({ type, littleEndian, width: chunkWidth });
  const chunkBytes = chunkHeight * chunkRowBytes;
  const isPlain =
    compression === UNCOMPRESSED &&
    !isTiled &&
    type !== "uint4" &&
    offsets.every((offset, i) => offset === offsets[0] + i * chunkBytes);
  if (!isPlain) checkLimit("size in bytes of a strip or a row of tiles", across * chunkBytes, MAX_STRIP_BYTES);
  if (byteCounts.some((bytes, i) => bytes * compression.maxRatio < rowsInChunk(chunks, i) * chunkRowBytes)) {
    throw corrupt(`The TIFF file's data are too short for ${width} × ${height} pixels`);
  }
  const layout: RowLayout =
    isPacked && holdsBytes(encoding)
      ? { type: "uint4", littleEndian, width: 2 * width }
      : { type, littleEndian, width };
  return { ...chunks, source: directory.source, encoding, layout, chunkRowBytes, isPlain };
}

/**
 * Decodes `rows` rows from `top` on, which is the top of a chunk. Returns the address of the chunks, which follow one
 * another.
 */
function decodeChunks(wasm: Codecs, page: Page, top: number, rows: number): number {
  const { source, encoding, chunkHeight, chunkRowBytes, across } = page;
  const first = (top / chunkHeight) * across;
  const end = first + Math.ceil(rows / chunkHeight) * across;
  const room = chunkHeight * chunkRowBytes;
  // No compression swells its input by more than half, so whatever follows is padding.
  const lengths = page.byteCounts.slice(first, end).map((bytes) => Math.min(bytes, Math.ceil(1.5 * room) + 1024));
  const output = wasm.allocate(lengths.length * room);
  let input = wasm.allocate(total(lengths) + INFLATE_LOOKAHEAD);
  gather(source, page.offsets.slice(first, end), lengths, wasm.bytes(input, total(lengths)));
  for (let i = 0; i < lengths.length; input += lengths[i++]) {
    const chunkRows = rowsInChunk(page, first + i);
    if (encoding.compression.decode(wasm, input, lengths[i], output + i * room, room) < chunkRows * chunkRowBytes) {
      throw corrupt(`The ${encoding.compression.name} data of a TIFF strip or tile are not valid`);
    }
    restoreSamples(wasm, encoding, output + i * room, chunkRows, chunkRowBytes);
  }
  return output;
}

function decodeBand(page: Page, top: number, rows: number, band: Uint8Array): void {
  const { chunkHeight, chunkRowBytes, across } = page;
  const rowBytes = bytesPerRow(page.layout);
  const wasm = sharedCodecs();
  wasm.scope(() => {
    const chunks = decodeChunks(wasm, page, top, rows);
    if (!page.isTiled) return band.set(wasm.bytes(chunks, rows * rowBytes));
    for (let y = 0; y < rows; y++) {
      for (let left = 0, tile = Math.floor(y / chunkHeight) * across; left < rowBytes; left += chunkRowBytes, tile++) {
        const from = chunks + (tile * chunkHeight + (y % chunkHeight)) * chunkRowBytes;
        band.set(wasm.bytes(from, Math.min(chunkRowBytes, rowBytes - left)), y * rowBytes + left);
      }
    }
  });
}

/** Reads the pages of one file. They share one decoded band, so that a movie's frames leave no garbage. */
export class PageReader {
  private band: Uint8Array = new Uint8Array(0);
  private held?: { readonly page: Page; readonly top: number };

  /** The page's rows in the order in which they are stored. */
  rows(page: Page): RowSource {
    const { source, layout, height } = page;
    if (page.isPlain) return storedRows(source, page.offsets[0], layout, height);
    const { width } = layout;
    const rowBytes = bytesPerRow(layout);
    const bandRows = rowsInBand(page);
    const readRows = (first: number, count: number, into: Float32Array): void => {
      // From the bottom up, as a caller that reverses the rows will ask for them, so no band is decoded twice.
      for (let end = first + count; end > first; ) {
        const top = end - 1 - ((end - 1) % bandRows);
        const start = Math.max(first, top);
        this.hold(page, top, Math.min(bandRows, height - top));
        const bytes = this.band.subarray((start - top) * rowBytes, (end - top) * rowBytes);
        convertRows(bytes, layout, into.subarray((start - first) * width, (end - first) * width));
        end = start;
      }
    };
    return { width, height, readRows };
  }

  /** The page's rows from the last to the first, where they are compressed counts of 8 or 4 bits. */
  reversedBytes(page: Page): ByteRows | undefined {
    const { layout, height } = page;
    if (page.isPlain || !isCounts(layout)) return undefined;
    const { width } = layout;
    const bandRows = rowsInBand(page);
    const rowBytes = bytesPerRow(layout);
    const readRows = (first: number, count: number, into: Uint8Array): void => {
      for (let row = count - 1; row >= 0; row--) {
        const stored = height - 1 - first - row;
        const top = stored - (stored % bandRows);
        this.hold(page, top, Math.min(bandRows, height - top));
        const bytes = this.band.subarray((stored - top) * rowBytes, (stored - top + 1) * rowBytes);
        into.set(toCounts(bytes, layout), row * width);
      }
    };
    return { readRows };
  }

  private hold(page: Page, top: number, rows: number): void {
    if (this.held?.page === page && this.held.top === top) return;
    const length = rows * bytesPerRow(page.layout);
    if (this.band.length < length) this.band = new Uint8Array(length);
    this.held = undefined;
    decodeBand(page, top, rows, this.band);
    this.held = { page, top };
  }
}
