import { resolve } from "node:path";
import type { Optics } from "../ctf/model.js";
import type { InputOptions } from "../input/options.js";
import { ALL_OPTIONS, flagOf, offFlagOf } from "../option-table.js";
import type { FitOptions } from "../options.js";
import type { StatedGeometry } from "../series-options.js";

/** Every option that changes results, under its flag's name. An output folder holds results of one set of them. */
export interface Settings extends Omit<FitOptions, "astigmatismPrior">, Partial<Optics>, InputOptions, StatedGeometry {
  readonly poolAstigmatism?: boolean;
  /** Whether the inputs are tilt series. It stands for the subcommand, and has no flag. */
  readonly series?: true;
  /** The path of a list of stage tilts */
  readonly angles?: string;
  /** The path of a list of stage tilts in the order of their exposure */
  readonly order?: string;
  /** The folder of the movies or sums that an `.mdoc` names */
  readonly tiltImages?: string;
}

/** The settings that name a file for the run to read. */
export const FILE_SETTINGS = ["gain", "defects", "angles", "order"] as const;

/** Turning one of these off is a choice too. */
const AUTOMATIC: readonly string[] = ALL_OPTIONS.flatMap(({ key, helpOff }) => (helpOff ? key : []));

/** The flags that give `settings`, in one spelling and order, so that equal settings give equal flags. */
export function toFlags(settings: Settings): string[] {
  const { frames } = settings;
  const values = { ...settings, series: undefined, frames: frames && `${frames.first}-${frames.last ?? ""}` };
  return Object.entries(values)
    .flatMap(([name, value]) => {
      if (value === false) return AUTOMATIC.includes(name) ? [offFlagOf(name)] : [];
      if (value === undefined) return [];
      return [value === true ? flagOf(name) : `${flagOf(name)}=${value}`];
    })
    .sort();
}

/** With the paths of the gain reference and defect list made absolute, `base` being where they start from. */
export function resolveFiles(settings: Settings, base: string): Settings {
  const { gain, defects } = settings;
  return { ...settings, gain: gain && resolve(base, gain), defects: defects && resolve(base, defects) };
}
