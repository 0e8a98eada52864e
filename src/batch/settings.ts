import { resolve } from "node:path";
import type { Optics } from "../ctf/model.js";
import { OptionError } from "../errors.js";
import { type FitOptions, flagOf } from "../options.js";
import type { InputOptions } from "./inputs/input-options.js";

/** Every option that changes results, under its flag's name. An output folder holds results of one set of them. */
export interface Settings extends Omit<FitOptions, "astigmatismPrior">, Partial<Optics>, InputOptions {
  readonly poolAstigmatism?: boolean;
}

/** To give one of these is the same as to leave it out. */
const DEFAULT_FLAGS = ["--method=likelihood", "--input=auto", "--gain-rotate=0", "--gain-flip=0"];

/** The flags that give `settings`, in one spelling and order, so that equal settings give equal flags. */
export function toFlags(settings: Settings): string[] {
  const { frames } = settings;
  const values = { ...settings, frames: frames && `${frames.first}-${frames.last ?? ""}` };
  return Object.entries(values)
    .filter(([, value]) => value !== undefined && value !== false)
    .map(([name, value]) => (value === true ? flagOf(name) : `${flagOf(name)}=${value}`))
    .filter((flag) => !DEFAULT_FLAGS.includes(flag))
    .sort();
}

/** With the paths of the gain reference and defect list made absolute, `base` being where they start from. */
export function resolveFiles(settings: Settings, base: string): Settings {
  const { gain, defects } = settings;
  return { ...settings, gain: gain && resolve(base, gain), defects: defects && resolve(base, defects) };
}

/** What is different about `settings`, in words; undefined if nothing is. */
export function describeChange(earlier: Settings, settings: Settings): string | undefined {
  const [before, after] = [toFlags(earlier), toFlags(settings)];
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
export function demandSameSettings(folder: string, earlier: Iterable<Settings>, settings: Settings): void {
  for (const other of earlier) {
    const change = describeChange(other, settings);
    if (change === undefined) continue;
    throw new OptionError(
      `The results in ${folder} were fitted ${change}. Give the same options to resume, choose another --out folder, or add --overwrite to discard them.`,
    );
  }
}
