/** The prior on the specimen's thickness, and on how its matter lies within that. */

import type { PhaseTerms } from "../../ctf/model.js";
import type { Random } from "../../numerics/random.js";

/** Matter spread along the beam. Its middle may be empty, as when particles lie in the ice's two faces. */
export interface Slab {
  /** Å */
  readonly thickness: number;
  /** The share of the thickness that is empty */
  readonly hollow: number;
  /** Its posterior probability */
  readonly weight: number;
}

export type Shape = Omit<Slab, "weight">;

/**
 * Matter fills the slab, or lies mostly or wholly in its faces; each with its prior probability. Water and cell sections
 * fill it, and most purified particles lie in a face (Noble et al. 2018, eLife 7, e34257), so the odds are about even.
 */
export const HOLLOWS = [
  { hollow: 0, probability: 0.56 },
  { hollow: 0.35, probability: 0.12 },
  { hollow: 0.65, probability: 0.12 },
  { hollow: 0.95, probability: 0.2 },
] as const;
/** A hollow shape stands for all within half a step of it, which have this standard deviation. */
export const HOLLOW_SIGMA = 0.3 / Math.sqrt(12);
/** Log-normal: two thirds of all specimens are between 200 and 1200 Å thick. */
const USUAL = { thickness: 500, sigma: 0.9 } as const;

/** A fit without thickness can sit this share of it from the middle: on a face, and drawn outwards by the edge's own phase. */
export const SLAB_REACH = 0.75;

/** The log prior density of log thickness, up to a constant. */
export function logSlabPrior({ thickness, hollow }: Shape): number {
  const probability = HOLLOWS.find((shape) => shape.hollow === hollow)?.probability ?? 0;
  return Math.log(probability) - Math.log(thickness / USUAL.thickness) ** 2 / (2 * USUAL.sigma ** 2);
}

export function drawSlab(random: Random): Shape {
  let [share, index] = [random.uniform(), 0];
  for (; index < HOLLOWS.length - 1 && share >= HOLLOWS[index].probability; index++)
    share -= HOLLOWS[index].probability;
  const { hollow } = HOLLOWS[index];
  return { thickness: USUAL.thickness * Math.exp(USUAL.sigma * random.normal()), hollow };
}

/** The mean, over the slab's matter, of the cosine of what depth adds to 2χ. It is sinc(λ s² t) for a full slab. */
export function slabFactor(terms: PhaseTerms, { thickness, hollow }: Shape, s: number): number {
  const x = terms.defocus * thickness * s * s;
  const face = (x * (1 - hollow)) / 2;
  return face === 0 ? 1 : (Math.cos(x - face) * Math.sin(face)) / face;
}
