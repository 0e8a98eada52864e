/**
 * All that thonfit prints passes through here, and a test holds that. A string is always one line, whatever it holds, so
 * no file's name or content can forge a line or command the terminal. Several lines are given as an array.
 */
// biome-ignore lint/style/noRestrictedImports: It writes only to standard output and standard error.
import { writeSync } from "node:fs";
import { inspect } from "node:util";
import { printable } from "../formats/printable.js";
import { STDERR, STDOUT, transfer } from "./descriptors.js";

export type Lines = string | readonly string[];

const ERASE_LINE = "\r\x1b[K";
const USUAL_COLUMNS = 80;

/** What stands on the terminal's last line, below all that has been printed. */
let status = "";

function textOf(lines: Lines): string {
  return (typeof lines === "string" ? [lines] : lines).map((line) => `${printable(line)}\n`).join("");
}

function printAboveStatus(stream: NodeJS.WriteStream, lines: Lines): void {
  if (status) process.stderr.write(ERASE_LINE);
  stream.write(textOf(lines));
  if (status) process.stderr.write(status);
}

function writeDirectly(descriptor: number, text: string): void {
  const bytes = Buffer.from(text);
  for (let done = 0; done < bytes.length; ) done += transfer(() => writeSync(descriptor, bytes, done)) || Infinity;
}

/** For a text whose line breaks are all thonfit's own, such as the help or a script. */
export const linesOf = (text: string): string[] => text.replace(/\n$/, "").split("\n");

/** Prints results, on standard output. */
export const printResult = (lines: Lines): void => printAboveStatus(process.stdout, lines);

/** Prints notes, warnings and errors, on standard error. */
export const printMessage = (lines: Lines): void => printAboveStatus(process.stderr, lines);

/** For the drop-ins, which start anew for each micrograph, and so do without Node's streams. */
export const direct = {
  printResult: (lines: Lines): void => writeDirectly(STDOUT, textOf(lines)),
  printMessage: (lines: Lines): void => writeDirectly(STDERR, textOf(lines)),
  /** Leaves the line open for an answer. */
  prompt: (question: string): void => writeDirectly(STDOUT, printable(question)),
};

/** The width of the status line. There is none where standard error is not a terminal that can erase it. */
export function statusWidth(): number | undefined {
  return process.stderr.isTTY && process.env.TERM !== "dumb" ? process.stderr.columns || USUAL_COLUMNS : undefined;
}

/** Replaces the status line. An empty text removes it. */
export function showStatus(text: string): void {
  if (text || status) process.stderr.write(ERASE_LINE + printable(text));
  status = printable(text);
}

/** Calls `note` in place of ending the process when something cannot be printed. */
export function onPrintError(note: (error: NodeJS.ErrnoException) => void): void {
  for (const stream of [process.stdout, process.stderr]) stream.on("error", note);
}

/** Node would print the message of a crash as it is, and that message may quote an input. */
export function printCrashes(): void {
  process.once("uncaughtException", (error) => {
    direct.printMessage(linesOf(inspect(error)));
    process.exit(1);
  });
}
