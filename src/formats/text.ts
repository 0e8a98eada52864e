import { type ByteSource, readBytes } from "./byte-source.js";
import { checkLimit, MAX_TEXT_BYTES } from "./limits.js";

const DOS_END_MARK = "\x1a";

/** Without a byte-order mark, UTF-16 shows in the zero byte of each ASCII character. */
export function encodingOf(bytes: Uint8Array): "utf-8" | "utf-16le" | "utf-16be" {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first > 0 && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second > 0)) return "utf-16be";
  return "utf-8";
}

function decode(bytes: Uint8Array): string {
  const encoding = encodingOf(bytes);
  try {
    return new TextDecoder(encoding, { fatal: encoding === "utf-8" }).decode(bytes);
  } catch {
    // An editor that knows no UTF-8 leaves the byte-order mark in place, where it would spoil the first key.
    return new TextDecoder("windows-1252").decode(bytes).replace(/^ï»¿/, "");
  }
}

/** Decodes UTF-8, UTF-16 or else Windows-1252. The result has no byte-order mark, and each line ends in `\n`. */
export function decodeText(bytes: Uint8Array): string {
  const text = decode(bytes).replace(/\r\r?\n|\r/g, "\n");
  return text.endsWith(DOS_END_MARK) ? text.slice(0, -1) : text;
}

/** A whole file of at most `mostBytes`. */
export function readText(source: ByteSource, mostBytes: number = MAX_TEXT_BYTES): string {
  checkLimit("text's length in bytes", source.size, mostBytes);
  return decodeText(readBytes(source, 0, source.size));
}
