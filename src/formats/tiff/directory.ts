/** The structure of TIFF and BigTIFF: a chain of directories, each a list of tagged values. */
import { type ByteSource, corrupt, readBytes, readView } from "../byte-source.js";
import { checkLimit, MAX_FRAMES, MAX_TEXT_BYTES } from "../limits.js";

export const TAG = {
  subfileType: 254,
  width: 256,
  height: 257,
  bitsPerSample: 258,
  compression: 259,
  fillOrder: 266,
  description: 270,
  stripOffsets: 273,
  samplesPerPixel: 277,
  rowsPerStrip: 278,
  stripByteCounts: 279,
  xResolution: 282,
  resolutionUnit: 296,
  predictor: 317,
  tileWidth: 322,
  tileHeight: 323,
  tileOffsets: 324,
  tileByteCounts: 325,
  sampleFormat: 339,
  eerMetadata: 65001,
  eerRunBits: 65007,
  eerXBits: 65008,
  eerYBits: 65009,
  defects: 65100,
} as const;

type Tag = keyof typeof TAG;

interface Dialect {
  readonly littleEndian: boolean;
  /** Of an offset or a count: 4, or 8 in BigTIFF */
  readonly wordBytes: number;
}

interface FieldType {
  /** Of one value */
  readonly bytes: number;
  /** Signed types are read as unsigned, since none of the tags above can be negative */
  readonly kind: "integer" | "rational" | "float";
}

/** By their codes in TIFF 6.0 and BigTIFF. */
const FIELD_TYPES: Record<number, FieldType | undefined> = {
  1: { bytes: 1, kind: "integer" },
  2: { bytes: 1, kind: "integer" },
  3: { bytes: 2, kind: "integer" },
  4: { bytes: 4, kind: "integer" },
  5: { bytes: 8, kind: "rational" },
  6: { bytes: 1, kind: "integer" },
  7: { bytes: 1, kind: "integer" },
  8: { bytes: 2, kind: "integer" },
  9: { bytes: 4, kind: "integer" },
  10: { bytes: 8, kind: "rational" },
  11: { bytes: 4, kind: "float" },
  12: { bytes: 8, kind: "float" },
  16: { bytes: 8, kind: "integer" },
  17: { bytes: 8, kind: "integer" },
};
const MAX_ENTRIES = 4096;

export function isTiff(start: Uint8Array): boolean {
  return /^(II[*+]\0|MM\0[*+])/.test(String.fromCharCode(...start.subarray(0, 4)));
}

function unsigned(view: DataView, at: number, bytes: number, { littleEndian }: Dialect): number {
  if (bytes === 1) return view.getUint8(at);
  if (bytes === 2) return view.getUint16(at, littleEndian);
  return bytes === 4 ? view.getUint32(at, littleEndian) : Number(view.getBigUint64(at, littleEndian));
}

function valueAt(view: DataView, at: number, { bytes, kind }: FieldType, dialect: Dialect): number {
  if (kind === "integer") return unsigned(view, at, bytes, dialect);
  if (kind === "rational") return unsigned(view, at, 4, dialect) / unsigned(view, at + 4, 4, dialect);
  return bytes === 4 ? view.getFloat32(at, dialect.littleEndian) : view.getFloat64(at, dialect.littleEndian);
}

export class Directory {
  readonly source: ByteSource;
  readonly dialect: Dialect;
  readonly offset: number;
  /** The next directory's offset, or 0 */
  readonly next: number;
  readonly byteLength: number;
  private readonly entries: DataView;
  private readonly entriesOffset: number;
  private readonly places: Map<number, number> = new Map();

