/** All that opening an input needs of a disk, or of the files that were dropped on a page. */
import type { XMLParser } from "fast-xml-parser";
import { namingFile } from "../errors.js";
import type { ByteSource } from "../formats/byte-source.js";

export interface FileSource extends ByteSource {
  close(): void;
}

export interface Files {
  /** Throws an `InputError` for a file that cannot be read. */
  open(path: string): FileSource;
  /** Text that changes whenever the file does. It is empty where there is no such file. */
  stampOf(path: string): string;
  /** The file that `path` is a link to, if it is one. */
  targetOf?(path: string): string | undefined;
  /** It is asked for only when needed, since it takes longer to load than a micrograph takes to read. */
  xmlParser(): typeof XMLParser;
}

export const nameIn = (path: string): string => path.slice(Math.max(path.lastIndexOf("/"), path.lastIndexOf("\\")) + 1);

export const withoutGzip = (path: string): string => path.replace(/\.gz$/i, "");

/** The path without its extension. */
export const stemOf = (path: string): string => withoutGzip(path).replace(/\.[^./\\]*$/, "");

export const isSidecarName = (path: string): boolean => /\.(mdoc|xml|tlt|rawtlt)$/i.test(path);

export const inEitherCase = (stem: string, extension: string): string[] => [
  stem + extension,
  stem + extension.toUpperCase(),
];

/** Reads a file that goes with the input. A fault in it is reported under `name`. */
export function readNeighbour<Result>(
  files: Files,
  path: string,
  read: (source: ByteSource) => Result,
  name: string = path,
): Result {
  return namingFile(name, () => {
    const source = files.open(path);
    try {
      return read(source);
    } finally {
      source.close();
    }
  });
}
