/**
 * One model for a tilt series. The tilts that can be fitted alone give the geometry and a first envelope. With those,
 * every tilt's defocus is searched again, and those with significant rings are refined together. Excluded tilts
 * do not affect the shared parameters.
 */
import { gradientAt, pathFactor } from "../../ctf/tilt-geometry.js";
import { clamp, median } from "../../numerics/statistics.js";
import { Envelopes } from "../likelihood/model/envelope.js";
import type { Prior } from "../likelihood/model/prior.js";
import { THRESHOLDS } from "../verdict/thresholds.js";
import { findAnchors, SAME_ASTIGMATISM } from "./anchors.js";
import { amplitudeEvidence, sweep } from "./annulus-sums.js";
import {
  amplitudesOfTilt,
  type EnvelopeProblem,
  refineEnvelope,
  type SeriesEnvelope,
  searchSlabs,
  startingEnvelope,
  type View,
} from "./envelope.js";
import { checkStatedGeometry, type Geometry, gradientScaleOf, type Stated } from "./geometry.js";
import { type JointRequest, type JointStep, type Member, type Shared, solveJointly } from "./joint.js";
import { checkSeriesOptics, type OpticsFindings } from "./optics.js";
import { ownAstigmatism } from "./own-astigmatism.js";
import { hasFreePhase, type OwnFit } from "./own-plane.js";
import { phaseTrials } from "./phase-walk.js";
import { reweighed, sharedBackground } from "./reweigh.js";
import { type Scan, type ScanRequest, scanDefocus } from "./scan.js";
import { misfitOf, type Plane } from "./stage-geometry.js";
import { SERIES_THRESHOLDS, tiltMissDistance } from "./thresholds.js";

export interface SeriesTilt extends Pick<Member, "tilt" | "stageTilt" | "order">, Omit<View, "path"> {}

export interface TiltState extends SeriesTilt, Omit<Member, "amplitudes"> {
  /** Present where the tilt could be fitted alone */
  readonly own?: OwnFit;
  readonly scan?: Scan;
  /** Whether it is a member of the joint fit, and so affects the shared values */
  readonly isMember: boolean;
  /** Whether its rings clearly have another astigmatism than the series' */
  readonly hasOwnAstigmatism?: boolean;
}

export type SolvedTilt = TiltState & Member;

export interface SeriesSolution {
  readonly tilts: readonly SolvedTilt[];
  readonly geometry: Geometry;
  readonly envelopeBase: Omit<EnvelopeProblem, "views">;
  readonly seriesEnvelope: SeriesEnvelope;
  readonly thicknessLogOdds: number;
  /** Its members are those of `tilts`, in their order */
  readonly joint: JointStep;
  readonly request: JointRequest;
  readonly optics: OpticsFindings;
}

/** Real series span up to 7000 Å. This leaves room for an autofocus that has failed, in Å and as a factor. */
const FARTHEST_JUMP = { distance: 5000, factor: 1.5 } as const;
const JOINT_STEPS = 2;
const ENVELOPE_STEPS = 12;

type Astigmatism = Pick<Shared, "cos" | "sin">;

export const planeOf = (stageTilt: number, { gradient, variances }: OwnFit): Plane => ({
  stageTilt,
  gradient,
  variances,
});

/** The other member that was taken just before or after a tilt. A lone member has only itself. */
function nextInTime({ index, order }: TiltState, members: readonly TiltState[]): TiltState {
  const distance = (member: TiltState): number => (member.index === index ? Infinity : Math.abs(member.order - order));
  return members.reduce((nearest, member) => (distance(member) < distance(nearest) ? member : nearest));
}

class Solver {
  tilts: TiltState[];
  shared: Shared;
  seriesEnvelope: SeriesEnvelope;
  private readonly base: Omit<EnvelopeProblem, "views">;
  private readonly request: JointRequest;

  constructor(tilts: TiltState[], shared: Shared, base: Omit<EnvelopeProblem, "views">, request: JointRequest) {
    this.tilts = tilts;
    this.shared = shared;
    this.base = base;
    this.request = request;
    this.seriesEnvelope = startingEnvelope(base.envelopes);
  }

  members(): TiltState[] {
    return this.tilts.filter(({ isMember }) => isMember);
  }

  withAmplitudes(state: TiltState, seriesEnvelope: SeriesEnvelope = this.seriesEnvelope): SolvedTilt {
    return {
      ...state,
      amplitudes: amplitudesOfTilt(this.base, seriesEnvelope, { ...state, path: pathFactor(state.model.gradient) }),
    };
  }

