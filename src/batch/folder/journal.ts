/** results.jsonl: one self-contained record a line, only ever appended to. See docs/collections.md. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import type { FileResult } from "../../ctf/result.js";
import { InputError, namingFile, unlessBadInput } from "../../errors.js";
import { readBytes } from "../../formats/byte-source.js";
import { parseJson } from "../../formats/json.js";
import { MAX_JOURNAL_LINE_BYTES } from "../../formats/limits.js";
import { openingOf } from "../disk/occupant.js";
import { copyPath } from "../disk/writer.js";
import { openFile } from "../inputs/file-source.js";
import { OUTPUTS } from "./layout.js";
import { type JournalRecord, Ledger } from "./ledger.js";

export const FORMAT = 1;

const CHUNK_BYTES = 1 << 20;
const NEWLINE = 0x0a;
const RECORD_START = '{"format":';

export interface JournalState {
  /** The length of the finished lines. Whatever follows was torn by a crash or a full disk. */
  readonly wholeBytes: number;
  /** Finished lines that are not records. Their inputs count as not yet fitted. */
  readonly damagedLines: number;
}

/** Adds the records of a journal to `ledger`. A journal that does not exist is empty. */
export function readJournal(path: string, ledger: Ledger): JournalState {
  let wholeBytes = 0;
  let damagedLines = 0;
  if (!existsSync(path)) return { wholeBytes, damagedLines };
  for (const { bytes, text } of finishedLines(path)) {
    wholeBytes += bytes;
    const record = text && parseRecord(text, path);
    if (record) ledger.add(record);
    else if (text !== "") damagedLines++;
  }
  return { wholeBytes, damagedLines };
}

/** Adds what can be read of a journal that may be missing, foreign or of a later release. */
export function salvageJournal(path: string, ledger: Ledger = new Ledger()): Ledger {
  unlessBadInput(() => readJournal(path, ledger));
  return ledger;
}

/** The journals that `--overwrite` set aside, oldest first and as one. They tell which image bore a name before. */
export function readFormerJournals(folder: string): Ledger {
  const ledger = new Ledger();
  const journal = join(folder, OUTPUTS.journal);
  for (let number = 1; existsSync(copyPath(journal, number)); number++) {
    salvageJournal(copyPath(journal, number), ledger);
  }
  return ledger;
}

export function requireJournal(folder: string): string {
  const path = join(folder, OUTPUTS.journal);
  if (existsSync(path)) return path;
  throw new InputError(
    "unreadable",
    `${folder} holds no ${OUTPUTS.journal}`,
    "Name the --out folder of thonfit estimate; after shards, run thonfit merge first",
  );
}

/** The standing result for every input in an output folder, in order of acquisition. */
export function readResults(folder: string): FileResult[] {
  return readStandingRecords(folder).map((record) => record.result);
}

/** The same results, each with the source that it was made from. */
export function readStandingRecords(folder: string): JournalRecord[] {
  const ledger = new Ledger();
  readJournal(requireJournal(folder), ledger);
  return ledger.records();
}

/** A line past the limit has no text, and so counts as damaged. */
function* finishedLines(path: string): Generator<{ readonly bytes: number; readonly text?: string }> {
  const file = namingFile(path, () => openFile(path));
  try {
    let [pieces, bytes]: [Buffer[], number] = [[], 0];
    for (let position = 0; position < file.size; position += CHUNK_BYTES) {
      let rest = Buffer.from(readBytes(file, position, Math.min(CHUNK_BYTES, file.size - position)));
      for (let end = rest.indexOf(NEWLINE); end >= 0; end = rest.indexOf(NEWLINE)) {
        bytes += end + 1;
        const line = pieces.length === 0 ? rest.subarray(0, end) : Buffer.concat([...pieces, rest.subarray(0, end)]);
        yield { bytes, text: bytes > MAX_JOURNAL_LINE_BYTES ? undefined : line.toString().trim() };
        [pieces, bytes, rest] = [[], 0, rest.subarray(end + 1)];
      }
      bytes += rest.length;
      if (bytes <= MAX_JOURNAL_LINE_BYTES) pieces.push(rest);
    }
  } finally {
    file.close();
  }
}

type Line = FileResult & Pick<JournalRecord, "source"> & { readonly format: number };

function parseRecord(text: string, path: string): JournalRecord | undefined {
  const line = { ...(unlessBadInput(() => parseJson(text)) as Line) };
  const { format, source, ...result } = line;
  if (format > FORMAT) {
    throw new InputError(
      "unsupported",
      `${path} is in format ${format}, and this thonfit reads up to format ${FORMAT}`,
      "Update thonfit, or choose another --out folder",
    );
  }
  const texts = [result.path, result.status, source?.base, source?.stamp];
  const lists = [result.reasons, result.warnings];
  const whole = format === FORMAT && texts.every((value) => typeof value === "string") && lists.every(Array.isArray);
  return whole && source.settings ? { result, source } : undefined;
}

export function journalLine({ result, source }: JournalRecord): string {
  const line: Line = { format: FORMAT, ...result, source };
  return JSON.stringify(line);
}

/** A crash may have torn a journal's only line, or left zeros in its place. */
export function isForeignJournal(path: string): boolean {
  if (!existsSync(path)) return false;
  const opening = openingOf(path);
  if (opening === undefined) return true;
  return !/"format":\s*\d/.test(opening) && !RECORD_START.startsWith(opening.replaceAll("\0", ""));
}
