import type { Command, Option } from "commander";
import { runCollection } from "./collection-run.js";
import { collectionFlags, outputFlags, type RunFlags } from "./estimate-flags.js";
import { addFlags, addSettingsFlags, geometryFlags, settingsFlags } from "./fit-flags.js";
import { keepSuspectFlag } from "./run-flags.js";

const EPILOGUE = `
Examples:
  thonfit series TS_01.mrc --voltage 300 --cs 2.7 --axis-angle 85.3
  thonfit series mdocs/ --tilt-images frames/ --gain gain.mrc --cs 2.7
  thonfit series MotionCorr/job002/corrected_tilt_series.star --out ctf

The same command run again resumes. Exit status: 0 when every series was read
and judged, 1 when any could not be read or written, 2 for a wrong command line.`;

/** The output flags of `estimate` that a series has no use for. */
const MICROGRAPH_OUTPUTS = ["ctfImages", "allVariants"];
/** Where the help of `estimate` speaks of micrographs. */
const DESCRIPTIONS: Readonly<Record<string, string | undefined>> = {
  dose: "the dose of one tilt, for the pre-exposures and the alignment of movies (default: from the .mdoc)",
  out: "the folder for the STAR files, defocus files, journal, report and pictures",
  json: "print one line of JSON per series, not a table",
  keepSuspect: "list a series in tilt_series_ctf.star even if none of its tilts is ok",
  plainStar: "write only the STAR columns that RELION knows",
  threads: "series fitted at once (default: one per core)",
  slurmShards: "the number of shards (default: one per 5 series, at most 100)",
};

function forSeries(groups: Record<string, Option[]>): Record<string, Option[]> {
  for (const [heading, flags] of Object.entries(groups)) {
    groups[heading] = flags.filter((flag) => !MICROGRAPH_OUTPUTS.includes(flag.attributeName()));
    for (const flag of flags) flag.description = DESCRIPTIONS[flag.attributeName()] ?? flag.description;
  }
  return groups;
}

export function define(command: Command): void {
  command
    .description("Fits each tilt series as one, and measures its defocus handedness.")
    .argument("<inputs...>", "stacks, .mdoc files, folders, globs or RELION 5's list of tilt series")
    .addHelpText("after", EPILOGUE);
  const output = outputFlags();
  output["Output:"].push(keepSuspectFlag());
  addFlags(command, forSeries(output));
  const settingsGiven = addSettingsFlags(command, {
    ...geometryFlags(),
    ...forSeries(settingsFlags({ series: true })),
  });
  addFlags(command, forSeries(collectionFlags()));
  command.action((inputs: string[], flags: RunFlags) =>
    runCollection(inputs, { ...settingsGiven(), series: true }, flags),
  );
}
