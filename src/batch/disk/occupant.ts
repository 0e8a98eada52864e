/** Finds out whose file lies at a path. */
import { lstatSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { unlessBadInput } from "../../errors.js";
import { readBytes } from "../../formats/byte-source.js";
import { withFile } from "../inputs/file-source.js";
import { statusOf } from "../inputs/stamps.js";
import { Checksum } from "./checksum.js";
import { type FileKind, traitsOf } from "./kinds.js";
import { type Entry, entriesOf } from "./register.js";

/**
 * - `nobody`: there is nothing to lose.
 * - `thonfit`: it is as thonfit wrote it.
 * - `unverified`: thonfit wrote it, but the register cannot say whether it has been edited.
 * - `editor`: thonfit wrote it, and it has been changed since.
 * - `stranger`: something else wrote it, or thonfit did for another purpose.
 * - `system`: it is a folder or a device, and never makes way.
 */
export type Owner = "nobody" | "thonfit" | "unverified" | "editor" | "stranger" | "system";

export interface Occupant {
  readonly owner: Owner;
  /** Absent where it is no file that thonfit could have written */
  readonly checksum?: string;
  /** What the register has under this name */
  readonly entries: readonly Entry[];
}

const OPENING_BYTES = 1 << 16;

/** A file's first bytes as text, if it can be read. */
export function openingOf(path: string): string | undefined {
  const read = (): Uint8Array => withFile(path, (file) => readBytes(file, 0, Math.min(file.size, OPENING_BYTES)));
  const bytes = unlessBadInput(read);
  return bytes && Buffer.from(bytes).toString();
}

export function occupantOf(path: string, kind: FileKind): Occupant {
  const status = statusOf(dirname(path))?.isDirectory() && lstatSync(path, { throwIfNoEntry: false });
  if (!status) return { owner: "nobody", entries: [] };
  // /dev/stdout is a link, which leads to an ordinary file where the output is redirected.
  if (statusOf(path)?.isFile() === false || dirname(resolve(path)) === "/dev") return { owner: "system", entries: [] };
  if (status.isSymbolicLink()) return { owner: "stranger", entries: [] };
  const entries = entriesOf(path);
  if (status.size === 0) return { owner: "nobody", entries };
  const { isShownBy, isDisposable } = traitsOf(kind);
  const opening = openingOf(path);
  const looksOwn = opening !== undefined && isShownBy?.(opening);
  const ownEntries = entries.filter((entry) => entry.kind === kind);
  if (!looksOwn && ownEntries.length === 0) return { owner: "stranger", entries };
  const checksum = unlessBadInput(() => withFile(path, Checksum.of));
  const found = entries.findLast((entry) => entry.checksum === checksum);
  if (found) return { owner: found.kind === kind ? "thonfit" : "stranger", checksum, entries };
  if (ownEntries.length > 0) return { owner: looksOwn === false ? "stranger" : "editor", checksum, entries };
  return { owner: isDisposable ? "thonfit" : "unverified", checksum, entries };
}
