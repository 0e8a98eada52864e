/** IMOD's `.tlt` and `.rawtlt`, and lists like them: an angle in degrees on each line. */
import { InputError } from "../errors.js";
import { checkLimit, MAX_TILTS } from "./limits.js";

/** No stage tilts this far, and at 90° the specimen is edge on. */
export const STEEPEST_STAGE_TILT = 89;
/** In degrees. Images closer in tilt than this are no tilt series, since a resting stage's reading wanders a little. */
export const LEAST_TILT_STEP = 0.5;

const NUMBER = /^[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?$/i;
const DECIMAL_COMMA = /^[-+]?\d*,\d+$/;
/** No list has more columns before its angles. */
const MOST_COLUMNS = 8;
const ONE_ON_EACH_LINE = "Give one angle in degrees on each line";

export const checkTiltCount = (count: number): void => checkLimit("number of tilts", count, MAX_TILTS);

const isStageTilt = (value: number): boolean => Math.abs(value) <= STEEPEST_STAGE_TILT;
const spansZero = (column: readonly number[]): boolean =>
  column.every(isStageTilt) && column.some((value) => value < 0) && column.some((value) => value > 0);

/** Whether these could number the rows, from 0 or 1. Rows may have been taken out, but not most of them. */
function isNumbering(values: readonly number[]): boolean {
  const rises = values.every((value, at) => Number.isInteger(value) && value > (values[at - 1] ?? -1));
  return rises && values.length > 1 && values[values.length - 1] - values[0] < 2 * (values.length - 1);
}

const firstWord = (line: string): string => line.split(/[\s;]/, 1)[0];
const hasColumnComma = (line: string): boolean => firstWord(line).includes(",") && !DECIMAL_COMMA.test(firstWord(line));

/** A comma inside the first number is a decimal comma, unless the file as a whole shows that commas part its columns. */
function fieldsOf(lines: readonly string[]): string[][] {
  const isCsv =
    lines.every((line) => firstWord(line).includes(",")) &&
    (lines.some(hasColumnComma) || isNumbering(lines.map((line) => Number.parseInt(line, 10))));
  return lines.map((line) =>
    line
      .split(isCsv || hasColumnComma(line) ? /[\s;,]+/ : /[\s;]+/, MOST_COLUMNS)
      .map((field) => field.replace(",", ".")),
  );
}

/** IMOD takes the first column. That is wrong where it numbers the rows, and in doubt where only another spans 0°. */
function angleColumn(rows: readonly (readonly number[])[]): number {
  const [first = [], ...others] = (rows[0] ?? []).map((_, column) => rows.map((row) => row[column]));
  if (first.some((value) => value < 0) || !others.some((column) => column.every(isStageTilt))) return 0;
  const spanning = others.flatMap((column, at) => (spansZero(column) ? [at + 1] : []));
  if (isNumbering(first) && spanning.length === 1) return spanning[0];
  if (!isNumbering(first.toSorted((a, b) => a - b)) && spanning.length === 0) return 0;
  throw new InputError("corrupt", "More than one of its columns could hold the tilt angles", ONE_ON_EACH_LINE);
}

/** Blank lines, comments and the other columns are skipped. */
export function parseTiltAngles(text: string): number[] {
  const lines = text.replace(/["°]/g, "").replaceAll("−", "-").split("\n");
  const filled = [...lines.keys()].filter((index) => !/^[\s,;]*(#|$)/.test(lines[index]));
  checkTiltCount(filled.length);
  const fields = fieldsOf(filled.map((index) => lines[index].trim()));
  const rows = fields.map((row) => row.map((field) => (NUMBER.test(field) ? Number(field) : Number.NaN)));
  const column = angleColumn(rows);
  return rows.map((row, at) => {
    if (isStageTilt(row[column])) return row[column];
    const cause = `Line ${filled[at] + 1} starts with "${fields[at][0].slice(0, 40)}", which is not a tilt angle`;
    throw new InputError("corrupt", cause, ONE_ON_EACH_LINE);
  });
}

export function formatTiltAngles(angles: readonly number[]): string {
  return angles.map((angle) => `${angle.toFixed(2).padStart(7)}\n`).join("");
}

/** The axis in SerialEM's title, which it writes into a stack's header and into its `.mdoc`. */
export function axisInTitle(titles: string): number | undefined {
  const [, angle] = /Tilt\saxis\sangle\s*=\s*([-+−]?\d+(?:[.,]\d+)?)/i.exec(titles) ?? [];
  return angle === undefined ? undefined : Number(angle.replace(",", ".").replace("−", "-"));
}
