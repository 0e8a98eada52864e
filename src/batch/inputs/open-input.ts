/** Opens inputs that are on disk. All that is decided about them is decided in src/input. */
import { existsSync, lstatSync, realpathSync } from "node:fs";
import { createRequire } from "node:module";
import type { XMLParser } from "fast-xml-parser";
import { InputError, unlessBadInput } from "../../errors.js";
import { openImage } from "../../formats/open-image.js";
import type { Files } from "../../input/files.js";
import * as inputs from "../../input/open-input.js";
import type { OpenOptions } from "../../input/options.js";
import { possibleSidecars } from "../../input/sidecars.js";
import type { OpenInput } from "../../input/take-image.js";
import { openFile, withFile } from "./file-source.js";
import { fileStamp } from "./stamps.js";

const DISK: Files = {
  open: openFile,
  stampOf: fileStamp,
  targetOf: (path) => (existsSync(path) && lstatSync(path).isSymbolicLink() ? realpathSync(path) : undefined),
  xmlParser: (): typeof XMLParser => createRequire(import.meta.url)("fast-xml-parser").XMLParser,
};

export const openInput = (path: string, options?: OpenOptions): OpenInput => inputs.openInput(DISK, path, options);

export const sidecarsOf = (path: string): string[] => possibleSidecars(DISK, path);

export function isImagePath(path: string): boolean {
  return /\.(mrcs?|st|ali|map|ccp4|tiff?|eer|dm[34])(\.gz)?$/i.test(path);
}

export const isReadable = (path: string): boolean => unlessBadInput(() => withFile(path, openImage)) !== undefined;

/** False while a file is cut short or garbled, or a movie lacks its last frames, as while it is being written. */
export function isComplete(path: string, options?: OpenOptions): boolean {
  let input: OpenInput | undefined;
  try {
    input = openInput(path, options);
    return !input.isCutShort?.();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return error.code !== "truncated" && error.code !== "corrupt";
  } finally {
    input?.close();
  }
}
