/** How a change on disk is noticed without reading the file: by its size and time of modification. */
import { existsSync, realpathSync, type Stats, statSync } from "node:fs";
import { basename, dirname, resolve } from "node:path";

export interface SidecarStamp {
  /** Its bare name if it lies beside the image, else its absolute path */
  readonly file: string;
  readonly stamp: string;
}

/** Undefined for whatever cannot be reached. */
export function statusOf(path: string): Stats | undefined {
  try {
    return statSync(path, { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}

/** A test of whether a path leads to one of `files`, under any spelling and through any symbolic link. */
export function isAmong(files: readonly (string | undefined)[]): (path: string) => boolean {
  const paths = new Set(files.flatMap((file) => (file !== undefined && existsSync(file) ? realpathSync(file) : [])));
  return (path) => existsSync(path) && paths.has(realpathSync(path));
}

/** Empty for a file that is not there. */
export function fileStamp(path: string): string {
  const status = statusOf(path);
  return status ? `${status.size}@${status.mtimeMs}` : "";
}

export function stampSidecar(image: string, sidecar: string): SidecarStamp {
  return { file: dirname(sidecar) === dirname(image) ? basename(sidecar) : sidecar, stamp: fileStamp(sidecar) };
}

export function hasChanged(image: string, { file, stamp }: SidecarStamp): boolean {
  return fileStamp(resolve(dirname(image), file)) !== stamp;
}

/** The file's own part of a record's stamp, which may go on with a digest of what else the fit depended on. */
export const filePartOf = (stamp: string): string => stamp.split("+")[0];
