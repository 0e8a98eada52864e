/** The standard streams by their descriptors, which spares the time that Node takes to set up its own. */
import { fstatSync } from "node:fs";
import { createRequire } from "node:module";

export const STDIN = 0;
export const STDOUT = 1;
export const STDERR = 2;

/** /dev/null is a character device too. The module that tells them apart is slow to load, so pipes and files spare it. */
export function isTerminal(descriptor: number): boolean {
  if (!fstatSync(descriptor).isCharacterDevice()) return false;
  return (createRequire(import.meta.url)("node:tty") as typeof import("node:tty")).isatty(descriptor);
}

/** A caller may hand over a stream that does not block. One whose other end is closed counts as finished. */
export function transfer(operation: () => number): number {
  for (;;) {
    try {
      return operation();
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      if (code === "EOF" || code === "EPIPE") return 0;
      if (code !== "EAGAIN") throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5);
    }
  }
}
