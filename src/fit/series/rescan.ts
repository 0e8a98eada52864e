/** Searches each tilt's defocus again with all that the series shares, and decides which tilts are members of the joint fit. */
import { gradientAt } from "../../ctf/tilt-geometry.js";
import { median } from "../../numerics/statistics.js";
import { sweep } from "../engine/quick.js";
import type { Prior } from "../model/prior.js";
import { hasFreePhase } from "../plane/own-plane.js";
import type { TiltModel } from "../plane/tiles.js";
import { THRESHOLDS } from "../verdict/thresholds.js";
import type { Shared } from "./joint.js";
import { ownAstigmatism, usualAstigmatism } from "./own-astigmatism.js";
import { phaseTrials } from "./phase-walk.js";
import { type Scan, type ScanRequest, scanDefocus } from "./scan.js";
import { SERIES_THRESHOLDS, tiltMissDistance } from "./thresholds.js";
import type { TiltState } from "./tilt-state.js";

export interface Series {
  /** At least one is a member */
  readonly tilts: readonly TiltState[];
  readonly shared: Shared;
}

/** The amplitudes that a tilt's dose predicts. Those that were fitted to its own noise would inflate its significance. */
export type Expected = (state: TiltState) => Float64Array;

const atPeak = (model: TiltModel, { defocus, phase }: Scan): TiltModel => ({
  ...model,
  ctf: { ...model.ctf, mean: defocus, phase },
});

function scanned(state: TiltState, expected: Expected, request: ScanRequest): TiltState {
  const { tilt, isMember, own, hasOwnPlane } = state;
  const amplitudes = expected(state);
  const scanFrom = (model: TiltModel): Scan => scanDefocus(tilt, sweep(tilt, model), amplitudes, request);
  const scan = scanFrom(state.model);
  const isSamePeak =
    isMember &&
    scan.phase === state.model.ctf.phase &&
    Math.abs(scan.defocus - state.model.ctf.mean) < request.miss / 2;
  const model = isSamePeak ? state.model : atPeak(state.model, scan);
  const ctf = ownAstigmatism({ tilt, model, amplitudes }, request.miss / SERIES_THRESHOLDS.missSigmas);
  if (ctf) {
    const again = scanFrom({ ...model, ctf });
    return { ...state, model: atPeak({ ...model, ctf }, again), scan: again, isMember: false, hasOwnAstigmatism: true };
  }
  const isFound = scan.significance >= THRESHOLDS.soundSignificance && scan.missProbability < 0.5;
  // A tilt that does not follow the series' plane, and has no fit of its own, has no plane to be matched on.
  return { ...state, model, scan, isMember: isFound && (own !== undefined || !hasOwnPlane), hasOwnAstigmatism: false };
}

/** The other member that was taken just before or after a tilt. A lone member has only itself. */
function nearestInTime({ index, order }: TiltState, members: readonly TiltState[]): TiltState {
  const distance = (member: TiltState): number => (member.index === index ? Infinity : Math.abs(member.order - order));
  return members.reduce((nearest, member) => (distance(member) < distance(nearest) ? member : nearest));
}

/** A tilt outside the joint fit starts from the series' astigmatism and plane, and from its neighbour's phase shift. */
function asSeriesPredicts(state: TiltState, { cos, sin, stage }: Shared, neighbour: TiltState): TiltState {
  const gradient = stage && !state.hasOwnPlane ? gradientAt(stage, state.stageTilt) : state.model.gradient;
  const ctf = { ...state.model.ctf, cos, sin, phase: neighbour.model.ctf.phase };
  return { ...state, model: { ctf, gradient }, isMember: false };
}

function scanEach(
  { tilts, shared }: Series,
  members: readonly TiltState[],
  expected: Expected,
  prior: Prior,
): TiltState[] {
  const usual = median(members.map(({ model }) => model.ctf.mean));
  return tilts.map((state) => {
    const neighbour = nearestInTime(state, members);
    const start = state.isMember ? state : asSeriesPredicts(state, shared, neighbour);
    const phases = hasFreePhase(prior)
      ? phaseTrials(start.model.ctf.phase, neighbour.model.ctf.phase, neighbour.order - state.order, prior.phase)
      : undefined;
    const request = { limits: prior.defocus, usual, miss: tiltMissDistance(prior.optics), phases };
    const found = scanned(start, expected, request);
    if (!state.hasOwnPlane || !shared.stage) return found;
    // A plane of its own must also match the rings better than the series' plane does.
    const tied = scanned(asSeriesPredicts({ ...state, hasOwnPlane: false }, shared, neighbour), expected, request);
    const gain = (found.scan?.significance ?? 0) ** 2 - (tied.scan?.significance ?? 0) ** 2;
    return gain > SERIES_THRESHOLDS.strayMisfit ? found : tied;
  });
}

/** The series' astigmatism is that of most of its tilts. If most now have another, they are all scanned with that. */
export function rescan(series: Series, expected: Expected, prior: Prior): Series {
  const members = series.tilts.filter(({ isMember }) => isMember);
  const tilts = scanEach(series, members, expected, prior);
  const strays = tilts.filter(({ hasOwnAstigmatism }) => hasOwnAstigmatism);
  const agreeing = tilts.filter(({ isMember }) => isMember);
  if (strays.length <= agreeing.length) return { ...series, tilts };
  const shared = { ...series.shared, ...usualAstigmatism([...strays, ...agreeing].map(({ model }) => model.ctf)) };
  const restarted = tilts.map((state) => ({ ...state, isMember: false }));
  return { shared, tilts: scanEach({ shared, tilts: restarted }, members, expected, prior) };
}
