/** Cells, with all that every fit to them shares. */
import type { Cells } from "./cells/cells.js";
import type { Envelopes } from "./model/envelope.js";
import type { NoiseFilter, NoiseFit } from "./model/filter.js";
import type { Prior } from "./model/prior.js";

export interface Problem {
  readonly cells: Cells;
  readonly prior: Prior;
  readonly filter: NoiseFilter;
  readonly envelopes: Envelopes;
  /** The best model of the cells without Thon rings, in which any real rings count as noise */
  readonly nullModel: NoiseFit;
  /** Addresses of what the kernel needs to work out each cell's contrast */
  readonly contrastInputs: readonly [widths: number, directions: number, response: number];
}
