import { InputError } from "../errors.js";
import { type ByteSource, readBytes } from "./byte-source.js";
import type { ImageFile } from "./image-file.js";
import { HEADER_BYTES } from "./mrc/header.js";
import { isMrc, openMrc } from "./mrc/read.js";

/** Opens an image file, telling its format by its content. */
export function openImage(source: ByteSource): ImageFile {
  if (isMrc(readBytes(source, 0, Math.min(source.size, HEADER_BYTES)))) return openMrc(source);
  throw new InputError("unknown-format", "The file is not an MRC image", "Check that it is the file you meant");
}
