import { InputError } from "../errors.js";
import { type ByteSource, readBytes } from "./byte-source.js";
import { checkLimit, MAX_TEXT_BYTES } from "./limits.js";

/** A transfer in text mode turns Windows' ending into two returns and a line feed. */
export const LINE_ENDING = /\r\r?\n|\r|\n/g;
const DOS_END_MARK = "\x1a";

export function notUtf8(): InputError {
  const cause = "The text is not UTF-8: it is in UTF-16 or another encoding, or is damaged";
  return new InputError(
    "corrupt",
    cause,
    "Save it as UTF-8, or convert it with a command like iconv -f UTF-16 -t UTF-8",
  );
}

/** No text holds a zero byte. A reader that skips the lines it does not know would take such a file for an empty one. */
export function demandText(text: string): string {
  if (text.includes("\0")) throw notUtf8();
  return text;
}

/** Decodes UTF-8, with U+FFFD for any other byte. The result has no byte-order mark, and each line ends in `\n`. */
export function decodeText(bytes: Uint8Array): string {
  const text = demandText(new TextDecoder().decode(bytes)).replace(/\r\r?\n|\r/g, "\n");
  return text.endsWith(DOS_END_MARK) ? text.slice(0, -1) : text;
}

/** A whole file of at most `mostBytes`. */
export function readText(source: ByteSource, mostBytes: number = MAX_TEXT_BYTES): string {
  checkLimit("text's length in bytes", source.size, mostBytes);
  return decodeText(readBytes(source, 0, source.size));
}
