import { InputError, OptionError } from "../errors.js";
import { type ByteSource, readBytes, truncated } from "./byte-source.js";
import { openDm } from "./dm/read.js";
import { isDm } from "./dm/tags.js";
import { GzipSource } from "./gzip.js";
import { isGzip } from "./gzip-stream.js";
import type { ImageFile } from "./image-file.js";
import { HEADER_BYTES } from "./mrc/header.js";
import { isMrc, openMrc } from "./mrc/read.js";
import { isTiff } from "./tiff/directory.js";
import { openTiff } from "./tiff/read.js";

/** Formats that people give by mistake, each with its first bytes and a remedy. */
const OTHER_FORMATS: readonly (readonly [signature: string, what: string, remedy: string])[] = [
  ["BZh", "compressed with bzip2", "Unpack it with bunzip2"],
  ["\xfd7zXZ", "compressed with xz", "Unpack it with unxz"],
  ["(\xb5/\xfd", "compressed with zstd", "Unpack it with unzstd"],
  ["\x1f\x8b\x08", "gzipped twice", "Unpack it with gunzip"],
  ["PK\x03\x04", "a zip archive", "Unpack it with unzip"],
  ["\x89PNG", "a PNG picture", "Give the micrograph that it was made from"],
  ["\xff\xd8\xff", "a JPEG picture", "Give the micrograph that it was made from"],
  ["\x89HDF", "an HDF5 file", "Convert it to MRC or TIFF"],
  ["version https://git-lfs", "a Git LFS pointer", "Fetch its content with git lfs pull"],
];

/** A gzip stream may hold eight bytes per pixel, and this much more for headers and padding. */
const GZIP_ALLOWANCE_BYTES = 2 ** 27;

const startOf = (source: ByteSource): Uint8Array => readBytes(source, 0, Math.min(source.size, HEADER_BYTES));

function refusal(start: Uint8Array): InputError {
  const text = String.fromCharCode(...start);
  const known = OTHER_FORMATS.find(([signature]) => text.startsWith(signature));
  if (known) return new InputError("unsupported", `The file is ${known[1]}`, known[2]);
  if (start.length === 0) return truncated("The file is empty");
  if (start.every((byte) => byte === 0)) return truncated("The file has only zeros where its header should be");
  if (start.length < 16) return truncated(`The file holds only ${start.length} bytes`);
  return new InputError(
    "unknown-format",
    "The file is not an MRC, TIFF, EER or DM image",
    "Check that it is the one you meant",
  );
}

function openUnzipped(source: ByteSource): ImageFile {
  const start = startOf(source);
  if (isTiff(start)) return openTiff(source);
  if (isDm(start)) return openDm(source);
  if (isMrc(start)) return openMrc(source);
  throw refusal(start);
}

function openGzipped(source: ByteSource): ImageFile {
  const content = new GzipSource(source);
  // The header bounds what is worth inflating, and is then checked again against the true size.
  const { width, height, sections } = openUnzipped(content);
  content.verify(8 * width * height * sections + GZIP_ALLOWANCE_BYTES);
  return openUnzipped(content);
}

/** The readers turn an index into an offset, so a wrong one would return the header or parts of two sections as pixels. */
function checkedIndex(index: number, sections: number): number {
  if (Number.isInteger(index) && index >= 0 && index < sections) return index;
  throw new OptionError(`The file has no section ${index}. Its sections are numbered from 0 to ${sections - 1}.`);
}

function withCheckedIndices(file: ImageFile): ImageFile {
  const { onGrid } = file;
  return {
    ...file,
    section: (index) => file.section(checkedIndex(index, file.sections)),
    ...(onGrid && { onGrid: (upsampling) => withCheckedIndices(onGrid(upsampling)) }),
  };
}

/** Opens an image file, telling its format by its content. */
export function openImage(source: ByteSource): ImageFile {
  return withCheckedIndices(isGzip(startOf(source)) ? openGzipped(source) : openUnzipped(source));
}

export function isImage(source: ByteSource): boolean {
  const start = startOf(source);
  return [isGzip, isTiff, isDm, isMrc].some((test) => test(start));
}
