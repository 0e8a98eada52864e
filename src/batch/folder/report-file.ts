/** Writes report.html: a prebuilt page with the results inside it. */
import { join } from "node:path";
import { deflateSync } from "node:zlib";
import { ctfStarLines } from "../../collection/ctf-star.js";
import { type DataBlock, packRows } from "../../collection/report-data.js";
import type { Candidate } from "../../collection/selection/candidate.js";
import type { SeriesFileResult } from "../../ctf/series-result.js";
import { closing, opening, program } from "../../generated/report-template.js";
import { Writer } from "../disk/writer.js";
import { OUTPUTS } from "./layout.js";
import { announcedRevision } from "./live.js";

const ELEMENT_LENGTH = 60_000;
const LINES_PER_PIECE = 1000;
/** Without a "<", no file name can end an element or open a comment. In ASCII, a cut never splits a character. */
const NEEDS_ESCAPE = /[<\u0080-\uFFFF]/g;

interface ReportExtras {
  /** The text of micrographs_ctf.star, from which the page's STAR export takes its rows */
  readonly star?: Iterable<string>;
  /** When each result's input was last written, in seconds since 1970, or NaN */
  readonly modified?: readonly number[];
}

/** `results` are in the order of acquisition. */
export function writeReport(
  folder: string,
  results: readonly Candidate[],
  extras: ReportExtras = {},
  writer: Writer = new Writer(),
): void {
  const { star = ctfStarLines(results), modified = [] } = extras;
  writePage(writer, folder, "rows", packRows(results, modified), star);
}

export function writeSeriesReport(
  folder: string,
  series: readonly SeriesFileResult[],
  writer: Writer = new Writer(),
): void {
  writePage(writer, folder, "series", series);
}

function writePage(
  writer: Writer,
  folder: string,
  name: DataBlock,
  values: Iterable<unknown>,
  star?: Iterable<string>,
): void {
  const revision = announcedRevision(folder);
  function* text(): Generator<string> {
    yield opening;
    yield* dataBlock(name, values);
    if (revision !== undefined) yield* dataBlock("revision", [revision]);
    yield program;
    // Only an export needs this, so the page starts without waiting for it.
    if (star) yield* dataBlock("star", compressedPieces([...star]));
    yield closing;
  }
  writer.write(join(folder, OUTPUTS.report), "report", text());
}

/** As plain text, the STAR file would be half of a large report, and reading it would delay the page's first answers. */
function* compressedPieces(lines: readonly string[]): Generator<string> {
  for (let start = 0; start < lines.length; start += LINES_PER_PIECE) {
    yield deflateSync(JSON.stringify(lines.slice(start, start + LINES_PER_PIECE)), { level: 1 }).toString("base64");
  }
}

/** Writes a JSON list, cut into script elements. Chromium reads many small elements much faster than one huge one. */
function* dataBlock(name: DataBlock, values: Iterable<unknown>): Generator<string> {
  const element = (text: string): string => `<script type="application/json" class="${name}">${text}</script>\n`;
  let [text, separator] = ["[", ""];
  for (const value of values) {
    text += separator + JSON.stringify(value).replace(NEEDS_ESCAPE, escapeInJson);
    separator = ",\n";
    for (; text.length > ELEMENT_LENGTH; text = text.slice(ELEMENT_LENGTH))
      yield element(text.slice(0, ELEMENT_LENGTH));
  }
  yield element(`${text}]`);
}

const escapeInJson = (letter: string): string => `\\u${letter.charCodeAt(0).toString(16).padStart(4, "0")}`;
