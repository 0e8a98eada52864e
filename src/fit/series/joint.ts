/** One Gauss–Newton step in every tilt's defocus, phase shift and plane, with the astigmatism and stage geometry that they share. */
import { toRadians, wrap } from "../../ctf/model.js";
import { gradientAt, pathFactor, type StageGeometry } from "../../ctf/tilt-geometry.js";
import { GRADIENT_SIGMA, type Prior, pairPrecision } from "../likelihood/model/prior.js";
import { sweep } from "./annulus-sums.js";
import { addTilt, SparseEquations, type TiltTerm } from "./equations.js";
import { hasFreePhase, limited, STEP_PRECISIONS } from "./own-plane.js";
import type { ReducedTilt, TiltModel } from "./reduce.js";
import { addStagePrior, gradientSlopes, movedStage } from "./stage-geometry.js";

export interface Member {
  readonly tilt: ReducedTilt;
  /** Radians */
  readonly stageTilt: number;
  /** Its place in the order of acquisition, or in that of the angles where that is not known */
  readonly order: number;
  /** Whether its plane is its own, and not the stage geometry's */
  readonly hasOwnPlane: boolean;
  readonly model: TiltModel;
  /** At each annulus */
  readonly amplitudes: Float64Array;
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
  readonly frees?: "extraCs" | "extraPhase";
}

export interface JointStep {
  readonly shared: Shared;
  readonly models: readonly TiltModel[];
  /** Of two shared terms; and of two of a member's own */
  sharedCovariance(first: SharedTerm, second?: SharedTerm): number;
  ownCovariance(member: number, first: OwnTerm, second?: OwnTerm): number;
}

/** The stage geometry's terms come first, as its own equations have them. */
const SHARED = { axis: 0, pretilt: 1, pitch: 2, cos: 3, sin: 4, extraCs: 5, extraPhase: 6 } as const;
const OWN = { mean: 0, slopeX: 1, slopeY: 2, phase: 3 } as const;
type SharedTerm = keyof typeof SHARED;
type OwnTerm = keyof typeof OWN;

/** A stage reaches its stated tilt to a few tenths of a degree, and the field shifts a little between tilts. */
const USUAL_LEAN = toRadians(0.5);
/** Student's scale for the change of a phase plate's shift from one image to the next. Its tail allows a new spot. */
const PHASE_WALK = { scale: toRadians(3), degreesOfFreedom: 3 } as const;
/** A standard deviation of 10 mm keeps one step sane. */
const CS_STEP_PRECISION = 0.01;

const indexOf = (member: number, term: OwnTerm): number => Object.keys(SHARED).length + 4 * member + OWN[term];

function addPlane(equations: SparseEquations, member: Member, at: number, stage: StageGeometry | undefined): void {
  const tied = member.hasOwnPlane ? undefined : stage;
  const expected = tied ? gradientAt(tied, member.stageTilt) : { x: 0, y: 0 };
  const sigma = tied ? USUAL_LEAN * pathFactor(expected) ** 2 : GRADIENT_SIGMA;
  for (const [part, term] of [
    ["x", "slopeX"],
    ["y", "slopeY"],
  ] as const) {
    const slopes = tied ? gradientSlopes(tied, member.stageTilt)[part] : [];
    const difference = [[indexOf(at, term), 1] as const, ...slopes.map(([index, slope]) => [index, -slope] as const)];
    equations.observe(difference, sigma ** -2, expected[part] - member.model.gradient[part]);
  }
}

function addPhaseWalk(equations: SparseEquations, members: readonly Member[]): void {
  const { scale, degreesOfFreedom } = PHASE_WALK;
  const inOrder = [...members.keys()].sort((a, b) => members[a].order - members[b].order);
  for (const [place, at] of inOrder.slice(1).entries()) {
    const [earlier, later] = [members[inOrder[place]], members[at]];
    const change = wrap(later.model.ctf.phase - earlier.model.ctf.phase + Math.PI / 2, Math.PI) - Math.PI / 2;
    const variance = scale ** 2 * Math.max(later.order - earlier.order, 1);
    const precision = (degreesOfFreedom + 1) / (degreesOfFreedom * variance + change ** 2);
    equations.observe(
      [
        [indexOf(at, "phase"), 1],
        [indexOf(inOrder[place], "phase"), -1],
      ],
      precision,
      -change,
    );
  }
}

function equationsOf(
  members: readonly Member[],
  shared: Shared,
  { prior, heldAxis, frees }: JointRequest,
): SparseEquations {
  const equations = new SparseEquations(indexOf(members.length, "mean"));
  for (const [at, member] of members.entries()) {
    const ctf = {
      ...member.model.ctf,
      cos: shared.cos,
      sin: shared.sin,
      phase: member.model.ctf.phase + shared.extraPhase,
    };
    const indices: Partial<Record<TiltTerm, number>> = {
      mean: indexOf(at, "mean"),
      slopeX: indexOf(at, "slopeX"),
      slopeY: indexOf(at, "slopeY"),
      cos: SHARED.cos,
      sin: SHARED.sin,
      extraCs: frees === "extraCs" ? SHARED.extraCs : undefined,
      phase: hasFreePhase(prior) ? indexOf(at, "phase") : frees === "extraPhase" ? SHARED.extraPhase : undefined,
    };
    addTilt(equations, sweep(member.tilt, { ...member.model, ctf }, shared.extraCs), member.amplitudes, indices);
    addPlane(equations, member, at, shared.stage);
    equations.observe([[indexOf(at, "mean"), 1]], STEP_PRECISIONS.mean, 0);
    equations.observe([[indexOf(at, "phase"), 1]], STEP_PRECISIONS.phase, 0);
  }
  if (hasFreePhase(prior)) addPhaseWalk(equations, members);
  addStagePrior(equations, shared.stage ?? { axis: 0, pretilt: 0, pitch: 0 }, heldAxis);
  const precision = pairPrecision(prior.astigmatism, shared.cos, shared.sin);
  for (const term of ["cos", "sin"] as const) {
    equations.observe([[SHARED[term], 1]], precision, prior.astigmatism[term] - shared[term]);
  }
  equations.observe([[SHARED.extraCs, 1]], CS_STEP_PRECISION, 0);
  equations.observe([[SHARED.extraPhase, 1]], STEP_PRECISIONS.phase, 0);
  return equations;
}

export function stepJointly(members: readonly Member[], from: Shared, request: JointRequest): JointStep {
  const equations = equationsOf(members, from, request);
  const { step, covariance } = equations.solved() ?? {
    step: new Float64Array(equations.size),
    covariance: (): number => Infinity,
  };
  const movedTerm = (term: Exclude<keyof Shared, "stage">): number => from[term] + step[SHARED[term]];
  const [cos, sin] = [movedTerm("cos"), movedTerm("sin")];
  const stage = from.stage && movedStage(from.stage, step);
  const models = members.map(({ model: { ctf, gradient } }, at) => {
    const [mean, x, y, phase] = step.subarray(indexOf(at, "mean"));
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