  envelopeProblem(): EnvelopeProblem {
    const views = this.members().map(({ tilt, model, index, exposure }) => {
      return { index, exposure, path: pathFactor(model.gradient), ...amplitudeEvidence(sweep(tilt, model)) };
    });
    return { ...this.base, views };
  }

  refineEnvelope(fitsThickness: boolean): void {
    this.seriesEnvelope = refineEnvelope(this.envelopeProblem(), this.seriesEnvelope, ENVELOPE_STEPS, fitsThickness);
  }

  refineTogether(): JointStep {
    const members = this.members();
    const joint = solveJointly(
      members.map((state) => this.withAmplitudes(state)),
      this.shared,
      this.request,
      JOINT_STEPS,
    );
    this.shared = joint.shared;
    const models = new Map(members.map(({ index }, at) => [index, joint.models[at]]));
    this.tilts = this.tilts.map((state) => ({ ...state, model: models.get(state.index) ?? state.model }));
    return joint;
  }

  /** Returns whether any member is left. */
  scanAll(): boolean {
    const { prior } = this.request;
    const members = this.members();
    const usual = median(members.map(({ model }) => model.ctf.mean));
    const miss = tiltMissDistance(prior.optics);
    this.tilts = this.tilts.map((state) => {
      const start = state.isMember ? state : this.following(state, members);
      const neighbour = nextInTime(state, members);
      const phases = hasFreePhase(prior)
        ? phaseTrials(start.model.ctf.phase, neighbour.model.ctf.phase, neighbour.order - state.order, prior.phase)
        : undefined;
      const request = { limits: prior.defocus, usual, miss, phases };
      const scanned = this.scanned(start, request);
      if (!state.hasOwnPlane || !this.shared.stage) return scanned;
      // A plane of its own must also match the rings better than the series' plane does.
      const tied = this.scanned(this.following({ ...state, hasOwnPlane: false, isMember: false }, members), request);
      const gain = (scanned.scan?.significance ?? 0) ** 2 - (tied.scan?.significance ?? 0) ** 2;
      return gain > SERIES_THRESHOLDS.strayMisfit ? scanned : tied;
    });
    return this.members().length > 0;
  }

  reweigh(background?: Float32Array): void {
    this.tilts = this.tilts.map((state) => {
      const strength = state.isMember ? 1 : clamp(state.scan?.strength ?? 0, 0, 1);
      return { ...state, tilt: reweighed(this.withAmplitudes(state), strength, background, this.request.prior) };
    });
  }

  /**
   * A tilt is matched with the fading that its dose predicts. Fading fitted to its own noise would inflate its
   * significance.
   */
  private scanned(state: TiltState, request: ScanRequest): TiltState {
    const { amplitudes } = this.withAmplitudes(state, { ...this.seriesEnvelope, own: new Map() });
    const scan = scanDefocus(state.tilt, sweep(state.tilt, state.model), amplitudes, request);
    const isFound = scan.significance >= THRESHOLDS.soundSignificance && scan.missProbability < 0.5;
    const isSameHill = state.isMember && Math.abs(scan.defocus - state.model.ctf.mean) < request.miss / 2;
    const model = isSameHill
      ? state.model
      : { ...state.model, ctf: { ...state.model.ctf, mean: scan.defocus, phase: scan.phase } };
    const ownCtf = ownAstigmatism({ tilt: state.tilt, model, amplitudes }, request.miss / SERIES_THRESHOLDS.missSigmas);
    if (ownCtf) {
      const own = { ...model, ctf: ownCtf };
      const again = scanDefocus(state.tilt, sweep(state.tilt, own), amplitudes, request);
      const ctf = { ...ownCtf, mean: again.defocus, phase: again.phase };
      return { ...state, model: { ...own, ctf }, scan: again, isMember: false, hasOwnAstigmatism: true };
    }
    // A tilt that does not follow the series' plane, and has no fit of its own, has no plane to be matched on.
    return {
      ...state,
      model,
      scan,
      hasOwnAstigmatism: false,
      isMember: isFound && (state.own !== undefined || !state.hasOwnPlane),
    };
  }

  /**
   * A tilt outside the joint fit takes the series' astigmatism and plane, and the phase shift of the member next in
   * time.
   */
  private following(state: TiltState, members: readonly TiltState[]): TiltState {
    const { cos, sin, stage } = this.shared;
    const nearest = nextInTime(state, members);
    const gradient = stage && !state.hasOwnPlane ? gradientAt(stage, state.stageTilt) : state.model.gradient;
    return { ...state, model: { ctf: { ...state.model.ctf, cos, sin, phase: nearest.model.ctf.phase }, gradient } };
  }
}

