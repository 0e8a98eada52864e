/** The flags that change results, from the table of options. Commander names their values as `Settings` does. */
import { type Command, InvalidArgumentError, Option } from "commander";
import type { Settings } from "../batch/settings.js";
import type { Handedness } from "../ctf/series-result.js";
import { OptionError } from "../errors.js";
import {
  ALL_OPTIONS,
  DOSE_RANGE,
  flagOf,
  type KeyedOption,
  OPTIONS,
  type OptionKey,
  offFlagOf,
  optionsIn,
} from "../option-table.js";
import { ignoredOptionNotes } from "../options.js";
import { printMessage } from "./print.js";
import { parseNumber, wholeNumber } from "./values.js";

function frameRange(text: string): Settings["frames"] {
  const [, from, dash, to] = /^(\d+)([-–]?)(\d*)$/.exec(text) ?? [];
  const first = Number(from);
  const last = dash ? Number(to || Infinity) : first;
  if (first >= 1 && last >= first) return last < Infinity ? { first, last } : { first };
  throw new InvalidArgumentError("Give frames counted from 1, such as 3-20, or 3- for all from the third.");
}

function dose(text: string): number {
  const [least, most] = DOSE_RANGE;
  const value = parseNumber(text);
  if (value >= least && value <= most) return value;
  throw new InvalidArgumentError(`It must be from ${least} to ${most}.`);
}

export function parseHandedness(text: string): Handedness {
  if (/^[+-]?1$/.test(text)) return Number(text) as Handedness;
  throw new InvalidArgumentError("It must be 1 or -1.");
}

/** For the values that are more than a number, a count, a choice or a path. */
const PARSERS: Partial<Record<OptionKey, (text: string) => unknown>> = {
  frames: frameRange,
  dose,
  blockSize: (text) => (text === "best" ? text : parseNumber(text)),
  handedness: parseHandedness,
};

export function flagsOf({ key, value, help, helpOff, range, count, choices }: KeyedOption): Option[] {
  if (!help) return [];
  const flag = new Option(value ? `${flagOf(key)} <${value}>` : flagOf(key), help);
  const parser = PARSERS[key] ?? (count ? wholeNumber(...count) : range && parseNumber);
  if (parser) flag.argParser(parser);
  if (choices) flag.choices(choices);
  return helpOff ? [flag, new Option(offFlagOf(key), helpOff)] : [flag];
}

/** By their headings in the help. */
export function settingsFlags({ series }: Settings = {}): Record<string, Option[]> {
  const flagsIn = (options: KeyedOption[]): Option[] =>
    options.filter(({ isMicrographOnly }) => !(series && isMicrographOnly)).flatMap(flagsOf);
  return {
    "Optics (by default from the STAR file, the header, or an .mdoc or EPU XML):": flagsIn(optionsIn("optics")),
    "What to fit besides defocus and astigmatism:": flagsIn(optionsIn("model")),
    [series ? "Movies:" : "Movies, stacks and spectra:"]: flagsIn(optionsIn("input")),
    "Overrides (by default these are chosen from the data):": flagsIn(optionsIn("overrides")),
  };
}

export function geometryFlags(): Record<string, Option[]> {
  return {
    "Tilt series (by default from the STAR file, .mdoc, .tlt, .rawtlt or header):":
      optionsIn("series").flatMap(flagsOf),
  };
}

export function addFlags(command: Command, groups: Record<string, Option[]>): void {
  for (const [heading, flags] of Object.entries(groups)) {
    for (const flag of flags) command.addOption(flag.helpGroup(heading));
  }
}

/** Returns a function that gives their values once the command line has been parsed. */
export function addSettingsFlags(command: Command, groups: Record<string, Option[]> = settingsFlags()): () => Settings {
  addFlags(command, groups);
  const names = Object.values(groups).flatMap((flags) => flags.map((flag) => flag.attributeName()));
  return () => {
    const given = names.map((name) => [name, command.getOptionValue(name)]).filter(([, value]) => value !== undefined);
    const settings: Settings = Object.fromEntries(given);
    printMessage(ignoredOptionNotes(settings));
    return settings;
  };
}

/** For a command that takes the flags of both, and learns from its input which apply. */
export function demandApplicable(settings: Settings): void {
  const stray = ALL_OPTIONS.find(
    ({ key, isMicrographOnly }) => key in settings && (settings.series ? isMicrographOnly : key in OPTIONS.series),
  );
  if (stray)
    throw new OptionError(`${flagOf(stray.key)} is ${settings.series ? "not" : "only"} for tilt series. Leave it out.`);
}
