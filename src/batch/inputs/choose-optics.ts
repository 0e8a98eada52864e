/** Opens a run's input with what its flags and its STAR file state, to see whether its optics are known. */

import { InputError } from "../../errors.js";
import { readingsOf } from "../../input/optics.js";
import type { OpenInput } from "../../input/take-image.js";
import { jobKindOf } from "../job-kinds.js";
import type { Settings } from "../settings.js";
import type { Stated } from "./input.js";

/** Why the optics of a file are not known: nothing if they are, and `unreadable` if it cannot be opened to tell. */
export function lackingOptics(
  file: string,
  settings: Settings,
  stated?: Stated,
): InputError | "unreadable" | undefined {
  if ([settings.pixelSize, settings.voltage, settings.cs].every((value) => value !== undefined)) return undefined;
  let input: OpenInput | undefined;
  try {
    input = jobKindOf(settings).open(file, settings, stated);
    readingsOf(input.optics);
    return undefined;
  } catch (error) {
    return error instanceof InputError && error.code === "missing-optics" ? error : "unreadable";
  } finally {
    input?.close();
  }
}