const astigmatismApart = (a: Astigmatism, b: Astigmatism): number => Math.hypot(a.cos - b.cos, a.sin - b.sin);

/** That of the anchor which lies nearest to all the others, so that no single tilt can decide it, however strong. */
function usualAstigmatism(anchors: readonly OwnFit[]): Astigmatism {
  const spreads = anchors.map(({ ctf }) => anchors.reduce((sum, other) => sum + astigmatismApart(ctf, other.ctf), 0));
  const { cos, sin } = anchors[spreads.indexOf(Math.min(...spreads))].ctf;
  return { cos, sin };
}

function startingState(tilt: SeriesTilt, own: OwnFit | undefined, { stage, ...shared }: Shared): TiltState {
  const strays = stage && own && misfitOf(planeOf(tilt.stageTilt, own), stage) > SERIES_THRESHOLDS.strayMisfit;
  const { ctf, gradient } = own ?? { ctf: { mean: 0, cos: 0, sin: 0, phase: 0 }, gradient: { x: 0, y: 0 } };
  return {
    ...tilt,
    own,
    model: { ctf, gradient },
    hasOwnPlane: !stage || strays === true,
    isMember: own !== undefined && astigmatismApart(own.ctf, shared) < 2 * SAME_ASTIGMATISM,
  };
}

/** Searching far from every anchor would only cost time, since a clear tilt out there would be an anchor itself. */
function narrowed(prior: Prior, anchors: readonly OwnFit[]): Prior {
  const defoci = anchors.map(({ ctf }) => ctf.mean);
  const least = Math.max(prior.defocus.least, Math.min(...defoci) / FARTHEST_JUMP.factor - FARTHEST_JUMP.distance);
  const most = Math.min(prior.defocus.most, Math.max(...defoci) * FARTHEST_JUMP.factor + FARTHEST_JUMP.distance);
  return { ...prior, defocus: { least, most } };
}

/** Returns undefined if no tilt shows rings. All tilts were measured alike. */
export function solveSeries(tilts: readonly SeriesTilt[], stated: Stated, prior: Prior): SeriesSolution | undefined {
  if (tilts.length === 0) return undefined;
  const grid = tilts[0].tilt.cells;
  const envelopes = new Envelopes(grid);
  const { found, mostHandLogOdds } = findAnchors(tilts, stated.axis, envelopes, prior);
  const anchors = found.flatMap(({ own }, at) => (own ? [{ ...own, stageTilt: tilts[at].stageTilt }] : []));
  if (anchors.length === 0) return undefined;
  const geometry = checkStatedGeometry(anchors, stated, mostHandLogOdds);
  const request = { prior: narrowed(prior, anchors), heldAxis: geometry.heldAxis };
  const shared = { ...usualAstigmatism(anchors), stage: geometry.stage, extraCs: 0, extraPhase: 0 };
  const states = tilts.map((tilt, at) => startingState({ ...tilt, tilt: found[at].tilt }, found[at].own, shared));
  const solver = new Solver(states, shared, { grid, envelopes }, request);

  solver.refineEnvelope(false);
  solver.refineTogether();
  if (!solver.scanAll()) return undefined;
  solver.refineEnvelope(false);
  solver.refineTogether();
  solver.reweigh();
  if (!solver.scanAll()) return undefined;
  const { seriesEnvelope, logOdds: thicknessLogOdds } = searchSlabs(solver.envelopeProblem(), solver.seriesEnvelope);
  solver.seriesEnvelope = seriesEnvelope;
  solver.refineTogether();
  const settled = solver.members().map((state) => solver.withAmplitudes(state));
  const optics = { ...checkSeriesOptics(settled, solver.shared, request), gradientScale: gradientScaleOf(anchors) };
  // A shared background takes up whatever the envelope or the optics have got wrong, so it comes last, and only once.
  solver.reweigh(sharedBackground(settled));
  if (!solver.scanAll()) return undefined;
  solver.refineEnvelope(true);
  const joint = solver.refineTogether();
  const solved = solver.tilts.map((state) => solver.withAmplitudes(state));
  return {
    tilts: solved,
    geometry,
    envelopeBase: { grid, envelopes },
    seriesEnvelope: solver.seriesEnvelope,
    thicknessLogOdds,
    joint,
    request,
    optics,
  };
}
