import type { Command } from "commander";
import { runCollection } from "./collection-run.js";
import { collectionFlags, outputFlags, type RunFlags } from "./estimate-flags.js";
import { addFlags, addSettingsFlags } from "./fit-flags.js";
import { keepSuspectFlag, rulesFlag } from "./run-flags.js";

const EPILOGUE = `
Examples:
  thonfit estimate micrographs/ --voltage 300 --cs 2.7
  thonfit estimate MotionCorr/job002/corrected_micrographs.star --out ctf
  thonfit estimate 'Movies/*.tiff' --gain gain.mrc --pixel-size 0.83 \\
      --voltage 300 --cs 2.7 --watch

The same command run again resumes. Exit status: 0 when every input was read
and judged, 1 when any could not be read or written, 2 for a wrong command line.`;

export function define(command: Command): void {
  command
    .description("Fits the CTF of each micrograph, and says whether to trust the fit.")
    .argument("<inputs...>", "files, folders (searched to any depth), globs or STAR files")
    .addHelpText("after", EPILOGUE);
  const rules = rulesFlag("also write kept.star, using rules saved from the report, and keep it up to date");
  const output = outputFlags();
  output["Output:"].push(keepSuspectFlag(), rules);
  addFlags(command, output);
  const settingsGiven = addSettingsFlags(command);
  addFlags(command, collectionFlags());
  command.action((inputs: string[], flags: RunFlags) => runCollection(inputs, settingsGiven(), flags));
}
