/** `openSync` can also empty a file, so code outside this folder opens one through here. */
import { constants, openSync } from "node:fs";

/** Unless it `waits`, a named pipe is opened at once, and not only when it has a writer. */
export function openToRead(path: string, { waits = false } = {}): number {
  return openSync(path, constants.O_RDONLY | (waits ? 0 : constants.O_NONBLOCK));
}
