/** One Gauss–Newton step in every tilt's defocus, phase shift and plane, with the astigmatism and stage geometry that they share. */
import { toRadians } from "../../ctf/model.js";
import { gradientAt, pathFactor, type StageGeometry } from "../../ctf/tilt-geometry.js";
import { NormalEquations } from "../../numerics/normal-equations.js";
import { sweep } from "../engine/quick.js";
import { PARAMETER_NAMES, PARAMETERS, type ParameterName } from "../model/parameters.js";
import { GRADIENT_SIGMA, type Prior, pairPrecision } from "../model/prior.js";
import { addTilt } from "../plane/equations.js";
import { hasFreePhase, limited, STEP_PRECISIONS } from "../plane/own-plane.js";
import type { TiltModel } from "../plane/tiles.js";
import { phaseChange, walkPrecision } from "./phase-walk.js";
import type { Modelled } from "./reduced-tilt.js";
import { addStagePrior, gradientSlopes, movedStage, STAGE_TERMS } from "./stage-geometry.js";

export interface Member extends Modelled {
  /** Radians */
  readonly stageTilt: number;
  /** Its place in the order of acquisition, or in that of the angles where that is not known */
  readonly order: number;
  /** Whether its plane is its own, and not the stage geometry's */
  readonly hasOwnPlane: boolean;
}

export interface Shared {
  readonly cos: number;
  readonly sin: number;
  readonly stage?: StageGeometry;
  /** What the check of the optics adds: to Cs in mm, and to every tilt's phase shift in radians */
  readonly extraCs: number;
  readonly extraPhase: number;
}

export interface JointRequest {
  readonly prior: Prior;
  readonly heldAxis?: number;
  /** For the check of the optics */
  readonly frees?: readonly ("extraCs" | "extraPhase")[];
}

export interface JointStep {
  readonly shared: Shared;
  readonly models: readonly TiltModel[];
  /** Of two shared terms; and of two of a member's own */
  sharedCovariance(first: SharedTerm, second?: SharedTerm): number;
  ownCovariance(member: number, first: OwnTerm, second?: OwnTerm): number;
}

type SharedParameter = {
  [Name in ParameterName]: (typeof PARAMETERS)[Name]["scope"] extends "series" ? Name : never;
}[ParameterName];
type SharedTerm = (typeof STAGE_TERMS)[number] | SharedParameter | "extraPhase";
type OwnTerm = Exclude<ParameterName, SharedParameter>;

const isShared = (name: ParameterName): name is SharedParameter => PARAMETERS[name].scope === "series";
const numbered = <Name extends string>(names: readonly Name[]): Record<Name, number> =>
  Object.fromEntries(names.map((name, index) => [name, index])) as Record<Name, number>;

/** The stage geometry's terms come first, as its own equations have them. */
const SHARED = numbered<SharedTerm>([...STAGE_TERMS, ...PARAMETER_NAMES.filter(isShared), "extraPhase"]);
const OWN = numbered(PARAMETER_NAMES.filter((name) => !isShared(name)));

/** A stage reaches its stated tilt to a few tenths of a degree, and the field shifts a little between tilts. */
const USUAL_LEAN = toRadians(0.5);
/** A standard deviation of 10 mm keeps one step sane. */
const CS_STEP_PRECISION = 0.01;

/** The index of one of a member's own unknowns. */
type IndexOf = (member: number, term: OwnTerm) => number;

function addPlane(
  equations: NormalEquations,
  member: Member,
  indexOf: (term: OwnTerm) => number,
  stage: StageGeometry | undefined,
): void {
  const tied = member.hasOwnPlane ? undefined : stage;
  const expected = tied ? gradientAt(tied, member.stageTilt) : { x: 0, y: 0 };
  const sigma = tied ? USUAL_LEAN * pathFactor(expected) ** 2 : GRADIENT_SIGMA;
  for (const [part, term] of [
    ["x", "slopeX"],
    ["y", "slopeY"],
  ] as const) {
    const slopes = tied ? gradientSlopes(tied, member.stageTilt)[part] : [];
    const difference = [[indexOf(term), 1] as const, ...slopes.map(([index, slope]) => [index, -slope] as const)];
    equations.observe(difference, sigma ** -2, expected[part] - member.model.gradient[part]);
  }
}

