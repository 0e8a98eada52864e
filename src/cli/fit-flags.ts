/** The flags that change results. Commander names their values as `Settings` does. */
import { type Command, Option } from "commander";
import type { Settings } from "../batch/settings.js";
import { BASES, ESTIMATORS, ignoredOptionNotes, METHODS } from "../options.js";
import { inputFlags } from "./input-flags.js";
import { printMessage } from "./print.js";
import { parseNumber } from "./values.js";

const numeric = (flag: string, description: string): Option => new Option(flag, description).argParser(parseNumber);

export function opticsFlags(): Option[] {
  return [
    numeric("--pixel-size <Å>", "pixel size of the image; for a spectrum, that of the spectrum file"),
    numeric("--voltage <kV>", "acceleration voltage"),
    numeric("--cs <mm>", "spherical aberration"),
    numeric("--amplitude-contrast <0-1>", "fraction of amplitude contrast (default: 0.1)"),
  ];
}

export function settingsFlags(): Record<string, Option[]> {
  return {
    "Optics (by default from the STAR file, the header, or an .mdoc or EPU XML):": opticsFlags(),
    "What to fit besides defocus and astigmatism:": [
      new Option("--fit-phase-shift", "fit a phase plate's phase shift"),
      numeric("--phase-shift-min <degrees>", "the lowest phase shift searched (default: 0)"),
      numeric("--phase-shift-max <degrees>", "the highest phase shift searched (default: 180); equal limits fix it"),
      new Option(
        "--fit-tilt",
        "report the specimen's tilt even if it is slight (by default only a clear tilt is fitted)",
      ),
      new Option("--no-fit-tilt", "assume that the specimen is not tilted"),
      numeric("--tilt <degrees>", "use this known tilt instead of fitting it"),
      numeric("--tilt-axis <degrees>", "the known tilt's axis, from +x towards +y"),
      new Option("--fit-local", "fit a smooth defocus surface, for a bent specimen"),
      new Option("--fit-thickness", "fit the specimen's thickness (the default)"),
      new Option("--no-fit-thickness", "assume that the specimen is thin"),
      new Option("--pool-astigmatism", "fit faint micrographs again, with their neighbours' astigmatism as a prior"),
    ],
    "Movies, stacks and spectra:": inputFlags(),
    "Overrides (by default these are chosen from the data):": [
      new Option(
        "--method <name>",
        "likelihood (the default), or a method of the paper by Heimowitz, Andén and Singer (2020)",
      ).choices(METHODS),
      new Option("--estimator <name>", "the power spectrum estimator").choices(ESTIMATORS),
      new Option(
        "--block-size <K>",
        "the side of the spectrum's blocks in pixels; with the value 'best', the paper's methods try 512 and 1024",
      ).argParser((text: string) => (text === "best" ? text : parseNumber(text))),
      numeric("--tapers <L>", "the number of two-dimensional tapers"),
      new Option("--basis <name>", "the steerable basis of the paper's methods").choices(BASES),
      new Option("--refine", "refine the zero-crossing fit by maximising the correlation"),
      numeric("--resolution-low <Å>", "the lowest resolution fitted"),
      numeric("--resolution-high <Å>", "the highest resolution fitted"),
      numeric("--defocus-min <Å>", "the lowest defocus searched"),
      numeric("--defocus-max <Å>", "the highest defocus searched"),
      numeric("--defocus-step <Å>", "the step of the defocus scan in the paper's methods"),
    ],
  };
}

export function addFlags(command: Command, groups: Record<string, Option[]>): void {
  for (const [heading, flags] of Object.entries(groups)) {
    for (const flag of flags) command.addOption(flag.helpGroup(heading));
  }
}

/** Returns a function that gives their values once the command line has been parsed. */
export function addSettingsFlags(command: Command): () => Settings {
  const groups = settingsFlags();
  addFlags(command, groups);
  const names = Object.values(groups).flatMap((flags) => flags.map((flag) => flag.attributeName()));
  return () => {
    const given = names.map((name) => [name, command.getOptionValue(name)]).filter(([, value]) => value !== undefined);
    const settings: Settings = Object.fromEntries(given);
    printMessage(ignoredOptionNotes(settings));
    return settings;
  };
}
