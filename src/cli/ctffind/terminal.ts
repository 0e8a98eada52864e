/** Reads the answers from standard input. */
import { readSync } from "node:fs";
import { namingFile } from "../../errors.js";
import { MAX_ANSWER_BYTES, overLimit } from "../../formats/limits.js";
import { demandText } from "../../formats/text.js";
import { STDIN, transfer } from "../descriptors.js";

const LINE_FEED = 10;

/** The next line, or nothing at the end. It reads no further, for a shell loop may own the rest of the input. */
export function readLine(): string | undefined {
  const bytes = Buffer.alloc(MAX_ANSWER_BYTES + 1);
  for (let length = 0; length < bytes.length; length++) {
    const atEnd = transfer(() => readSync(STDIN, bytes, length, 1, null)) === 0;
    if (atEnd && length === 0) return undefined;
    if (atEnd || bytes[length] === LINE_FEED) {
      const line = bytes.toString("utf8", 0, length).replace(/^\uFEFF|\r$/g, "");
      return namingFile("Standard input", () => demandText(line));
    }
  }
  throw overLimit("An answer", MAX_ANSWER_BYTES, "bytes", "Give one answer on each line of standard input");
}
