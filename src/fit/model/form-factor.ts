/**
 * The ripples that the particles' own form factor puts into the spectrum. The noise that is measured from the residual
 * misses the part of them that the fitted rings have absorbed, which is just the part that moves the defocus.
 *
 * By Wilson's statistics, a particle D wide has about 2π(sD)² independent speckles in a shell 1/D thick. The relative
 * ripple of its mean power therefore has the spectral density 1 / (2π s² D³), out to lags of about D / 2. So the rings
 * with a lag ℓ are disturbed most by particles 2ℓ wide, and those are assumed.
 */

import { lagsAt } from "../cells/grid.js";
import type { Problem } from "../solve/problem.js";
import type { Model } from "./model.js";
import type { Noise } from "./noise.js";

/** In Å. Hardly any specimen has smaller particles. */
const SMALLEST_PARTICLE = 60;
/** Symmetry repeats the speckles, and so multiplies the ripples' variance. Most targets have an order from 1 to 24. */
const USUAL_SYMMETRY = 4;

/** For each shell, the share of its weight on the mean defocus that those ripples leave. */
export function formFactorWeights({ cells, envelopes, filter }: Problem, model: Model, noise: Noise): Float64Array {
  const { terms, shells, precision, patches, step } = cells;
  const lags = lagsAt(terms, model.ctf.mean, shells.centres);
  const excesses = filter.excesses(noise, "shells", lags);
  // The rings' amplitude is the specimen's share of the power.
  return envelopes.amplitudes(model.envelope).map((share, shell) => {
    const s = shells.centres[shell];
    const lag = lags[shell];
    const density = (USUAL_SYMMETRY * share ** 2) / (2 * Math.PI * s * s * Math.max(2 * lag, SMALLEST_PARTICLE) ** 3);
    const shotDensity = (step * step) / (precision * patches.length * Math.PI * s);
    return 1 / (1 + density / (shotDensity * excesses[shell]));
  });
}
