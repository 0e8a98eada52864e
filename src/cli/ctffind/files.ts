/** Writes CTFFIND's three files. Its callers expect the results of an earlier call to be replaced. */
import { extname } from "node:path";
import { occupantOf } from "../../batch/disk/occupant.js";
import { type Output, Writer } from "../../batch/disk/writer.js";
import { isAmong } from "../../batch/inputs/stamps.js";
import { OptionError } from "../../errors.js";
import type { Flags } from "./flags.js";
import type { Request } from "./request.js";

export interface OutputPaths {
  readonly summary: string;
  readonly diagnostic: string;
  readonly avrot?: string;
}

export interface Contents {
  readonly summary: string;
  readonly diagnostic: Uint8Array;
  readonly avrot: string;
}

/** Refuses before the fit if a path is an input, or holds a file that is no earlier result. */
export function outputPaths({ input, movie, diagnostic }: Request, { fast }: Flags): OutputPaths {
  const root = diagnostic.slice(0, diagnostic.length - extname(diagnostic).length);
  const [summary, avrot] = [`${root}.txt`, fast ? undefined : `${root}_avrot.txt`];
  const remedy = `The diagnostic image needs a name of its own, such as ${root}_ctf.mrc.`;
  if (summary === diagnostic) throw new OptionError(remedy);
  const inputs = [input, movie?.gain, movie?.dark];
  const isOutput = isAmong([summary, diagnostic, avrot]);
  const clash = inputs.find((path) => path !== undefined && isOutput(path));
  if (clash) throw new OptionError(`${clash} is an input, and would be replaced. ${remedy}`);
  const outputs: Output[] = avrot === undefined ? [] : [{ path: avrot, kind: "ctffind" }];
  // Scipion sends the log to the summary's path.
  if (occupantOf(summary, "log").owner !== "thonfit") outputs.push({ path: summary, kind: "ctffind" });
  // A diagnostic image that the register lacks is known by the summary beside it.
  if (occupantOf(summary, "ctffind").owner !== "unverified") outputs.push({ path: diagnostic, kind: "diagnostic" });
  // CTFFIND itself may have written over a result since, which looks like an edit. That is kept as a copy, and stops no job.
  new Writer().demandRoom(outputs, "Move it, or give the diagnostic image another name.", { allowEdited: true });
  return { summary, diagnostic, avrot };
}

export function writeFiles(paths: OutputPaths, contents: Contents, note: (message: string) => void): void {
  const writer = new Writer({ overwrite: true, note });
  writer.write(paths.diagnostic, "diagnostic", contents.diagnostic);
  if (paths.avrot) writer.write(paths.avrot, "ctffind", contents.avrot);
  // Scipion relies on its log being unlinked, and not written over.
  new Writer().remove(paths.summary, "log");
  writer.write(paths.summary, "ctffind", contents.summary);
}
