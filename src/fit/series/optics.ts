/** Whether the rings of a whole series agree with the stated optics. One tilt is too faint to tell. */
import { toDegrees, toRadians, wrapAxis } from "../../ctf/model.js";
import { median } from "../../numerics/statistics.js";
import { sweep } from "../engine/quick.js";
import type { Prior } from "../model/prior.js";
import { hasFreePhase } from "../plane/own-plane.js";
import type { OtherOptics } from "../verdict/observations.js";
import { THRESHOLDS } from "../verdict/thresholds.js";
import { type JointRequest, type Member, type Shared, solveJointly } from "./joint.js";
import { scanDefocus } from "./scan.js";
import { SERIES_THRESHOLDS } from "./thresholds.js";

/** The first step shows whether anything is amiss, and these follow the ridge to its top. */
const FURTHER_STEPS = 6;
/** Reversed optics turn the rings by under a radian, once the defocus has followed. */
const OVERFOCUS_STEPS = 2;
/** A pixel size that is 2.5% off makes Cs seem this far off. */
const SYSTEMATIC_CS_SHARE = 0.1;
const TRIED_PHASES = [0, 45, 90, 135].map(toRadians);
/** Either fault mimics the other, so both are named unless one stands this many times as clear. */
const CLEARER = 1.5;

interface Freed {
  readonly value: number;
  readonly sigmas: number;
}

const AS_STATED: Freed = { value: 0, sigmas: 0 };

/** The value that a term takes once it is freed, where a first step shows that it may not be 0. */
function freed(
  members: readonly Member[],
  from: Shared,
  request: JointRequest,
  frees: "extraCs" | "extraPhase",
): Freed {
  const after = (steps: number): Freed => {
    const { shared, sharedCovariance } = solveJointly(members, from, { ...request, frees: [frees] }, steps);
    return { value: shared[frees], sigmas: Math.abs(shared[frees]) / Math.sqrt(sharedCovariance(frees)) };
  };
  return after(1).sigmas > THRESHOLDS.otherOpticsSigmas / 2 ? after(1 + FURTHER_STEPS) : AS_STATED;
}

/** At 90° from the truth, the likelihood has no slope in the phase, so other shifts are tried before it is freed. */
function atBestPhase(members: readonly Member[], shared: Shared, { prior }: JointRequest): [readonly Member[], Shared] {
  const trials = TRIED_PHASES.map((extraPhase) => {
    const scans = members.map(({ tilt, model, amplitudes }) => {
      const swept = sweep(tilt, { ...model, ctf: { ...model.ctf, phase: model.ctf.phase + extraPhase } });
      return scanDefocus(tilt, swept, amplitudes, { limits: prior.defocus, usual: model.ctf.mean, miss: Infinity });
    });
    return { extraPhase, scans, logOdds: scans.reduce((sum, { significance }) => sum + significance ** 2 / 2, 0) };
  });
  const { extraPhase, scans, logOdds } = trials.reduce((best, trial) => (trial.logOdds > best.logOdds ? trial : best));
  if (!(logOdds - trials[0].logOdds > THRESHOLDS.otherOpticsLogOdds)) return [members, shared];
  const moved = members.map((member, at) => ({
    ...member,
    model: { ...member.model, ctf: { ...member.model.ctf, mean: scans[at].defocus } },
  }));
  return [moved, { ...shared, extraPhase }];
}

/**
 * Overfocus has the rings of underfocus with Cs and the amplitude contrast reversed. Both are freed, and the two
 * hypotheses are judged by their distance from that fit, given the errors that all tilts share.
 */
function isOverfocused(members: readonly Member[], from: Shared, request: JointRequest): boolean {
  const { prior } = request;
  const { shared, sharedCovariance } = solveJointly(
    members,
    from,
    { ...request, frees: ["extraCs", "extraPhase"] },
    OVERFOCUS_STEPS,
  );
  const ofCs = sharedCovariance("extraCs") + (SYSTEMATIC_CS_SHARE * prior.optics.cs) ** 2;
  const ofPhase = sharedCovariance("extraPhase") + toRadians(SERIES_THRESHOLDS.systematicPhaseDegrees) ** 2;
  const ofBoth = sharedCovariance("extraCs", "extraPhase");
  const misfitOf = (extraCs: number, extraPhase: number): number => {
    const [cs, phase] = [shared.extraCs - extraCs, shared.extraPhase - extraPhase];
    return (ofPhase * cs * cs - 2 * ofBoth * cs * phase + ofCs * phase * phase) / (ofCs * ofPhase - ofBoth ** 2);
  };
  const reversedPhase = hasFreePhase(prior) ? 0 : -2 * members[0].tilt.cells.terms.constant;
  const reversed = misfitOf(-2 * prior.optics.cs, reversedPhase);
  // As for a micrograph, overfocus needs half the usual odds, since it adds no free parameter.
  return reversed < SERIES_THRESHOLDS.strayMisfit && misfitOf(0, 0) - reversed > THRESHOLDS.otherOpticsLogOdds;
}

export function checkSeriesOptics(members: readonly Member[], shared: Shared, request: JointRequest): OtherOptics {
  const { prior } = request;
  if (isOverfocused(members, shared, request)) return { overfocus: median(members.map(({ model }) => model.ctf.mean)) };
  const cs = freed(members, shared, request, "extraCs");
  const phase = hasFreePhase(prior)
    ? AS_STATED
    : freed(...atBestPhase(members, shared, request), request, "extraPhase");
  return findingsOf(cs, phase, prior);
}

/** What to tell the user of a freed Cs, in mm beyond the stated, and a freed phase shift, in radians. */
export function findingsOf(cs: Freed, phase: Freed, prior: Prior): OtherOptics {
  const isOff = (sigmas: number, size: number, tolerated: number): boolean =>
    sigmas > THRESHOLDS.otherOpticsSigmas && Math.abs(size) > tolerated;
  const isPhaseOff = isOff(phase.sigmas, wrapAxis(toDegrees(phase.value)), THRESHOLDS.toleratedPhaseDegrees);
  const isCsOff = isOff(
    cs.sigmas,
    cs.value,
    Math.max(THRESHOLDS.toleratedCsShare * prior.optics.cs, THRESHOLDS.toleratedCs),
  );
  // The particles' form factor, or an amplitude contrast that is a little off, passes for a slight phase shift in every
  // tilt. That is harmless, and explains a large Cs too, so Cs must fit clearly better.
  const beatsPhase = isPhaseOff
    ? CLEARER * cs.sigmas > phase.sigmas
    : cs.sigmas ** 2 - phase.sigmas ** 2 > THRESHOLDS.otherOpticsLogOdds;
  const namesCs = isCsOff && beatsPhase;
  const namesPhase = isPhaseOff && (!isCsOff || CLEARER * phase.sigmas > cs.sigmas);
  return {
    phaseShift: namesPhase ? toDegrees(prior.phase.least + phase.value) : undefined,
    extraCs: namesCs ? cs.value : undefined,
  };
}