  constructor(source: ByteSource, dialect: Dialect, offset: number) {
    this.source = source;
    this.dialect = dialect;
    this.offset = offset;
    const { wordBytes } = dialect;
    const countBytes = wordBytes === 4 ? 2 : 8;
    const count = unsigned(readView(source, offset, countBytes), 0, countBytes, dialect);
    if (count === 0 || count > MAX_ENTRIES) throw corrupt(`A TIFF directory claims ${count} entries`);
    const entryBytes = 4 + 2 * wordBytes;
    const end = count * entryBytes;
    this.entriesOffset = offset + countBytes;
    this.entries = readView(source, this.entriesOffset, end + wordBytes);
    for (let at = 0; at < end; at += entryBytes) this.places.set(unsigned(this.entries, at, 2, dialect), at);
    this.byteLength = countBytes + end + wordBytes;
    this.next = unsigned(this.entries, end, wordBytes, dialect);
  }

  has(tag: Tag): boolean {
    return this.places.has(TAG[tag]);
  }

  /** The tag's first value. Without a `fallback`, the tag is required. */
  number(tag: Tag, fallback?: number): number {
    return fallback !== undefined && !this.has(tag) ? fallback : this.numbers(tag, 1)[0];
  }

  /** The tag's first `wanted` values, all of which are required. */
  numbers(tag: Tag, wanted: number): Float64Array {
    const { type, count, offset } = this.field(tag);
    if (count < wanted) throw corrupt(`The TIFF tag ${tag} holds ${count} values instead of ${wanted}`);
    // All other tags are sizes, places or codes.
    if (type.kind !== "integer" && tag !== "xResolution") throw corrupt(`The TIFF tag ${tag} is not a whole number`);
    const view = readView(this.source, offset, wanted * type.bytes);
    // A frame lists thousands of strips, and nearly always in this way.
    const isNative = type.kind === "integer" && type.bytes === 4 && this.dialect.littleEndian;
    if (isNative) return new Float64Array(new Uint32Array(view.buffer));
    const values = new Float64Array(wanted);
    for (let i = 0; i < wanted; i++) values[i] = valueAt(view, i * type.bytes, type, this.dialect);
    return values;
  }

  /** Some programs keep megabytes of their own in a description, so text beyond the limit is dropped. */
  text(tag: Tag): string | undefined {
    if (!this.has(tag)) return undefined;
    const { offset, count } = this.field(tag);
    return new TextDecoder().decode(readBytes(this.source, offset, Math.min(count, MAX_TEXT_BYTES)));
  }

  private field(tag: Tag): { type: FieldType; count: number; offset: number } {
    const { entries, dialect } = this;
    const at = this.places.get(TAG[tag]);
    if (at === undefined) throw corrupt(`A TIFF directory lacks its ${tag} tag`);
    const code = unsigned(entries, at + 2, 2, dialect);
    const type = FIELD_TYPES[code];
    if (!type) throw corrupt(`The TIFF tag ${tag} has the unknown type ${code}`);
    const count = unsigned(entries, at + 4, dialect.wordBytes, dialect);
    const place = at + 4 + dialect.wordBytes;
    const isInline = count * type.bytes <= dialect.wordBytes;
    const offset = isInline ? this.entriesOffset + place : unsigned(entries, place, dialect.wordBytes, dialect);
    return { type, count, offset };
  }
}

export function* directories(source: ByteSource): Generator<Directory> {
  const start = readView(source, 0, 4);
  const littleEndian = start.getUint8(0) === "I".charCodeAt(0);
  const dialect = { littleEndian, wordBytes: start.getUint16(2, littleEndian) === 42 ? 4 : 8 };
  const { wordBytes } = dialect;
  const seen = new Set<number>();
  let bytes = 0;
  for (let offset = unsigned(readView(source, wordBytes, wordBytes), 0, wordBytes, dialect); offset !== 0; ) {
    if (seen.has(offset)) throw corrupt("The TIFF directories form a loop");
    seen.add(offset);
    checkLimit("number of frames", seen.size, MAX_FRAMES);
    const directory = new Directory(source, dialect, offset);
    bytes += directory.byteLength;
    if (bytes > source.size) throw corrupt("The TIFF directories overlap");
    yield directory;
    offset = directory.next;
  }
}
