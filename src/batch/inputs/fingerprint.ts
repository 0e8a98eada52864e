import { InputError } from "../../errors.js";
import { readBytes } from "../../formats/byte-source.js";
import { digest } from "../digest.js";
import { withFile } from "./file-source.js";
import { filePartOf, fileStamp, placedAt, statusOf } from "./stamps.js";

/** What a record says of its image. Release 0.1.0 recorded no fingerprint. */
export interface RecordedImage {
  readonly fingerprint?: string;
  readonly stamp: string;
}

const SAMPLES = 4;
const SAMPLE_BYTES = 1024;

/**
 * Tells an image from all others under any name, by its size, its header and a few stretches of its noise.
 * Size and time would not do: a camera's files are equally large, and an archive gives them one time.
 * Undefined for a file that cannot be read.
 */
export function fingerprintOf(path: string): string | undefined {
  try {
    return withFile(path, (source) => {
      const samples = Array.from({ length: SAMPLES }, (_, index) => {
        const offset = Math.floor((index * source.size) / SAMPLES);
        return readBytes(source, offset, Math.min(SAMPLE_BYTES, source.size - offset));
      });
      return digest(Buffer.concat([Buffer.from(String(source.size)), ...samples]));
    });
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

/** Whether `file` is the image that a record was made from. For a record of release 0.1.0, its size and time must tell. */
export function isRecordedImage(file: string, { fingerprint, stamp }: RecordedImage): boolean {
  return fingerprint === undefined ? filePartOf(stamp) === fileStamp(file) : fingerprint === fingerprintOf(file);
}

/**
 * Whether `file` is known to be another image than the recorded one. Reading every file would be slow, so one with the
 * recorded stamp is read only if it was put in place, with an older time, `since` the journal was begun. A camera's
 * files are equally large, and an archive gives them one time, so that one may be another image.
 */
export function isOtherImage(file: string, { fingerprint, stamp }: RecordedImage, since: number): boolean {
  const status = statusOf(file);
  if (fingerprint === undefined || !status) return false;
  const placed = placedAt(file);
  const isUntouched = filePartOf(stamp) === fileStamp(file) && (placed === status.mtimeMs || placed < since);
  return !isUntouched && (fingerprintOf(file) ?? fingerprint) !== fingerprint;
}
