/** The tilts that can be fitted with a plane of their own. They anchor the series' geometry and its first envelope. */
import type { Envelopes } from "../model/envelope.js";
import type { Prior } from "../model/prior.js";
import { fitOwnPlane, type OwnFit } from "../plane/own-plane.js";
import type { Member } from "./joint.js";
import { searchStageGeometry } from "./search.js";
import { planeMisfitOf } from "./stage-geometry.js";

type Tilt = Pick<Member, "tilt" | "stageTilt">;

export interface Anchors {
  /** For each tilt, its own fit if it is an anchor */
  readonly found: readonly (OwnFit | undefined)[];
  /** If the planes were found by assuming a handedness, its log odds are capped at those of that search */
  readonly mostHandLogOdds: number;
}

/** With fewer anchors than this, in a series of twice as many tilts, the axis and inclination are uncertain. */
const ENOUGH_ANCHORS = 6;
/** Once the series as a whole has rings, a tilt's own need only be more likely than not: 7 to 1. */
const LEAST_HELPED_SIGNIFICANCE = 2;
/** χ² with two degrees of freedom passes this once in a hundred. */
const WANDERED_MISFIT = 9.2;
/** Noise gives each voter a log odds of under 0.5 on average, so a whole series needs this much. */
const LEAST_SERIES_LOG_ODDS = 15;

/** If too few tilts could be fitted alone, a sample of all tilts votes on the stage geometry, which then leads the faint ones to their rings. */
export function findAnchors(
  tilts: readonly Tilt[],
  statedAxis: number | undefined,
  envelopes: Envelopes,
  prior: Prior,
): Anchors {
  const found = tilts.map(({ tilt }) => tilt.own);
  if (found.filter(Boolean).length >= Math.min(ENOUGH_ANCHORS, tilts.length / 2))
    return { found, mostHandLogOdds: Infinity };
  const search = searchStageGeometry(tilts, statedAxis, envelopes, prior);
  if (!(search.logOdds >= LEAST_SERIES_LOG_ODDS)) return { found, mostHandLogOdds: Infinity };
  for (const [at, start] of search.starts.entries()) {
    if (found[at] || start.significance < LEAST_HELPED_SIGNIFICANCE) continue;
    const own = fitOwnPlane(tilts[at].tilt, [start], envelopes, prior);
    // A fit this faint that drifts away from its starting plane has followed noise, and is no evidence against the
    // angles.
    if (own && planeMisfitOf({ ...own, stageTilt: tilts[at].stageTilt }, search.stage) < WANDERED_MISFIT)
      found[at] = own;
  }
  return { found, mostHandLogOdds: search.handLogOdds };
}
