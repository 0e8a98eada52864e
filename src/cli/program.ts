import { Command, CommanderError, type OutputConfiguration } from "commander";
import manifest from "../../package.json" with { type: "json" };
import { limitErrorFor } from "../batch/threads/address-space.js";
import { EXIT, exitStatusOf } from "./exit.js";
import { linesOf, onPrintError, printCrashes, printMessage, printResult } from "./print.js";

export interface Subcommand {
  /** One line for `thonfit --help` */
  readonly summary: string;
  /** `define` adds the arguments, flags and action. An action fails by throwing, or by setting `process.exitCode`. */
  load(): Promise<{ define(command: Command): void }>;
}

/** Commander's errors quote the command line. The only line breaks of its own are before a suggestion and at the end. */
const OUTPUT: OutputConfiguration = {
  writeOut: (text) => printResult(linesOf(text)),
  writeErr: (text) => printMessage(linesOf(text)),
  outputError: (text) => printMessage(text.trimEnd().split(/\n(?=\(Did you mean [\w ,-]+\?\)$)/)),
};

/** With a `refusal`, every action fails with it before it starts. */
export async function runProgram(subcommands: Record<string, Subcommand>, refusal?: Error): Promise<void> {
  const program = new Command("thonfit")
    .description("Fits the contrast transfer function (CTF) of cryo-EM micrographs.")
    .version(manifest.version)
    .addHelpText("after", "\nTo begin:\n  thonfit estimate micrographs/ --voltage 300 --cs 2.7")
    .exitOverride()
    .configureOutput(OUTPUT)
    .hook("preAction", () => {
      if (refusal) throw refusal;
    });
  const [first, second] = process.argv.slice(2);
  const called = first === "help" ? second : first;
  for (const [name, { summary, load }] of Object.entries(subcommands)) {
    const command = program.command(name).summary(summary).showHelpAfterError(`See thonfit ${name} --help.`);
    if (name === called) (await load()).define(command);
  }
  await runCommand(program);
}

/** Runs a command that has `exitOverride` set, and turns its failure into a message and an exit status. */
export async function runCommand(program: Command): Promise<void> {
  // A reader that has seen enough, such as `head`, must not end a run that has files to write.
  onPrintError(noteLostOutput);
  printCrashes();
  try {
    await program.parseAsync();
  } catch (error) {
    if (error instanceof CommanderError) {
      process.exitCode = error.exitCode === 0 ? EXIT.done : EXIT.wrongCall;
    } else {
      const cause = limitErrorFor(error) ?? error;
      process.exitCode = exitStatusOf(cause);
      printMessage(`error: ${(cause as Error).message}`);
    }
  }
}

let outputLost = false;

function noteLostOutput(error: NodeJS.ErrnoException): void {
  if (error.code === "EPIPE" || outputLost) return;
  outputLost = true;
  printMessage(`error: Could not print the results: ${error.message}.`);
  process.once("exit", () => {
    process.exitCode ||= EXIT.failed;
  });
}
