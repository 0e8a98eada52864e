import { crc32 } from "node:zlib";
import { type ByteSource, readBytes } from "../../formats/byte-source.js";

const CHUNK_BYTES = 1 << 20;

/** A file's length and CRC-32. That shows an edit, though it would not stop a forger. */
export class Checksum {
  private length: number = 0;
  private crc: number = 0;

  static of(source: ByteSource): string {
    const checksum = new Checksum();
    for (let offset = 0; offset < source.size; offset += CHUNK_BYTES) {
      checksum.add(readBytes(source, offset, Math.min(CHUNK_BYTES, source.size - offset)));
    }
    return checksum.text;
  }

  get text(): string {
    return `${this.length}:${this.crc.toString(16)}`;
  }

  add(piece: string | Uint8Array): this {
    this.length += Buffer.byteLength(piece);
    if (piece.length > 0) this.crc = crc32(piece, this.crc);
    return this;
  }
}
