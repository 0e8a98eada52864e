/** Brings the records of release 0.2.0, which do not say where their geometry came from, up to date for the outputs. */
import { resolve } from "node:path";
import { anglesOf, senseOf } from "../../collection/series-pairing.js";
import type { SeriesFileResult } from "../../ctf/series-result.js";
import { unlessBadInput } from "../../errors.js";
import type { Source } from "../folder/ledger.js";
import { locateSeries } from "./locate.js";

/**
 * That release could pair a stack's sections with the wrong ones of its `.mdoc`. So their doses are derived again from
 * the files, whose paths start from `base`, and are left out where those are gone.
 */
export function withSoundDoses(result: SeriesFileResult, { settings, star }: Source, base: string): SeriesFileResult {
  if (result.statedBy || star || result.input !== "stack") return result;
  const angles = settings.angles && resolve(base, settings.angles);
  const { tilts = [] } = unlessBadInput(() => locateSeries(resolve(base, result.path), { ...settings, angles })) ?? {};
  const stated = senseOf(anglesOf(tilts), anglesOf(result.tilts)) ? tilts : [];
  return {
    ...result,
    tilts: result.tilts.map((tilt, at) => ({
      ...tilt,
      order: stated[at]?.order,
      preExposure: stated[at]?.preExposure,
    })),
  };
}
