/** Random access to a gzip file in bounded memory: it is inflated in pieces, each of which can be had again alone. */
import { type ByteSource, checkRange, corrupt, readBytes, readView, truncated } from "./byte-source.js";
import { type Codecs, ownCodecs } from "./codecs.js";
import { INFLATE, INFLATE_LOOKAHEAD, MAX_DEFLATE_RATIO, newInflateState } from "./inflate.js";
import { checkLimit, MAX_INFLATED_BYTES } from "./limits.js";

const PIECE_BYTES = 2 ** 24;
/** Enough for an ordinary micrograph to be inflated only once. */
const CACHED_PIECES = 5;
const INPUT_BYTES = 2 ** 17;
/** How far back a deflate match can reach. */
const HISTORY_BYTES = 2 ** 15;
const FLAG = { headerChecksum: 2, extra: 4, name: 8, comment: 16 } as const;
const MAX_NAME_BYTES = 4096;
const TRAILER_BYTES = 8;

/** Where a stream stands. A file may hold several members, one after the other. */
interface Position {
  /** The next byte of the compressed file */
  offset: number;
  /** Of the current member's content so far; absent between members */
  checksum?: number;
}

interface Checkpoint extends Position {
  /** The kernel's state and the history that it may copy from */
  readonly memory: Uint8Array;
}

export function isGzip(start: Uint8Array): boolean {
  return start[0] === 0x1f && start[1] === 0x8b && start[2] === 8;
}

const cutShort = (): Error => truncated("The gzip stream breaks off before its end");

function skipMemberHeader(source: ByteSource, start: number): number {
  const flags = readBytes(source, start, 10)[3];
  let offset = start + 10;
  if (flags & FLAG.extra) offset += 2 + readView(source, offset, 2).getUint16(0, true);
  for (const text of [FLAG.name, FLAG.comment]) {
    if (!(flags & text)) continue;
    const length = readBytes(source, offset, Math.min(MAX_NAME_BYTES, source.size - offset)).indexOf(0);
    if (length < 0) throw cutShort();
    offset += length + 1;
  }
  return flags & FLAG.headerChecksum ? offset + 2 : offset;
}

export class GzipSource implements ByteSource {
  /** An upper bound, until the stream's end has been reached */
  size: number;
  private isSizeKnown = false;
  private readonly source: ByteSource;
  private readonly wasm: Codecs = ownCodecs();
  private readonly input: number = this.wasm.allocate(INPUT_BYTES + 2 * INFLATE_LOOKAHEAD);
  private readonly state: number = newInflateState(this.wasm);
  private readonly history: number = this.wasm.allocate(HISTORY_BYTES + PIECE_BYTES);
  private readonly output: number = this.history + HISTORY_BYTES;
  /** One for the start of each piece reached so far. */
  private readonly checkpoints: Checkpoint[];
  /** From the least recently used to the most. */
  private readonly cache: Map<number, Uint8Array> = new Map();

  constructor(source: ByteSource) {
    this.source = source;
    this.size = source.size * MAX_DEFLATE_RATIO;
    this.checkpoints = [this.checkpoint({ offset: 0 })];
    this.reach(0);
  }

  read(offset: number, into: Uint8Array): void {
    for (let done = 0; done < into.length; ) {
      const index = Math.floor((offset + done) / PIECE_BYTES);
      this.reach(index);
      checkRange(this.size, offset, into.length);
      const start = (offset + done) % PIECE_BYTES;
      const bytes = this.piece(index).subarray(start, start + into.length - done);
      into.set(bytes, done);
      done += bytes.length;
    }
  }

  /** Inflates to the end, which checks the checksums and fixes `size`, unless that lies beyond `mostBytes`. */
  verify(mostBytes: number): void {
    this.reach(Math.floor(mostBytes / PIECE_BYTES));
    if (!this.isSizeKnown) throw corrupt("The gzip stream holds far more than the image inside it");
  }

  private reach(index: number): void {
    while (!this.isSizeKnown && this.checkpoints.length <= index + 1) {
      checkLimit("inflated size in bytes", this.checkpoints.length * PIECE_BYTES, MAX_INFLATED_BYTES);
      this.piece(this.checkpoints.length - 1);
    }
  }

  private piece(index: number): Uint8Array {
    const piece = this.cache.get(index) ?? this.keep(this.inflatePiece(index));
    this.cache.delete(index);
    this.cache.set(index, piece);
    return piece;
  }

  private keep(bytes: Uint8Array): Uint8Array {
    if (this.cache.size < CACHED_PIECES) return bytes.slice();
    const [[oldest, spare]] = this.cache;
    this.cache.delete(oldest);
    if (spare.length !== bytes.length) return bytes.slice();
    spare.set(bytes);
    return spare;
  }

  private checkpoint(position: Position): Checkpoint {
    return { ...position, memory: this.wasm.bytes(this.state, this.output - this.state).slice() };
  }

  private inflatePiece(index: number): Uint8Array {
    const { memory, ...position } = this.checkpoints[index];
    this.wasm.bytes(this.state, memory.length).set(memory);
    let length = 0;
    while (length < PIECE_BYTES && (position.checksum !== undefined || this.startMember(position))) {
      length += this.inflateSome(position, this.output + length);
    }
    if (length < PIECE_BYTES) {
      this.size = index * PIECE_BYTES + length;
      this.isSizeKnown = true;
    } else if (index === this.checkpoints.length - 1) {
      this.wasm.bytes(this.history, HISTORY_BYTES).set(this.wasm.bytes(this.history + PIECE_BYTES, HISTORY_BYTES));
      this.checkpoints.push(this.checkpoint(position));
    }
    return this.wasm.bytes(this.output, length);
  }

  /** False at the end of the file, or of all but its padding. */
  private startMember(position: Position): boolean {
    const { source } = this;
    if (position.offset + 3 > source.size || !isGzip(readBytes(source, position.offset, 3))) return false;
    position.offset = skipMemberHeader(source, position.offset);
    position.checksum = 0;
    this.wasm.bytes(this.state, this.history - this.state).fill(0);
    return true;
  }

  /** Inflates one buffer of input, or until the piece is full, and returns how many bytes came out. */
  private inflateSome(position: Position, out: number): number {
    const { source, wasm, state, input } = this;
    const available = source.size - position.offset;
    if (available <= 0) throw cutShort();
    source.read(position.offset, wasm.bytes(input, Math.min(available, INPUT_BYTES + INFLATE_LOOKAHEAD)));
    const fields = wasm.integers(state, 2);
    fields[INFLATE.inputByte] = 0;
    const stop = Math.min(available, INPUT_BYTES);
    const written = wasm.kernels.inflate(state, input, stop, this.history, out, this.output + PIECE_BYTES) - out;
    position.offset += fields[INFLATE.inputByte];
    position.checksum = wasm.kernels.crc32(position.checksum ?? 0, out, written);
    if (position.offset + TRAILER_BYTES > source.size) throw cutShort();
    if (fields[INFLATE.phase] === INFLATE.invalid) throw corrupt("The gzip stream is not valid");
    if (fields[INFLATE.phase] === INFLATE.finished) this.endMember(position);
    return written;
  }

  private endMember(position: Position): void {
    const stored = readView(this.source, position.offset, TRAILER_BYTES).getInt32(0, true);
    if (stored !== position.checksum) throw corrupt("The gzip stream fails its checksum");
    position.offset += TRAILER_BYTES;
    position.checksum = undefined;
  }
}
