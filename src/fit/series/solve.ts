/**
 * One model for a tilt series. The tilts that can be fitted alone give the geometry and a first envelope. With those,
 * every tilt's defocus is searched again, and those with significant rings are refined together. Excluded tilts
 * do not affect the shared parameters.
 */
import { pathFactor } from "../../ctf/tilt-geometry.js";
import { amplitudeEvidence, sweep } from "../engine/quick.js";
import { Envelopes } from "../model/envelope.js";
import type { Prior } from "../model/prior.js";
import type { OwnFit } from "../plane/own-plane.js";
import type { OtherOptics } from "../verdict/observations.js";
import { findAnchors } from "./anchors.js";
import {
  amplitudesOfTilt,
  type EnvelopeProblem,
  refineEnvelope,
  type SeriesEnvelope,
  searchSlabs,
  startingEnvelope,
} from "./envelope.js";
import { checkStatedGeometry, type Geometry, gradientScaleOf, type Stated } from "./geometry.js";
import { type JointRequest, type JointStep, type Shared, solveJointly } from "./joint.js";
import { checkSeriesOptics } from "./optics.js";
import { astigmatismApart, usualAstigmatism } from "./own-astigmatism.js";
import { rescan } from "./rescan.js";
import { reweighed, sharedBackground } from "./reweigh.js";
import { type PlaneAtTilt, planeMisfitOf } from "./stage-geometry.js";
import { SERIES_THRESHOLDS } from "./thresholds.js";
import { type SeriesTilt, type SolvedTilt, strengthOf, type TiltState } from "./tilt-state.js";

export interface SeriesSolution {
  readonly tilts: readonly SolvedTilt[];
  readonly geometry: Geometry;
  readonly envelopeBase: Omit<EnvelopeProblem, "views">;
  readonly seriesEnvelope: SeriesEnvelope;
  readonly thicknessLogOdds: number;
  /** Its members are those of `tilts`, in their order */
  readonly joint: JointStep;
  readonly request: JointRequest;
  readonly optics: OtherOptics;
}

/** Real series span up to 7000 Å. This leaves room for an autofocus that has failed, in Å and as a factor. */
const FARTHEST_JUMP = { distance: 5000, factor: 1.5 } as const;
/** In Å. An anchor whose astigmatism lies further from the usual one waits for the scan, which tests it properly. */
const FARTHEST_ASTIGMATISM = 1000;
const JOINT_STEPS = 2;
const ENVELOPE_STEPS = 12;

export const planeOf = (stageTilt: number, { gradient, variances }: OwnFit): PlaneAtTilt => ({
  stageTilt,
  gradient,
  variances,
});

class Solver {
  tilts: readonly TiltState[];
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
    const byDose = { ...this.seriesEnvelope, own: new Map() };
    const { tilts, shared } = rescan(
      this,
      (state) => this.withAmplitudes(state, byDose).amplitudes,
      this.request.prior,
    );
    [this.tilts, this.shared] = [tilts, shared];
    return this.members().length > 0;
  }

  reweigh(background?: Float32Array): void {
    this.tilts = this.tilts.map((state) => ({
      ...state,
      tilt: reweighed(this.withAmplitudes(state), strengthOf(state), background, this.request.prior),
    }));
  }
}

function startingState(tilt: SeriesTilt, own: OwnFit | undefined, { stage, ...shared }: Shared): TiltState {
  const strays = stage && own && planeMisfitOf(planeOf(tilt.stageTilt, own), stage) > SERIES_THRESHOLDS.strayMisfit;
  const { ctf, gradient } = own ?? { ctf: { mean: 0, cos: 0, sin: 0, phase: 0 }, gradient: { x: 0, y: 0 } };
  return {
    ...tilt,
    own,
    model: { ctf, gradient },
    hasOwnPlane: !stage || strays === true,
    isMember: own !== undefined && astigmatismApart(own.ctf, shared) < FARTHEST_ASTIGMATISM,
    hasOwnAstigmatism: false,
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
  const anchors = found.flatMap((own, at) => (own ? [{ ...own, stageTilt: tilts[at].stageTilt }] : []));
  if (anchors.length === 0) return undefined;
  const geometry = checkStatedGeometry(anchors, stated, mostHandLogOdds);
  const request = { prior: narrowed(prior, anchors), heldAxis: geometry.heldAxis };
  const shared = {
    ...usualAstigmatism(anchors.map(({ ctf }) => ctf)),
    stage: geometry.stage,
    extraCs: 0,
    extraPhase: 0,
  };
  const states = tilts.map((tilt, at) => startingState(tilt, found[at], shared));
  const solver = new Solver(states, shared, { grid, envelopes }, request);

  // The anchors alone give a first envelope, with which the other tilts are found.
  solver.refineEnvelope(false);
  solver.refineTogether();
  if (!solver.scanAll()) return undefined;

  // With all rings modelled, the noise is measured anew, which shows fainter tilts and the thickness.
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
