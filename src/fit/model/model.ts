/** The model of a cell's log power, less its background: log(1 − amplitude · cos 2χ). See docs/method.md. */
import type { CtfParameters, Gradient, PhaseTerms } from "../../ctf/model.js";
import { multiplied } from "../../numerics/linear.js";
import { lagsAt } from "../cells/grid.js";
import { spreadsAt } from "../cells/response.js";
import type { Cells } from "../engine/cells.js";
import { thicknessFactors } from "../engine/envelopes.js";
import type { Drift } from "./drift.js";
import type { Slab } from "./slabs.js";

export interface Model {
  readonly ctf: CtfParameters;
  /** Spherical aberration beyond the stated, in mm: 0, but for the check of the optics */
  readonly extraCs: number;
  readonly slabs: readonly Slab[];
  readonly drift: Drift;
  /** The coefficients of the envelope's spline */
  readonly envelope: Float64Array;
  /** False for a start, whose envelope is only the prior's */
  readonly isEnvelopeFitted: boolean;
  /** The variance of χ that the fit's own uncertainty leaves, as a polynomial in s², lowest power first */
  readonly phaseVariance: readonly number[];
}

export const UNTILTED: Gradient = { x: 0, y: 0 };
export const THIN: readonly Slab[] = [{ thickness: 0, hollow: 0, weight: 1 }];

/** The variance of χ where only the defocus is in doubt, by `sigma` Å. */
export function defocusVariance(terms: PhaseTerms, sigma: number): number[] {
  return [0, 0, (terms.defocus * sigma) ** 2];
}

/**
 * At each shell, the mean cosine of the rest of what is not known of 2χ: the tilt within a tile, and the fit's own
 * uncertainty. So rings count only as far as their phase is known, and a rough start finds its way by the coarse ones.
 */
export function phaseFactors(cells: Cells, { ctf, phaseVariance }: Model): Float64Array {
  const slope = cells.straightening?.slope ?? 0;
  const { terms, shells } = cells;
  const spreads = slope > 0 ? spreadsAt(cells, lagsAt(terms, ctf.mean, shells.centres)) : undefined;
  const factors = new Float64Array(shells.count);
  for (let shell = 0; shell < shells.count; shell++) {
    const s = shells.centres[shell];
    const spread = spreads ? slope * spreads[shell] : 0;
    let uncertain = 0;
    for (let power = phaseVariance.length - 1; power >= 0; power--)
      uncertain = uncertain * s * s + phaseVariance[power];
    factors[shell] = Math.exp(-2 * (Math.max(uncertain, 0) + (terms.defocus * s * s * spread) ** 2));
  }
  return factors;
}

/** All that multiplies the envelope at each shell. */
export function amplitudeFactors(cells: Cells, model: Model): Float64Array {
  return multiplied(phaseFactors(cells, model), thicknessFactors(cells.terms, model.slabs, cells.shells.centres));
}
