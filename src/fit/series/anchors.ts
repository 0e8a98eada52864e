/** The tilts that can be fitted with a plane of their own. They anchor the series' geometry and its first envelope. */
import type { Envelopes } from "../model/envelope.js";
import type { Prior } from "../model/prior.js";
import { fitOwnPlane, type OwnFit } from "../plane/own-plane.js";
import type { ReducedTilt } from "../plane/reduce.js";
import type { Member } from "./joint.js";
import { searchStageGeometry } from "./search.js";
import { planeMisfitOf } from "./stage-geometry.js";
import { SERIES_THRESHOLDS } from "./thresholds.js";
import { fitAsMicrograph } from "./unmask.js";

type Tilt = Pick<Member, "tilt" | "stageTilt">;

export interface Anchors {
  /** For each tilt: its cells, which may have been weighed anew, and its own fit if it is an anchor */
  readonly found: readonly { readonly tilt: ReducedTilt; readonly own?: OwnFit }[];
  /** If the planes were found by assuming a handedness, its log odds are capped at those of that search */
  readonly mostHandLogOdds: number;
}

/** A tilt's own search tries some 500 planes at 100 distinct defoci, and the astigmatism takes about 20 distinct values. */
const LOG_TRIALS = Math.log(500 * 100 * 20);
/** With fewer anchors than this, in a series of twice as many tilts, the axis and inclination are uncertain. */
const ENOUGH_ANCHORS = 6;
const MOST_FULL_FITS = 2 * ENOUGH_ANCHORS;
/** Once the series as a whole has rings, a tilt's own need only be more likely than not: 7 to 1. */
const LEAST_HELPED_SIGNIFICANCE = 2;
/** χ² with two degrees of freedom passes this once in a hundred. */
const WANDERED_MISFIT = 9.2;
/** Noise gives each voter a log odds of under 0.5 on average, so a whole series needs this much. */
const LEAST_SERIES_LOG_ODDS = 15;

const isAnchor = (fit: OwnFit | undefined): fit is OwnFit =>
  fit !== undefined && fit.logOdds - LOG_TRIALS >= SERIES_THRESHOLDS.anchorLogOdds;

/** Each way of finding them costs more than the one before, and is tried only while there are too few. */
export function findAnchors(
  tilts: readonly Tilt[],
  statedAxis: number | undefined,
  envelopes: Envelopes,
  prior: Prior,
): Anchors {
  const quick = tilts.map(({ tilt }) => fitOwnPlane(tilt, tilt.candidates, envelopes, prior));
  const found = tilts.map(({ tilt }, at) => ({ tilt, own: isAnchor(quick[at]) ? quick[at] : undefined }));
  const isEnough = (): boolean => found.filter(({ own }) => own).length >= Math.min(ENOUGH_ANCHORS, tilts.length / 2);
  if (isEnough()) return { found, mostHandLogOdds: Infinity };

  const promise = (at: number): number => quick[at]?.logOdds ?? 0;
  const others = [...tilts.keys()].filter((at) => !found[at].own).sort((a, b) => promise(b) - promise(a));
  for (const at of others.slice(0, MOST_FULL_FITS)) {
    const full = fitAsMicrograph(tilts[at].tilt, prior);
    if (full && isAnchor(full.own)) found[at] = full;
  }
  const search = isEnough() ? undefined : searchStageGeometry(tilts, statedAxis, envelopes, prior);
  if (!search || !(search.logOdds >= LEAST_SERIES_LOG_ODDS)) return { found, mostHandLogOdds: Infinity };
  for (const [at, start] of search.starts.entries()) {
    if (found[at].own || start.significance < LEAST_HELPED_SIGNIFICANCE) continue;
    const own = fitOwnPlane(tilts[at].tilt, [start], envelopes, prior);
    // A fit this faint that drifts away from its starting plane has followed noise, and is no evidence against the
    // angles.
    if (own && planeMisfitOf({ ...own, stageTilt: tilts[at].stageTilt }, search.stage) < WANDERED_MISFIT)
      found[at].own = own;
  }
  return { found, mostHandLogOdds: search.handLogOdds };
}
