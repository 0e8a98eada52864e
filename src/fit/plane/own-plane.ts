/** One image's CTF and plane, fitted together by the quick evaluator: a steep micrograph, or a tilt apart from its series. */

import { type CtfParameters, type Gradient, slopeOf } from "../../ctf/model.js";
import { NormalEquations } from "../../numerics/normal-equations.js";
import { clamp } from "../../numerics/statistics.js";
import { amplitudeEvidence, sweep } from "../engine/quick.js";
import { atAnnuli } from "../engine/shells.js";
import type { Envelopes } from "../model/envelope.js";
import type { ParameterName } from "../model/parameters.js";
import { GRADIENT_SIGMA, isPhaseBounded, type Prior, pairPrecision } from "../model/prior.js";
import { searchPlanes } from "../search/planes.js";
import type { Problem } from "../solve/problem.js";
import { THRESHOLDS } from "../verdict/thresholds.js";
import { addTilt } from "./equations.js";
import { type TiltModel, tilesNear, type WeighedTiles } from "./tiles.js";

export interface OwnFit extends TiltModel {
  /** Of each part of the gradient */
  readonly variances: { readonly x: number; readonly y: number };
  /** The log odds of these rings against none, not allowing for the search that found them */
  readonly logOdds: number;
  /** At each annulus */
  readonly amplitudes: Float64Array;
}

/**
 * How far off the defocus may be at each step, in Å. The search leaves the astigmatism out and the plane up to 0.1 off,
 * and rings count only as far as their phase is known, so the coarse ones lead the way.
 */
const UNCERTAINTIES = [900, 600, 400, 250, 150, 80, 0];
/** Standard deviations of 1 µm and half a radian keep one step sane where there are no rings. */
export const STEP_PRECISIONS = { mean: 1e-8, phase: 4 } as const;
const INDICES = { mean: 0, cos: 1, sin: 2, slopeX: 3, slopeY: 4 } as const;
const PHASE = 5;

export const hasFreePhase = ({ phase }: Prior): boolean => phase.least !== phase.most;

/** Within the limits that the caller has set. */
export function limited(model: TiltModel, { defocus, phase: limits }: Prior): TiltModel {
  const phase = isPhaseBounded(limits) ? clamp(model.ctf.phase, limits.least, limits.most) : model.ctf.phase;
  return { ...model, ctf: { ...model.ctf, mean: clamp(model.ctf.mean, defocus.least, defocus.most), phase } };
}

function addPriors(equations: NormalEquations, { ctf, gradient }: TiltModel, { astigmatism }: Prior): void {
  const precision = pairPrecision(astigmatism, ctf.cos, ctf.sin);
  equations.observe([[INDICES.mean, 1]], STEP_PRECISIONS.mean, 0);
  equations.observe([[PHASE, 1]], STEP_PRECISIONS.phase, 0);
  equations.observe([[INDICES.cos, 1]], precision, astigmatism.cos - ctf.cos);
  equations.observe([[INDICES.sin, 1]], precision, astigmatism.sin - ctf.sin);
  equations.observe([[INDICES.slopeX, 1]], GRADIENT_SIGMA ** -2, -gradient.x);
  equations.observe([[INDICES.slopeY, 1]], GRADIENT_SIGMA ** -2, -gradient.y);
}

function moved({ ctf, gradient }: TiltModel, [mean, cos, sin, x, y, phase]: Float64Array): TiltModel {
  return {
    ctf: { mean: ctf.mean + mean, cos: ctf.cos + cos, sin: ctf.sin + sin, phase: ctf.phase + phase },
    gradient: { x: gradient.x + x, y: gradient.y + y },
  };
}

function climb(tilt: WeighedTiles, start: TiltModel, envelopes: Envelopes, prior: Prior): OwnFit | undefined {
  const { shells, terms } = tilt.cells;
  let [model, envelope] = [start, envelopes.typical];
  let fit: OwnFit | undefined;
  for (const uncertainty of UNCERTAINTIES) {
    const swept = sweep(tilt, model);
    const factors = shells.centres.map((s) => Math.exp(-2 * (terms.defocus * uncertainty * s * s) ** 2));
    const { coefficients, gain, cost } = envelopes.fit(envelope, factors, amplitudeEvidence(swept));
    const atShells = envelopes.amplitudes(coefficients).map((amplitude, shell) => amplitude * factors[shell]);
    const equations = new NormalEquations(PHASE + 1);
    const indices: Partial<Record<ParameterName, number>> = {
      ...INDICES,
      phase: hasFreePhase(prior) ? PHASE : undefined,
    };
    const amplitudes = atAnnuli(shells, atShells);
    addTilt(equations, swept, amplitudes, (name) => indices[name]);
    addPriors(equations, model, prior);
    const solved = equations.solved();
    if (!solved) return fit;
    [model, envelope] = [limited(moved(model, solved.step), prior), coefficients];
    const variances = { x: solved.covariance(INDICES.slopeX), y: solved.covariance(INDICES.slopeY) };
    fit = { ...model, variances, amplitudes, logOdds: gain - cost || 0 };
  }
  return fit;
}

export function fitOwnPlane(
  tilt: WeighedTiles,
  starts: readonly TiltModel[],
  envelopes: Envelopes,
  prior: Prior,
): OwnFit | undefined {
  const fits = starts.flatMap((start) => climb(tilt, limited(start, prior), envelopes, prior) ?? []);
  return fits.sort((a, b) => b.logOdds - a.logOdds)[0];
}

/**
 * A plane so steep that the fit to the whole image, `smeared`, cannot lead to it. Only a search of every plane and defocus
 * finds that one. Its rings must be clear, since noise has so many ways to match.
 */
export function findSteepPlane(
  problem: Problem,
  tiles: WeighedTiles,
  smeared: CtfParameters,
  known?: Gradient,
): OwnFit | undefined {
  const [best] = searchPlanes(problem, tiles, smeared, known);
  if (!best || !(known || (slopeOf(best.gradient) > 0 && best.score > THRESHOLDS.tiltSearchLogOdds))) return undefined;
  const own = fitOwnPlane(tilesNear(tiles, problem, best.ctf.mean), [best], problem.envelopes, problem.prior);
  return known || (own && own.logOdds > THRESHOLDS.clearTiltSigmas ** 2 / 2) ? own : undefined;
}
