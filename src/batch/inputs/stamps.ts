/** How a change on disk is noticed without reading the file: by its size and time of modification. */
import { existsSync, lstatSync, realpathSync, type Stats, statSync } from "node:fs";
import { dirname, relative, resolve } from "node:path";

export interface SidecarStamp {
  /** Its path from the input's folder, or its absolute path if it lies beside a link's target */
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

/**
 * When a file came to lie at its path, in milliseconds since 1970, or 0 if nothing is there. Renaming a folder or
 * turning a link leaves the file's own ctime as it was. A folder's ctime also rises with each new entry, but then
 * equals its mtime.
 */
export function placedAt(path: string): number {
  let time = statusOf(path)?.ctimeMs ?? 0;
  for (let step = path; time > 0 && step !== dirname(step); step = dirname(step)) {
    const status = lstatSync(step, { throwIfNoEntry: false });
    if (status && (status.isSymbolicLink() || status.ctimeMs !== status.mtimeMs)) time = Math.max(time, status.ctimeMs);
  }
  return time;
}

export function stampSidecar(image: string, sidecar: string): SidecarStamp {
  const isThroughLink =
    dirname(sidecar) !== dirname(image) && lstatSync(image, { throwIfNoEntry: false })?.isSymbolicLink();
  return { file: isThroughLink ? resolve(sidecar) : relative(dirname(image), sidecar), stamp: fileStamp(sidecar) };
}

export function hasChanged(image: string, { file, stamp }: SidecarStamp): boolean {
  return fileStamp(resolve(dirname(image), file)) !== stamp;
}

/** The file's own part of a record's stamp, which may go on with a digest of what else the fit depended on. */
export const filePartOf = (stamp: string): string => stamp.split("+")[0];
