/** The flags that change the results of `thonfit series`. Commander names their values as `Settings` does. */
import { type Command, InvalidArgumentError, Option } from "commander";
import type { Settings } from "../batch/settings.js";
import type { Handedness } from "../ctf/series-result.js";
import { OptionError } from "../errors.js";
import { flagOf } from "../options.js";
import { addFlags, settingsFlags } from "./fit-flags.js";
import { parseNumber } from "./values.js";

/** The flags of `estimate` that a series has no use for: its plane, thickness and astigmatism are always shared. */
const MICROGRAPH_SETTINGS = [
  "fitTilt",
  "tilt",
  "tiltAxis",
  "fitLocal",
  "fitThickness",
  "poolAstigmatism",
  "input",
  "method",
  "estimator",
  "blockSize",
  "tapers",
  "basis",
  "refine",
  "defocusStep",
];

export function parseHandedness(text: string): Handedness {
  if (/^[+-]?1$/.test(text)) return Number(text) as Handedness;
  throw new InvalidArgumentError("It must be 1 or -1.");
}

export function geometryFlags(): Record<string, Option[]> {
  return {
    "Tilt series (by default from the STAR file, .mdoc, .tlt, .rawtlt or header):": [
      new Option("--axis-angle <degrees>", "the tilt axis, anticlockwise from +y").argParser(parseNumber),
      new Option("--angles <file>", "the stage tilts, one on each line, in the order of the images"),
      new Option("--order <file>", "the stage tilts in the order of their exposure, with any that were dropped"),
      new Option("--handedness <1|-1>", "use this handedness (RELION's rlnTomoHand) instead of measuring it").argParser(
        parseHandedness,
      ),
      new Option(
        "--tilt-images <folder>",
        "fit the movies or sums that an .mdoc names, from this folder, instead of its stack",
      ),
    ],
  };
}

/** The flags of `estimate` that apply to a series too, under their own headings. */
export function sharedSettingsFlags(): Record<string, Option[]> {
  const groups = Object.entries(settingsFlags()).map(([heading, flags]) => [
    heading.replace(/^Movies.*/, "Movies:"),
    flags.filter((flag) => !MICROGRAPH_SETTINGS.includes(flag.attributeName())),
  ]);
  return Object.fromEntries(groups);
}

function namesIn(groups: Record<string, Option[]>): string[] {
  return Object.values(groups).flatMap((flags) => flags.map((flag) => flag.attributeName()));
}

/** Returns a function that gives their values once the command line has been parsed. */
export function addSeriesFlags(command: Command, groups: Record<string, Option[]>): () => Settings {
  addFlags(command, groups);
  const names = namesIn(groups);
  return () => Object.fromEntries(Object.entries(command.opts()).filter(([name]) => names.includes(name)));
}

/** For a command that takes the flags of both, and learns from its input which apply. */
export function demandApplicable(settings: Settings): void {
  const forSeries = namesIn(geometryFlags());
  const stray = Object.keys(settings).find((name) =>
    settings.series ? MICROGRAPH_SETTINGS.includes(name) : forSeries.includes(name),
  );
  if (stray)
    throw new OptionError(`${flagOf(stray)} is ${settings.series ? "not" : "only"} for tilt series. Leave it out.`);
}
