/** Joins the warnings from opening and reading an input to those of its fit. */
import type { Finding } from "../ctf/result.js";
import { DAMAGED } from "../movie/damage.js";
import { findingOf, wordingOf, words } from "../option-wording.js";

/** What one step of opening or reading found. */
export interface Noticed {
  readonly warnings: readonly Finding[];
  /** In a tilt series, what to call the image that they are about */
  readonly tilt?: string;
}

/**
 * The input's warnings come before the fit's. The tilts of a series give one warning of each kind between them, except
 * that each movie's damaged frames are named, with the movie.
 */
export function withWarnings<Result extends Pick<Noticed, "warnings">>(
  result: Result,
  noticed: readonly Noticed[],
): Result {
  const merged = new Map<string, Finding>();
  for (const { warnings, tilt } of noticed) {
    for (const warning of warnings) {
      const { code, message } = warning;
      if (tilt === undefined) merged.set(`${code} ${message}`, warning);
      else if (code === DAMAGED) merged.set(`${code} ${tilt}`, findingOf(code, words`${tilt}: ${wordingOf(warning)}`));
      else merged.set(code, warning);
    }
  }
  return { ...result, warnings: [...merged.values(), ...result.warnings] };
}
