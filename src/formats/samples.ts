/** Stored numbers to float32, for every format. */
import type { RowSource } from "../numerics/image.js";
import { type ByteSource, bytesOf } from "./byte-source.js";

const ARRAY_TYPES = {
  uint8: Uint8Array,
  int8: Int8Array,
  uint16: Uint16Array,
  int16: Int16Array,
  uint32: Uint32Array,
  int32: Int32Array,
  float32: Float32Array,
  float64: Float64Array,
} as const;

/** `uint4` has its low nibble first; `offset8` is IMOD's signed byte, which stands for a value 128 higher. */
export type SampleType = keyof typeof ARRAY_TYPES | "float16" | "uint4" | "offset8";

/** How one row is stored. Each row starts on a whole byte. */
export interface RowLayout {
  readonly type: SampleType;
  readonly littleEndian: boolean;
  readonly width: number;
}

/** Small enough to stay in the cache between reading and converting. */
const BAND_BYTES = 2 ** 18;

export function bytesPerSample(type: SampleType): number {
  if (type === "uint4") return 0.5;
  if (type === "offset8") return 1;
  return type === "float16" ? 2 : ARRAY_TYPES[type].BYTES_PER_ELEMENT;
}

export function bytesPerRow({ type, width }: RowLayout): number {
  return Math.ceil(width * bytesPerSample(type));
}

/** Reverses each run of `size` bytes in place. */
export function swapBytes(bytes: Uint8Array, size: number): void {
  for (let start = 0; start < bytes.length; start += size) {
    for (let low = start, high = start + size - 1; low < high; low++, high--) {
      const byte = bytes[low];
      bytes[low] = bytes[high];
      bytes[high] = byte;
    }
  }
}

let halfFloats: Float32Array | undefined;

function tabulateHalfFloats(): Float32Array {
  const table = new Float32Array(0x10000);
  for (let exponent = 0; exponent < 32; exponent++) {
    const unit = 2 ** (Math.max(exponent, 1) - 25);
    for (let fraction = 0; fraction < 1024; fraction++) {
      let value = unit * (exponent === 0 ? fraction : 1024 + fraction);
      if (exponent === 31) value = fraction === 0 ? Infinity : NaN;
      table[(exponent << 10) | fraction] = value;
      table[0x8000 | (exponent << 10) | fraction] = -value;
    }
  }
  return table;
}

function convertHalfFloats(halves: Uint16Array, into: Float32Array): void {
  halfFloats ??= tabulateHalfFloats();
  const table = halfFloats;
  for (let i = 0; i < halves.length; i++) into[i] = table[halves[i]];
}

function convertNibbles(bytes: Uint8Array, width: number, into: Float32Array): void {
  let from = 0;
  for (let to = 0; to < into.length; ) {
    for (const end = to + width - 1; to < end; from++) {
      into[to++] = bytes[from] & 15;
      into[to++] = bytes[from] >> 4;
    }
    if (width % 2 === 1) into[to++] = bytes[from++] & 15;
  }
}

/** Converts whole rows of little-endian samples, which must be aligned to their size. */
export function convertRows(bytes: Uint8Array, { type, width }: RowLayout, into: Float32Array): void {
  const buffer = bytes.buffer as ArrayBuffer;
  if (type === "uint4") convertNibbles(bytes, width, into);
  else if (type === "offset8") for (let i = 0; i < bytes.length; i++) into[i] = bytes[i] ^ 128;
  else if (type === "float16") convertHalfFloats(new Uint16Array(buffer, bytes.byteOffset, into.length), into);
  else into.set(new ARRAY_TYPES[type](buffer, bytes.byteOffset, into.length));
}

let band: Uint8Array | undefined;

/** Uncompressed rows that follow one another from `start`. */
export function storedRows(source: ByteSource, start: number, layout: RowLayout, height: number): RowSource {
  const { type, littleEndian, width } = layout;
  const rowBytes = bytesPerRow(layout);
  const bandRows = Math.floor(BAND_BYTES / rowBytes);
  const read = (row: number, bytes: Uint8Array): void => {
    source.read(start + row * rowBytes, bytes);
    if (!littleEndian && bytesPerSample(type) > 1) swapBytes(bytes, bytesPerSample(type));
  };
  const readDirectly = (first: number, count: number, into: Float32Array): void =>
    read(first, bytesOf(into.subarray(0, count * width)));
  const readAndConvert = (first: number, count: number, into: Float32Array): void => {
    band ??= new Uint8Array(BAND_BYTES);
    for (let done = 0; done < count; done += bandRows) {
      const rows = Math.min(bandRows, count - done);
      const bytes = band.subarray(0, rows * rowBytes);
      read(first + done, bytes);
      convertRows(bytes, layout, into.subarray(done * width, (done + rows) * width));
    }
  };
  return { width, height, readRows: type === "float32" ? readDirectly : readAndConvert };
}

/** The same rows from the last to the first. TIFF and DM store the top row first, and MRC the bottom one. */
export function reverseRows(rows: RowSource): RowSource {
  const { width, height } = rows;
  const spare = new Float32Array(width);
  const readRows = (first: number, count: number, into: Float32Array): void => {
    rows.readRows(height - first - count, count, into);
    for (let low = 0, high = (count - 1) * width; low < high; low += width, high -= width) {
      spare.set(into.subarray(low, low + width));
      into.copyWithin(low, high, high + width);
      into.set(spare, high);
    }
  };
  return { width, height, readRows };
}
