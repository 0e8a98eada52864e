/** Fits one part of an opened input. Where the files disagree on its optics, the rings decide if they can. */

import type { Optics } from "../ctf/model.js";
import type { CtfResult } from "../ctf/result.js";
import type { EstimateInput } from "../spectrum/input.js";
import { disputeIn, type Reading, readingsOf } from "./optics.js";
import type { OpenInput } from "./take-image.js";
import { withWarnings } from "./warnings.js";

interface Fit {
  readonly result: CtfResult;
}

const refutesOptics = ({ result }: Fit): boolean => result.reasons.some(({ code }) => code === "optics-mismatch");

/**
 * The result gains the warnings from opening and reading the input. Other optics mostly just scale the defocus, and only
 * the spacing that Cs gives the outer rings tells them apart. So a reading wins only if its fit is `ok`, and the rings
 * refute every other.
 */
export function fitPart<Made extends Fit>(
  input: OpenInput,
  index: number,
  fit: (part: EstimateInput, optics: Optics) => Made,
): Made & { readonly reading: Reading } {
  const trials = readingsOf(input.optics).map((reading) => {
    const made = fit(input.part(index, reading.optics.pixelSize), reading.optics);
    return { ...made, result: withWarnings(made.result, [reading, { warnings: input.warnings() }]), reading };
  });
  if (trials.length === 1) return trials[0];
  const standing = trials.filter((trial) => !refutesOptics(trial));
  if (standing.length === 1 && standing[0].result.status === "ok") return standing[0];
  throw disputeIn(input.optics);
}
