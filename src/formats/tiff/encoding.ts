/** How a directory's samples are typed and compressed. */
import { InputError } from "../../errors.js";
import type { Codecs } from "../codecs.js";
import { decodeZlib, MAX_DEFLATE_RATIO } from "../inflate.js";
import { bytesPerSample, type SampleType } from "../samples.js";
import type { Directory } from "./directory.js";

export interface Compression {
  readonly name: string;
  /** The most bytes that one stored byte can stand for */
  readonly maxRatio: number;
  /** Takes addresses and lengths, and returns how many bytes came out. */
  decode(wasm: Codecs, input: number, inputBytes: number, output: number, room: number): number;
}

export interface Encoding {
  readonly type: SampleType;
  readonly littleEndian: boolean;
  readonly compression: Compression;
  readonly predictor: number;
}

export const UNCOMPRESSED: Compression = {
  name: "uncompressed",
  maxRatio: 1,
  decode(wasm, input, inputBytes, output, room): number {
    const length = Math.min(inputBytes, room);
    wasm.bytes(output, length).set(wasm.bytes(input, length));
    return length;
  },
};
const DEFLATE: Compression = { name: "deflate", maxRatio: MAX_DEFLATE_RATIO, decode: decodeZlib };
const COMPRESSIONS: Record<number, Compression | undefined> = {
  1: UNCOMPRESSED,
  5: { name: "LZW", maxRatio: 2731, decode: (wasm, ...range) => wasm.kernels.decodeLzw(...range) },
  8: DEFLATE,
  32773: { name: "PackBits", maxRatio: 64, decode: (wasm, ...range) => wasm.kernels.decodePackBits(...range) },
  32946: DEFLATE,
};

const PREDICTOR = { none: 1, differences: 2, floatDifferences: 3 } as const;
const SAMPLE_FORMATS = ["", "uint", "int", "float", "uint"];
const SAMPLE_TYPES = [
  "uint4",
  "uint8",
  "int8",
  "uint16",
  "int16",
  "uint32",
  "int32",
  "float16",
  "float32",
  "float64",
] as const;

function unsupported(what: string, remedy = "Convert it with tiffcp -f msb2lsb -c lzw"): InputError {
  return new InputError("unsupported", `The TIFF file has ${what}, which thonfit does not read`, remedy);
}

export function readEncoding(directory: Directory): Encoding {
  const samples = directory.number("samplesPerPixel", 1);
  if (samples !== 1) throw unsupported(`${samples} colour channels`, "Give a grey-scale image");
  const bits = directory.number("bitsPerSample", 1);
  const format = directory.number("sampleFormat", 1);
  const type = SAMPLE_TYPES.find((name) => name === `${SAMPLE_FORMATS[format]}${bits}`);
  if (!type) throw unsupported(`${bits}-bit samples of format ${format}`, "Save it with 8, 16 or 32 bits a pixel");
  const scheme = directory.number("compression", 1);
  const compression = COMPRESSIONS[scheme];
  if (!compression) throw unsupported(`compression scheme ${scheme}`);
  if (directory.number("fillOrder", 1) !== 1) throw unsupported("the bits of its bytes reversed");
  // libtiff ignores the tag under other compressions, and so do the files that it writes.
  const isPredicted = compression.name === "LZW" || compression === DEFLATE;
  const predictor = isPredicted ? directory.number("predictor", PREDICTOR.none) : PREDICTOR.none;
  const predictors: number[] = bits < 8 ? [PREDICTOR.none] : Object.values(PREDICTOR);
  if (!predictors.includes(predictor)) throw unsupported(`predictor ${predictor}`);
  return { type, littleEndian: directory.dialect.littleEndian, compression, predictor };
}

/** Turns decompressed rows into plain little-endian samples, in place. */
export function restoreSamples(
  wasm: Codecs,
  encoding: Encoding,
  address: number,
  rows: number,
  rowBytes: number,
): void {
  const { type, littleEndian, predictor } = encoding;
  const sampleBytes = bytesPerSample(type);
  const end = address + rows * rowBytes;
  if (type === "uint4") {
    // Unlike SerialEM's disguised ones, TIFF's own 4-bit samples have the high nibble first.
    const bytes = wasm.bytes(address, end - address);
    for (let i = 0; i < bytes.length; i++) bytes[i] = (bytes[i] << 4) | (bytes[i] >> 4);
  } else if (predictor === PREDICTOR.floatDifferences) {
    wasm.scope(() => {
      const scratch = wasm.allocate(rowBytes);
      for (let row = address; row < end; row += rowBytes) {
        wasm.kernels.undoFloatDifferences(row, rowBytes, sampleBytes, scratch);
      }
    });
  } else {
    if (!littleEndian && sampleBytes > 1) wasm.kernels.swapBytes(address, end - address, sampleBytes);
    if (predictor !== PREDICTOR.differences) return;
    for (let row = address; row < end; row += rowBytes) wasm.kernels.undoDifferences(row, rowBytes, sampleBytes);
  }
}
