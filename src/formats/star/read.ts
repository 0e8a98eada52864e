/** Reads STAR files a line at a time. Unlike RELION, it allows comments and blank lines between rows. */
import { InputError } from "../../errors.js";
import { MAX_STAR_COLUMNS, MAX_STAR_OTHER_LINES, MAX_STAR_TABLES, overLimit } from "../limits.js";
import { LINE_ENDING } from "../text.js";
import { splitFields } from "./fields.js";
import { HeldRows } from "./held-rows.js";
import { usualSpelling } from "./labels.js";
import type { StarTable } from "./table.js";

const CHECK_FOR_DAMAGE = "Check that the file is not damaged";

export interface StarHeading extends Omit<StarTable, "rows"> {
  /** False for a block of label–value pairs, which is read as a table of one row */
  readonly isLoop: boolean;
}

/** Each table is announced by its heading, which its rows follow. */
export type StarItem = StarHeading | string[];

interface Block {
  readonly name: string;
  readonly labels: Set<string>;
  /** The values, if the block holds label–value pairs */
  readonly values: string[];
  readonly isLoop: boolean;
  hasRows: boolean;
}

const newBlock = (name: string, isLoop: boolean): Block => ({
  name,
  labels: new Set(),
  values: [],
  isLoop,
  hasRows: false,
});
const headingOf = ({ name, labels, isLoop }: Block): StarHeading => ({ name, labels: [...labels], isLoop });
const corrupt = (cause: string, remedy: string): InputError => new InputError("corrupt", cause, remedy);

function notStar(cause: string): InputError {
  return new InputError("unknown-format", cause, "Check that this is a STAR file, and that it is complete");
}

/** Yields what has not been yielded when a block ends: an empty table's heading, or the label–value pairs. */
function* remainderOf(block: Block | undefined): Generator<StarItem> {
  if (!block || block.hasRows || block.labels.size === 0) return;
  yield headingOf(block);
  if (!block.isLoop) yield block.values;
}

function addLabel(block: Block, [first, ...values]: string[]): void {
  const label = usualSpelling(first.slice(1));
  if (block.hasRows) throw corrupt(`the label ${first} comes after the table's rows`, "Move it above them");
  if (block.labels.has(label)) throw corrupt(`the label ${first} is there twice`, "Remove one of the columns");
  if (block.labels.size === MAX_STAR_COLUMNS)
    throw overLimit("the table", MAX_STAR_COLUMNS, "columns", CHECK_FOR_DAMAGE);
  if (!block.isLoop) {
    if (values.length !== 1) throw corrupt(`${first} should have one value`, "Add it, or put loop_ above the labels");
    block.values.push(values[0]);
  }
  block.labels.add(label);
}

function checkRow(block: Block, fields: string[]): void {
  if (!block.isLoop) throw corrupt("there is a row outside any table", "Put loop_ and the labels above it");
  if (fields.length === block.labels.size) return;
  const cause = `the row has ${fields.length} fields, but its table has ${block.labels.size} labels`;
  throw fields.length > block.labels.size
    ? corrupt(cause, "Put quotes around names that hold spaces")
    : new InputError("truncated", cause, "Complete the row or remove it");
}

/** A file may be called data_1.mrc or _1.mrc, and RELION writes such names without quotes. */
function isRowOf(block: Block | undefined, line: string, fields: string[]): boolean {
  const start = line.trimStart();
  if (!/^(?:_|data_|loop_)/i.test(start)) return true;
  if (!block?.isLoop || fields.length !== block.labels.size) return false;
  return /\.[a-z]\w{1,3}$|\//i.test(fields[0]);
}

/** The headings and rows of a STAR file, in order, without holding the file. */
export function* scanStar(lines: Iterable<string>): Generator<StarItem> {
  let block: Block | undefined;
  let [lineNumber, rows, tables] = [0, 0, 0];
  for (const line of lines) {
    lineNumber++;
    try {
      if (lineNumber - rows > MAX_STAR_OTHER_LINES) {
        throw overLimit("the file", MAX_STAR_OTHER_LINES, "lines that are not rows", CHECK_FOR_DAMAGE);
      }
      const fields = splitFields(line);
      if (fields.length === 0) continue;
      const isRow = isRowOf(block, line, fields);
      if (!isRow && /^data_/i.test(fields[0])) {
        yield* remainderOf(block);
        block = newBlock(fields[0].slice("data_".length), false);
      } else if (!block) {
        throw notStar("there is text before the first data_ block");
      } else if (isRow) {
        checkRow(block, fields);
        if (!block.hasRows) yield headingOf(block);
        block.hasRows = true;
        rows++;
        yield fields;
      } else if (/^loop_/i.test(fields[0])) {
        yield* remainderOf(block);
        block = newBlock(block.name, true);
      } else {
        if (block.labels.size === 0 && ++tables > MAX_STAR_TABLES) {
          throw overLimit("the file", MAX_STAR_TABLES, "tables", CHECK_FOR_DAMAGE);
        }
        addLabel(block, fields);
      }
    } catch (error) {
      if (error instanceof InputError) error.prefix(`On line ${lineNumber}, `);
      throw error;
    }
  }
  if (!block) throw notStar("The file has no data_ block");
  yield* remainderOf(block);
}

/** As `scanStar`, for a file that must be small enough to hold. */
export function* scanList(lines: Iterable<string>): Generator<StarItem> {
  const held = new HeldRows();
  for (const item of scanStar(lines)) {
    if (Array.isArray(item)) held.add(item);
    else held.startTable();
    yield item;
  }
}

export function tablesOf(items: Iterable<StarItem>): StarTable[] {
  const tables: StarTable[] = [];
  let rows: (readonly string[])[] = [];
  for (const item of items) {
    if (Array.isArray(item)) {
      // The copy has no room to grow, which is most of a short row's memory.
      rows.push(item.slice());
    } else {
      rows = [];
      tables.push({ name: item.name, labels: item.labels, rows });
    }
  }
  return tables;
}

/** Every table of a STAR file's text. */
export function parseStar(text: string): StarTable[] {
  return tablesOf(scanList(text.split(LINE_ENDING)));
}
