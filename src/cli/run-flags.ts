/** Flags that several commands share. */
import { availableParallelism, totalmem } from "node:os";
import { InvalidArgumentError, Option } from "commander";
import { wholeNumber } from "./values.js";

export const DEFAULT_OUT = "thonfit-out";
/** What a thread needs for a large movie. */
const BYTES_PER_THREAD = 500e6;

export function defaultThreads(): number {
  const memory = Math.min(totalmem(), process.constrainedMemory() || Infinity);
  return Math.max(1, Math.min(availableParallelism(), Math.floor(memory / BYTES_PER_THREAD)));
}

export function threadsFlag(): Option {
  return new Option("--threads <N>", "files fitted at once (default: one per core)").argParser(wholeNumber(1, 1024));
}

/** An unset shell variable must not turn into the working folder, nor a forgotten value swallow the next flag. */
export function pathOfA(kind: "file" | "folder"): (text: string) => string {
  return (text) => {
    if (text === "" || text.startsWith("--")) throw new InvalidArgumentError(`Name a ${kind}.`);
    return text;
  };
}

export function outFlag(description: string): Option {
  return new Option("--out <folder>", description).argParser(pathOfA("folder"));
}

export function rulesFlag(description: string): Option {
  return new Option("--rules <file>", description).argParser(pathOfA("file"));
}

export function plainStarFlag(): Option {
  return new Option("--plain-star", "write only the STAR columns of RELION 3.1's own CTF job");
}

export function keepSuspectFlag(): Option {
  return new Option("--keep-suspect", "list the suspect fits in micrographs_ctf.star too");
}

export function refitOlderFlag(): Option {
  return new Option("--refit-older", "fit again what an earlier release of thonfit fitted");
}

export function ignoreFoldersFlag(): Option {
  return new Option("--ignore-folders", "pair micrographs by file name, even where their folders differ");
}

export const jsonFlag = (): Option => new Option("--json", "print one line of JSON per micrograph, not a table");
