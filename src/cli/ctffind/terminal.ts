/** Reads the answers from standard input. */
import { readSync } from "node:fs";
import { STDIN, transfer } from "../descriptors.js";

const LINE_FEED = 10;
const LONGEST_ANSWER = 4096;

/** The next line, or nothing at the end. It reads no further, for a shell loop may own the rest of the input. */
export function readLine(): string | undefined {
  const bytes = Buffer.alloc(LONGEST_ANSWER);
  for (let length = 0; length < bytes.length; length++) {
    const atEnd = transfer(() => readSync(STDIN, bytes, length, 1, null)) === 0;
    if (atEnd && length === 0) return undefined;
    if (atEnd || bytes[length] === LINE_FEED) return bytes.toString("utf8", 0, length).replace(/^\uFEFF|\r$/g, "");
  }
  return bytes.toString();
}
