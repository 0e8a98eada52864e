/** Reduces one tilt's patches to the little that the fit of its series needs, as plain data. */
import type { CtfParameters, Gradient } from "../../ctf/model.js";
import type { Spectra } from "../../spectrum/spectra.js";
import type { Resolution } from "../cells/grid.js";
import { leakedBands } from "../cells/leakage.js";
import { type Source, toSource } from "../cells/source.js";
import { findSpots } from "../cells/spots.js";
import { measureIce, outcomeOfIce } from "../checks/ice.js";
import { binCells, type StoredCells, toStored } from "../engine/cells.js";
import { weightedSum } from "../engine/pixels.js";
import { withCells } from "../engine/rows.js";
import type { Prior } from "../model/prior.js";
import { findTiltedCandidates } from "../search/planes.js";
import { findUntiltedCandidates } from "../search/untilted.js";
import { poseProblem } from "../solve/null-model.js";
import type { Checks } from "../verdict/observations.js";
import { type Sensitivities, sensitivitiesOf } from "./sensitivity.js";

/** The CTF at an image's centre, and how the defocus changes across it. */
export interface TiltModel {
  readonly ctf: CtfParameters;
  readonly gradient: Gradient;
}

export interface ReducedTilt {
  readonly cells: StoredCells;
  /** The cells times the inverse of their covariance. Their product with a pattern of rings is its score. */
  readonly weighed: Float32Array;
  readonly sensitivities: Sensitivities;
  /** By default, the band ends before the first line of ice */
  readonly ice: Checks["ice"];
  /** The best peaks of a search over every defocus and plane, which knows nothing of the stated angles */
  readonly candidates: readonly TiltModel[];
}

/**
 * Annuli one pixel wide give a usual defocus eight cells to a period. Eight sectors keep 96% of the contrast at 7 Å
 * under an astigmatism of 1200 Å, and halve the time and memory of the sixteen that a micrograph's search has.
 */
const RESOLUTION: Resolution = { width: () => 0, narrowest: 1, sectors: 8 };
const MOST_CANDIDATES = 2;

/** The mean of the patches' spectra, in which Bragg spots, ice and a filter's edge show as they do in a whole micrograph's. */
function pooled(source: Source): Source {
  const { patches, pixelVariance, precision } = source;
  const total = patches.reduce((sum, { used }) => sum + used, 0);
  const power = weightedSum(
    patches.map(({ power: own, used, scale }) => ({ power: own, weight: (used * scale) / total })),
  );
  const whole = { x: 0, y: 0, used: 1, scale: 1, power };
  return { ...source, patches: [whole], pixelVariance: pixelVariance / total, precision: precision * total };
}

/** Returns undefined for an image that is blank, or of which too little is left to show a plane. */
export function reduceTilt(spectra: Spectra, prior: Prior): ReducedTilt | undefined {
  const source = toSource(spectra, prior.optics, prior.band);
  if (!source || source.patches.length < 2) return undefined;
  return withCells(() => {
    const whole = pooled(source);
    const spots = findSpots(whole);
    const wholeCells = binCells({ ...whole, spots }, RESOLUTION);
    const ice = measureIce(wholeCells);
    const excludedBands = [...leakedBands(wholeCells), ...(ice?.lines ?? [])];
    const problem = poseProblem(binCells({ ...source, spots }, RESOLUTION), prior, excludedBands);
    const { cells, filter, nullModel } = problem;
    const [untilted] = findUntiltedCandidates(problem);
    const found = findTiltedCandidates(problem, untilted?.model.ctf ?? { mean: 0, cos: 0, sin: 0, phase: 0 });
    return {
      cells: toStored(cells),
      ice: outcomeOfIce(ice),
      weighed: filter.weigh(cells.values, nullModel.noise).copy(),
      sensitivities: sensitivitiesOf(cells, filter.model.excess(nullModel.noise), prior.defocus),
      candidates: found.slice(0, MOST_CANDIDATES).map(({ model: { ctf, gradient } }) => ({ ctf, gradient })),
    };
  });
}