function addPhaseWalk(
  equations: NormalEquations,
  members: readonly Member[],
  inTime: readonly number[],
  indexOf: IndexOf,
): void {
  for (const [place, at] of inTime.slice(1).entries()) {
    const [earlier, later] = [members[inTime[place]], members[at]];
    const change = phaseChange(earlier.model.ctf.phase, later.model.ctf.phase);
    const precision = walkPrecision(change, later.order - earlier.order);
    equations.observe(
      [
        [indexOf(at, "phase"), 1],
        [indexOf(inTime[place], "phase"), -1],
      ],
      precision,
      -change,
    );
  }
}

/** The members' own unknowns are laid out in the order of acquisition, so that a walk couples only neighbours. */
function equationsOf(
  members: readonly Member[],
  shared: Shared,
  { prior, heldAxis, frees = [] }: JointRequest,
): { equations: NormalEquations; indexOf: IndexOf } {
  const equations = new NormalEquations(Object.keys(SHARED).length, members.length, Object.keys(OWN).length);
  const inTime = [...members.keys()].sort((a, b) => members[a].order - members[b].order);
  const places = new Int32Array(members.length);
  for (const [place, at] of inTime.entries()) places[at] = place;
  const indexOf: IndexOf = (member, term) => equations.indexOf(places[member], OWN[term]);
  const indexOfParameter = (member: number, name: ParameterName): number | undefined => {
    if (name === "extraCs") return frees.includes(name) ? SHARED[name] : undefined;
    if (name === "phase" && !hasFreePhase(prior)) return frees.includes("extraPhase") ? SHARED.extraPhase : undefined;
    return isShared(name) ? SHARED[name] : indexOf(member, name);
  };
  for (const [at, member] of members.entries()) {
    const { cos, sin, extraPhase, extraCs, stage } = shared;
    const ctf = { ...member.model.ctf, cos, sin, phase: member.model.ctf.phase + extraPhase };
    const swept = sweep(member.tilt, { ...member.model, ctf }, extraCs);
    addTilt(equations, swept, member.amplitudes, (name) => indexOfParameter(at, name));
    addPlane(equations, member, (term) => indexOf(at, term), stage);
    for (const term of ["mean", "phase"] as const)
      equations.add(indexOf(at, term), indexOf(at, term), STEP_PRECISIONS[term]);
  }
  if (hasFreePhase(prior)) addPhaseWalk(equations, members, inTime, indexOf);
  addStagePrior(equations, shared.stage ?? { axis: 0, pretilt: 0, pitch: 0 }, heldAxis);
  const precision = pairPrecision(prior.astigmatism, shared.cos, shared.sin);
  for (const term of ["cos", "sin"] as const) {
    equations.observe([[SHARED[term], 1]], precision, prior.astigmatism[term] - shared[term]);
  }
  equations.observe([[SHARED.extraCs, 1]], CS_STEP_PRECISION, 0);
  equations.observe([[SHARED.extraPhase, 1]], STEP_PRECISIONS.phase, 0);
  return { equations, indexOf };
}

export function stepJointly(members: readonly Member[], from: Shared, request: JointRequest): JointStep {
  const { equations, indexOf } = equationsOf(members, from, request);
  const { step, covariance } = equations.solved() ?? {
    step: new Float64Array(equations.size),
    covariance: (): number => Infinity,
  };
  const movedTerm = (term: Exclude<keyof Shared, "stage">): number => from[term] + step[SHARED[term]];
  const [cos, sin] = [movedTerm("cos"), movedTerm("sin")];
  const stage = from.stage && movedStage(from.stage, step);
  const models = members.map(({ model: { ctf, gradient } }, at) => {
    const [mean, x, y, phase] = (["mean", "slopeX", "slopeY", "phase"] as const).map((term) => step[indexOf(at, term)]);
    const moved = { mean: ctf.mean + mean, cos, sin, phase: ctf.phase + phase };
    return limited({ ctf: moved, gradient: { x: gradient.x + x, y: gradient.y + y } }, request.prior);
  });
  return {
    shared: { cos, sin, stage, extraCs: movedTerm("extraCs"), extraPhase: movedTerm("extraPhase") },
    models,
    sharedCovariance: (first, second = first): number => covariance(SHARED[first], SHARED[second]),
    ownCovariance: (at, first, second = first): number => covariance(indexOf(at, first), indexOf(at, second)),
  };
}

/** Takes `count` steps, of which there is at least one. */
export function solveJointly(
  members: readonly Member[],
  from: Shared,
  request: JointRequest,
  count: number,
): JointStep {
  const step = stepJointly(members, from, request);
  if (count <= 1) return step;
  const moved = members.map((member, at) => ({ ...member, model: step.models[at] }));
  return solveJointly(moved, step.shared, request, count - 1);
}
