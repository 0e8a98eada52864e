/** Decodes bytes into lines, a chunk at a time, for files too large to decode at once. */
import { MAX_STAR_LINE_LENGTH, overLimit } from "../limits.js";
import { demandText, LINE_ENDING, notUtf8 } from "../text.js";

/** A byte that is not UTF-8 is refused, since its replacement would spoil a name or a field that is passed on. */
function* decodeChunks(chunks: Iterable<Uint8Array>): Generator<string> {
  const decoder = new TextDecoder("utf-8", { fatal: true });
  const decode = (chunk?: Uint8Array): string => {
    try {
      return decoder.decode(chunk, { stream: chunk !== undefined });
    } catch {
      throw notUtf8();
    }
  };
  for (const chunk of chunks) yield demandText(decode(chunk));
  yield decode();
}

function demandShort(line: string): string {
  if (line.length <= MAX_STAR_LINE_LENGTH) return line;
  throw overLimit("A line", MAX_STAR_LINE_LENGTH, "characters", "Check that this is a STAR file");
}

/** The lines of UTF-8 text, with any line endings. */
export function* decodeLines(chunks: Iterable<Uint8Array>): Generator<string> {
  let unfinished = "";
  let returns = "";
  for (const text of decodeChunks(chunks)) {
    const whole = unfinished + returns + text;
    // The returns at a chunk's end may be the start of one line ending.
    returns = /\r*$/.exec(whole.slice(-2))?.[0] ?? "";
    const lines = whole.slice(0, whole.length - returns.length).split(LINE_ENDING);
    unfinished = demandShort(lines.pop() ?? "");
    yield* lines.map(demandShort);
  }
  yield unfinished;
}
