import { closeSync, existsSync, fstatSync, readSync } from "node:fs";
import { InputError } from "../../errors.js";
import { type ByteSource, checkRange, truncated } from "../../formats/byte-source.js";
import { openToRead } from "../disk/open-to-read.js";

export interface FileSource extends ByteSource {
  close(): void;
}

const CAUSES: Record<string, readonly [cause: string, remedy: string] | undefined> = {
  ENOENT: ["The file does not exist", "Check the path, and the target if it is a link"],
  EACCES: ["Permission to read the file is denied", "Check its owner and permissions"],
  EISDIR: ["The path is a folder", "Give an ordinary file"],
  ELOOP: ["The path is a loop of links", "Point the link at the file"],
};

/** Runs `operation`, and turns the system's refusal into a cause and a remedy. */
export function reading<T>(operation: () => T): T {
  try {
    return operation();
  } catch (error) {
    const { code = "", message } = error as NodeJS.ErrnoException;
    const [cause, remedy] = CAUSES[code] ?? [`The file cannot be read (${message})`, "Check the path and the disk"];
    throw new InputError("unreadable", cause, remedy);
  }
}

/** Node reads a name's bytes as UTF-8, puts this where they are not, and then cannot find the file again. */
const UNDECODABLE = "\uFFFD";

export const isUndecodable = (path: string): boolean => path.includes(UNDECODABLE) && !existsSync(path);

export function openFile(path: string): FileSource {
  if (isUndecodable(path)) {
    throw new InputError("unreadable", "The path is not valid UTF-8", "Rename it, or link to it under a plain name");
  }
  const descriptor = reading(() => openToRead(path));
  const status = fstatSync(descriptor);
  let open = true;
  const close = (): void => {
    if (open) closeSync(descriptor);
    open = false;
  };
  if (!status.isFile()) {
    close();
    const what = status.isDirectory() ? "a folder" : "a pipe or a device";
    throw new InputError("unreadable", `The path is ${what}`, "Give an ordinary file");
  }
  const read = (offset: number, into: Uint8Array): void => {
    checkRange(status.size, offset, into.length);
    for (let done = 0; done < into.length; ) {
      const count = reading(() => readSync(descriptor, into, done, into.length - done, offset + done));
      if (count === 0) throw truncated("The file shrank while it was being read");
      done += count;
    }
  };
  return { size: status.size, read, close };
}

export function withFile<T>(path: string, use: (source: ByteSource) => T): T {
  const source = openFile(path);
  try {
    return use(source);
  } finally {
    source.close();
  }
}
