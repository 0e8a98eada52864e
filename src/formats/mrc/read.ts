import { InputError } from "../../errors.js";
import { type ByteSource, corrupt, readBytes, readView, truncated } from "../byte-source.js";
import { hasPackedSize, hasPackedTitle, holdsPairs, PACKING_SAMPLE_BYTES } from "../four-bit.js";
import type { ImageFile } from "../image-file.js";
import { checkLimit, checkSides, MAX_SECTIONS, MAX_SIDE } from "../limits.js";
import { bytesPerRow, isCounts, type RowLayout, type SampleType, storedCounts, storedRows } from "../samples.js";
import { readAcquisition } from "./fei-header.js";
import { HEADER_BYTES, type MrcHeader, parseHeader } from "./header.js";

const MODES: Record<number, SampleType | undefined> = {
  0: "uint8",
  1: "int16",
  2: "float32",
  6: "uint16",
  12: "float16",
  101: "uint4",
};
const UNSUPPORTED_MODES: Record<number, string | undefined> = {
  3: "a Fourier transform",
  4: "a Fourier transform",
  16: "a colour picture",
};
const IMOD_SIGNED_BYTES = 1;
const IMOD_PACKED_BYTES = 16;
const MOST_PADDING_BYTES = 4096;
const SIGN_SAMPLE_BYTES = 65536;

/** MRC has no reliable signature: old files lack `MAP `, so a known mode and sizes within reason count too. */
export function isMrc(start: Uint8Array): boolean {
  const padded = new Uint8Array(HEADER_BYTES);
  padded.set(start.subarray(0, HEADER_BYTES));
  const { hasMapId, mode, nx, ny, nz } = parseHeader(new DataView(padded.buffer));
  const sizesFit = [nx, ny].every((side) => side > 0 && side <= 10 * MAX_SIDE) && nz >= 0 && nz <= MAX_SECTIONS;
  return hasMapId || (sizesFit && (mode in MODES || mode in UNSUPPORTED_MODES));
}

function spread(values: Uint8Array | Int8Array): number {
  let sum = 0;
  let squares = 0;
  for (const value of values) {
    sum += value;
    squares += value * value;
  }
  return squares - (sum * sum) / values.length;
}

/** From the middle of the first section. */
function sampleBytes(source: ByteSource, { nx, ny, nsymbt }: MrcHeader, most: number): Uint8Array {
  const length = Math.min(nx * ny, most);
  return readBytes(source, HEADER_BYTES + nsymbt + Math.floor((nx * ny - length) / 2), length);
}

function isPacked(source: ByteSource, header: MrcHeader): boolean {
  const { imodFlags = 0, labels, nx, ny } = header;
  if (imodFlags & IMOD_PACKED_BYTES) return true;
  if (!hasPackedTitle(labels)) return false;
  return hasPackedSize(nx, ny) || holdsPairs(sampleBytes(source, header, PACKING_SAMPLE_BYTES));
}

/** Programs disagree on the sign of mode 0. Where the header does not say, the wrong sign wraps values and so has more variance. */
function byteType(source: ByteSource, header: MrcHeader): SampleType {
  const { imodFlags, dmin, dmax } = header;
  if (imodFlags !== undefined) return imodFlags & IMOD_SIGNED_BYTES ? "offset8" : "uint8";
  if (dmin >= 0 && dmax > 127) return "uint8";
  if (dmin < 0 && dmin < dmax && dmax <= 127) return "int8";
  const sample = sampleBytes(source, header, SIGN_SAMPLE_BYTES);
  return spread(new Int8Array(sample.buffer)) < spread(sample) ? "int8" : "uint8";
}

function rowLayout(source: ByteSource, header: MrcHeader): RowLayout {
  const { mode, nx, littleEndian } = header;
  const type = MODES[mode];
  if (!type) {
    const content = UNSUPPORTED_MODES[mode];
    if (!content) throw corrupt(`The MRC header gives mode ${mode}, which does not exist`);
    throw new InputError("unsupported", `The file holds ${content} (MRC mode ${mode})`, "Give a grey-scale image");
  }
  if (mode !== 0) return { type, littleEndian, width: nx };
  if (isPacked(source, header)) return { type: "uint4", littleEndian, width: 2 * nx };
  return { type: byteType(source, header), littleEndian, width: nx };
}

export function openMrc(source: ByteSource): ImageFile {
  const header = parseHeader(readView(source, 0, HEADER_BYTES));
  const { nx, ny: height, nz, nsymbt } = header;
  checkSides(nx, height);
  if (nz < 0 || nsymbt < 0) throw corrupt("The MRC header holds a negative size");
  checkLimit("number of sections", nz, MAX_SECTIONS);
  // Some programs write a lone image with a section count of 0.
  const sections = Math.max(nz, 1);
  const layout = rowLayout(source, header);
  const sectionBytes = height * bytesPerRow(layout);
  const startOf = (index: number): number => HEADER_BYTES + nsymbt + index * sectionBytes;
  if (startOf(sections) > source.size) {
    const promised = `${nx} × ${height} × ${sections} pixels in ${startOf(sections)} bytes`;
    throw truncated(`The MRC header promises ${promised}, but the file has only ${source.size}`);
  }
  const surplusBytes = source.size - startOf(sections);
  return {
    format: "MRC",
    width: layout.width,
    height,
    sections,
    ...readAcquisition(source, header),
    ...(surplusBytes > MOST_PADDING_BYTES && { surplusBytes }),
    section: (index) => storedRows(source, startOf(index), layout, height),
    ...(isCounts(layout) && { byteSection: (index) => storedCounts(source, startOf(index), layout) }),
  };
}
