/** Finds all that is wrong with a call before anything is written or discarded. */

import { OptionError } from "../errors.js";
import { checkFitOptions, checkOptics } from "../options.js";
import { checkGeometry } from "../series-options.js";
import { journalsIn } from "./cluster/shards.js";
import { lackingOptics } from "./inputs/choose-optics.js";
import { isUndecodable } from "./inputs/file-source.js";
import { type Found, findInputs, type Search } from "./inputs/find-inputs.js";
import type { Input } from "./inputs/input.js";
import { describePassedOver } from "./inputs/pass-over.js";
import { statusOf } from "./inputs/stamps.js";
import { jobKindOf } from "./job-kinds.js";
import type { RosterRequest } from "./roster.js";
import type { Observer } from "./session.js";
import { FILE_SETTINGS, type Settings } from "./settings.js";

type Call = Search & Pick<RosterRequest, "keep"> & { readonly overwrite?: boolean };

const exists = ({ path }: Input): boolean => statusOf(path) !== undefined || isUndecodable(path);

export async function checkedInputs(call: Call, observer: Observer): Promise<Found> {
  checkSettings(call.settings);
  const found = await findInputs(call);
  demandSomeInput(found, call);
  demandSafeDiscard(found, call);
  for (const named of found.barren) observer.note?.(`Found no ${jobKindOf(call.settings).sought} in ${named}.`);
  demandOptics(found.inputs, call.settings);
  return found;
}

function demandSomeInput({ inputs, excluded, passedOver }: Found, call: Call): void {
  if (inputs.some(exists)) return;
  if (inputs.length > 0) {
    const cause = `${inputs[0].path} does not exist${inputs.length > 1 ? ", nor does any other input" : ""}`;
    throw new OptionError(`${cause}. Check the path, and that its disk is mounted. Nothing was changed.`);
  }
  if (passedOver.length > 0) {
    throw new OptionError(
      `Found no exposure. ${[...describePassedOver(passedOver).values()].join(" ")} Name a file to fit it.`,
    );
  }
  if (excluded.length > 0) throw new OptionError("--exclude leaves no file to fit. Narrow its pattern.");
  throw new OptionError(`Found no ${jobKindOf(call.settings).sought} in ${call.inputs.join(", ")}. Check the path.`);
}

/** After `--overwrite` or `--prune` only the inputs have results, so a mistyped input would lose its own. */
export function demandSafeDiscard({ inputs, barren }: Found, { out, overwrite, keep, settings }: Call): void {
  if (!(overwrite || keep === "present") || journalsIn(out).length === 0) return;
  const flag = overwrite ? "--overwrite" : "--prune";
  const missing = barren[0] ?? inputs.find(({ isUnknown }) => isUnknown)?.path;
  if (missing === undefined && inputs.some(jobKindOf(settings).canBeRead)) return;
  const cause = missing === undefined ? "None of the inputs can be read" : `Found nothing at ${missing}`;
  throw new OptionError(`${cause}, so ${flag} has left ${out} as it was. Check the path, or leave it out.`);
}

export function checkSettings(settings: Settings): void {
  checkOptics(settings);
  checkFitOptions(settings);
  checkGeometry(settings);
  if (!settings.gain && (settings.gainRotate || settings.gainFlip || settings.gainInvert)) {
    throw new OptionError("--gain-rotate, --gain-flip and --gain-invert need --gain.");
  }
  for (const name of FILE_SETTINGS) {
    const path = settings[name];
    if (path !== undefined && !statusOf(path)?.isFile())
      throw new OptionError(`--${name} names ${path}, which is not a file.`);
  }
  if (settings.tiltImages !== undefined && !statusOf(settings.tiltImages)?.isDirectory()) {
    throw new OptionError(`--tilt-images names ${settings.tiltImages}, which is not a folder.`);
  }
}

/**
 * If the first file that can be read lacks optics, a flag was forgotten, and the run stops. A later file that lacks them
 * is only a bad file. Returns whether any could be read.
 */
export function demandOptics(inputs: readonly Input[], settings: Settings): boolean {
  return inputs.some(({ path, stated }) => {
    const lack = lackingOptics(path, settings, stated);
    if (lack instanceof Error) throw new OptionError(`${path}: ${lack.message}`);
    return lack === undefined;
  });
}
