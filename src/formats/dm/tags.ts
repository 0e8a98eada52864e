/** The tree of tags in a DigitalMicrograph file. Its structure is big-endian, and its values little-endian. */
import { type ByteSource, checkRange, corrupt, readBytes, readView } from "../byte-source.js";
import { checkLimit, MAX_DM_DEPTH, MAX_DM_TAGS } from "../limits.js";

/** Where a number or an array of numbers lies. */
export interface DmValue {
  /** DigitalMicrograph's code for the type of one element */
  readonly type: number;
  readonly offset: number;
  readonly byteLength: number;
}

const TYPE_BYTES: Record<number, number | undefined> = {
  2: 2,
  3: 4,
  4: 2,
  5: 4,
  6: 4,
  7: 8,
  8: 1,
  9: 1,
  10: 1,
  11: 8,
  12: 8,
};
const STRUCT = 15;
const STRING = 18;
const ARRAY = 20;
const GROUP_ENTRY = 20;
const VALUE_ENTRY = 21;
const KEPT_NAME_BYTES = 64;
const MAX_DESCRIPTION_WORDS = 1024;

export function isDm(start: Uint8Array): boolean {
  if (start.length < 16) return false;
  const view = new DataView(start.buffer, start.byteOffset);
  const version = view.getUint32(0);
  // A big-endian MRC file three or four pixels wide would start the same way, but has no byte-order flag of 1.
  return (version === 3 || version === 4) && view.getUint32(version === 3 ? 8 : 12) === 1;
}

/** The size of a value, from the words that describe its type. */
function byteLengthOf([type, ...rest]: readonly number[]): number {
  if (type === STRING) return 2 * rest[0];
  if (type === ARRAY) return byteLengthOf(rest) * rest[rest.length - 1];
  if (type !== STRUCT) return TYPE_BYTES[type] ?? NaN;
  const fields = rest.slice(2, 2 + 2 * rest[1]).filter((_, i) => i % 2 === 1);
  return fields.reduce((sum, field) => sum + (TYPE_BYTES[field] ?? NaN), 0);
}

class TagReader {
  readonly values: Map<string, DmValue> = new Map();
  private readonly source: ByteSource;
  private readonly wanted: RegExp;
  /** A count or a size takes 4 bytes in DM3, and 8 in DM4 */
  private readonly wordBytes: number;
  private offset: number;
  private entries = 0;

  constructor(source: ByteSource, wanted: RegExp) {
    this.source = source;
    this.wanted = wanted;
    this.wordBytes = readView(source, 0, 4).getUint32(0) === 3 ? 4 : 8;
    this.offset = 8 + this.wordBytes;
  }

  readGroup(path: readonly string[]): void {
    if (path.length > MAX_DM_DEPTH) throw corrupt(`The DM file's tags are nested more than ${MAX_DM_DEPTH} deep`);
    // Two flags, for sorted and for open, come first.
    this.offset += 2;
    const [count] = this.words(1);
    for (let index = 0; index < count; index++) {
      checkLimit("number of tags", ++this.entries, MAX_DM_TAGS);
      const [kind, high, low] = this.bytes(3);
      const name = String.fromCharCode(...this.bytes(256 * high + low).subarray(0, KEPT_NAME_BYTES)) || String(index);
      // DM4 repeats each entry's size.
      if (this.wordBytes === 8) this.offset += 8;
      if (kind === GROUP_ENTRY) this.readGroup([...path, name]);
      else if (kind === VALUE_ENTRY) this.readValue([...path, name].join("/"));
      else throw corrupt("The DM file holds a tag that is neither a group nor a value");
    }
  }

  private readValue(path: string): void {
    const marker = String.fromCharCode(...this.bytes(4));
    const [wordCount] = this.words(1);
    const description = marker === "%%%%" && wordCount <= MAX_DESCRIPTION_WORDS ? this.words(wordCount) : [];
    const byteLength = byteLengthOf(description);
    if (Number.isNaN(byteLength)) throw corrupt("The DM file holds a value of an unknown type");
    checkRange(this.source.size, this.offset, byteLength);
    const type = description[description[0] === ARRAY ? 1 : 0];
    if (this.wanted.test(path)) this.values.set(path, { type, offset: this.offset, byteLength });
    this.offset += byteLength;
  }

  private bytes(count: number): Uint8Array {
    this.offset += count;
    return readBytes(this.source, this.offset - count, count);
  }

  private words(count: number): number[] {
    const view = new DataView(this.bytes(count * this.wordBytes).buffer);
    const word = (i: number): number =>
      this.wordBytes === 4 ? view.getUint32(4 * i) : Number(view.getBigUint64(8 * i));
    return Array.from({ length: count }, (_, i) => word(i));
  }
}

/**
 * Walks the whole tree, and keeps the values whose paths match `wanted`.
 * A path reads `ImageList/1/ImageData/Data`: a tag with no name goes by its place in its group.
 */
export function readTags(source: ByteSource, wanted: RegExp): ReadonlyMap<string, DmValue> {
  const reader = new TagReader(source, wanted);
  reader.readGroup([]);
  return reader.values;
}
