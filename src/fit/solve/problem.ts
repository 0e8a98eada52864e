/** Cells, with all that every fit to them shares. */
import type { Cells } from "../engine/cells.js";
import type { NoiseFilter, NoiseFit } from "../engine/filter.js";
import type { Envelopes } from "../model/envelope.js";
import type { Prior } from "../model/prior.js";

export interface Problem {
  readonly cells: Cells;
  readonly prior: Prior;
  readonly filter: NoiseFilter;
  readonly envelopes: Envelopes;
  /** The best model of the cells without Thon rings, in which any real rings count as noise */
  readonly nullModel: NoiseFit;
}
