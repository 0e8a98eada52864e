/** Decides whether two runs have the same fitting options. It compares the flags' effects, not which were typed. */

import { basename } from "node:path";
import { DEFAULT_AMPLITUDE_CONTRAST } from "../ctf/model.js";
import type { FileResult } from "../ctf/result.js";
import { InputError, OptionError } from "../errors.js";
import { chosenUpsampling } from "../input/eer-grid.js";
import { readingsOf } from "../input/optics.js";
import type { OpenInput } from "../input/take-image.js";
import type { Input } from "./inputs/input.js";
import { jobKindOf } from "./job-kinds.js";
import { type Settings, toFlags } from "./settings.js";

/** Without its flag, each of these follows from the file. */
const PER_FILE = ["pixelSize", "voltage", "cs", "amplitudeContrast", "input", "eerUpsampling", "align"] as const;
type PerFile = (typeof PER_FILE)[number];

/** Settings, with the files that they were or will be used on. */
export interface Usage {
  readonly settings: Settings;
  /** For each file, the value that it takes where the flag is left out */
  taken(name: PerFile): readonly unknown[];
}

/** To give one of these is the same as to leave it out. */
const DEFAULT_FLAGS = [
  "--method=likelihood",
  "--input=auto",
  "--gain-rotate=0",
  "--gain-flip=0",
  "--frames=1-",
  "--phase-shift-min=0",
  "--phase-shift-max=180",
  "--fit-thickness",
  "--basis=pswf",
];

function valuesIn(
  { optics, input, warnings }: Pick<FileResult, "optics" | "input" | "warnings">,
  align: boolean,
): Settings {
  return { ...optics, input, eerUpsampling: chosenUpsampling(warnings), align };
}

/**
 * A movie that an earlier release fitted has no motion, so it counts as unaligned. A tilt series never records motion.
 */
function wasAligned(result: FileResult): boolean {
  return result.motionTotal !== undefined || (result.input === "movie" && "tilts" in result);
}

export function pastUsage(settings: Settings, results: readonly FileResult[]): Usage {
  return { settings, taken: (name) => results.map((result) => valuesIn(result, wasAligned(result))[name]) };
}

function valuesFor({ path, stated }: Input, settings: Settings): Settings[] {
  let input: OpenInput | undefined;
  try {
    input = jobKindOf(settings).open(path, settings, stated);
    const [kind, warnings] = [input.kind, input.warnings()];
    return readingsOf(input.optics).map(({ optics }) => valuesIn({ optics, input: kind, warnings }, kind === "movie"));
  } catch (error) {
    // A file that cannot be read will have no fit to differ in.
    if (error instanceof InputError) return [];
    throw error;
  } finally {
    input?.close();
  }
}

/** The inputs' headers are read only if a flag of an earlier run has been left out. */
export function comingUsage(settings: Settings, inputs: readonly Input[]): Usage {
  let values: Settings[] | undefined;
  const taken = (name: PerFile): unknown[] => {
    if (name === "amplitudeContrast") {
      const stated = inputs.length > 0 ? inputs.map((input) => input.stated?.optics[name]) : [undefined];
      return stated.map((value) => value ?? DEFAULT_AMPLITUDE_CONTRAST);
    }
    values ??= inputs.flatMap((input) => valuesFor(input, settings));
    return values.map((value) => value[name]);
  };
  return { settings, taken };
}

/** Without what the method ignores, and without the folders of the gain and defects, which move with a project. */
function essentials(settings: Settings): Settings {
  const { method = "likelihood", gain, defects, angles, order, tiltImages, estimator, align, frameGroup } = settings;
  const alignsUnasked = method === "likelihood" && frameGroup === undefined;
  return {
    ...settings,
    // Another file of the same name changes every stamp, and so calls for new fits.
    gain: gain && basename(gain),
    defects: defects && basename(defects),
    angles: angles && basename(angles),
    order: order && basename(order),
    tiltImages: tiltImages && basename(tiltImages),
    align: method !== "likelihood" || align === alignsUnasked ? undefined : align,
    ...(method === "likelihood" && { basis: undefined, refine: undefined, defocusStep: undefined }),
    ...(method !== "likelihood" && estimator === "multitaper" && { estimator: undefined }),
  };
}

/** The flags of `usage`, and those of `other` that only state what its files take anyway. */
function effectiveFlags(usage: Usage, other: Usage): string[] {
  const isGiven = ({ settings }: Usage, name: PerFile): boolean => (settings[name] ?? "auto") !== "auto";
  const implied = PER_FILE.filter((name) => {
    const values = isGiven(other, name) && !isGiven(usage, name) ? usage.taken(name) : [];
    return values.length > 0 && values.every((value) => value === other.settings[name]);
  }).map((name) => [name, other.settings[name]]);
  const flags = toFlags(essentials({ ...usage.settings, ...Object.fromEntries(implied) }));
  return flags.filter((flag) => !DEFAULT_FLAGS.includes(flag));
}

/** How `earlier` differs from `usage`, in words; undefined if it does not. */
export function describeChange(earlier: Usage, usage: Usage): string | undefined {
  const kind = jobKindOf(earlier.settings);
  if (kind !== jobKindOf(usage.settings)) return `by thonfit ${kind.command}`;
  const [before, after] = [effectiveFlags(earlier, usage), effectiveFlags(usage, earlier)];
  const only = (flags: string[], others: string[]): string =>
    flags
      .filter((flag) => !others.includes(flag))
      .map((flag) => flag.replace("=", " "))
      .join(" ");
  const [dropped, added] = [only(before, after), only(after, before)];
  if (dropped && added) return `with ${dropped}, not ${added}`;
  if (dropped) return `with ${dropped}`;
  return added ? `without ${added}` : undefined;
}

/** Stops a run that would mix results of different settings in `folder`. */
export function demandSameSettings(folder: string, earlier: readonly Usage[], usage: Usage): void {
  for (const other of earlier) {
    const change = describeChange(other, usage);
    if (change === undefined) continue;
    const same = jobKindOf(other.settings) === jobKindOf(usage.settings) ? "options" : "command";
    throw new OptionError(
      `The results in ${folder} were fitted ${change}. Give the same ${same} to resume, choose another --out folder, or add --overwrite to discard them.`,
    );
  }
}
