/** Reduces one tilt's patches to the little that the fit of its series needs, as plain data. */

import { slopeOf } from "../../ctf/model.js";
import type { Spectra } from "../../spectrum/spectra.js";
import { pixelResolution, type Resolution } from "../cells/grid.js";
import { leakedBands } from "../cells/leakage.js";
import { type Source, toSource } from "../cells/source.js";
import { findSpots } from "../cells/spots.js";
import { straightened } from "../cells/straighten.js";
import { measureIce, outcomeOfIce } from "../checks/ice.js";
import { binCells } from "../engine/binning.js";
import { weightedSum } from "../engine/pixels.js";
import { withCells } from "../engine/rows.js";
import type { Prior } from "../model/prior.js";
import { ringsOf } from "../plane/curves.js";
import { fitOwnPlane } from "../plane/own-plane.js";
import { planeOffsets, type TiltModel, weighTiles } from "../plane/tiles.js";
import { startFrom } from "../search/candidates.js";
import { searchPlanes } from "../search/planes.js";
import { searchUntilted } from "../search/untilted.js";
import { poseProblem } from "../solve/null-model.js";
import { roughFit } from "../solve/solve.js";
import { THRESHOLDS } from "../verdict/thresholds.js";
import type { ReducedTilt } from "./reduced-tilt.js";
import { reweighed } from "./reweigh.js";
import { SERIES_THRESHOLDS } from "./thresholds.js";

/** Eight sectors keep 96% of the contrast at 7 Å under an astigmatism of 1200 Å. */
const RESOLUTION: Resolution = pixelResolution(8);
const MOST_CANDIDATES = 2;
/** A tilt's own search tries some 500 planes at 100 distinct defoci, and the astigmatism takes about 20 distinct values. */
const LOG_TRIALS = Math.log(500 * 100 * 20);
/** In Å: about how far off the quick fit leaves a defocus that it cannot confirm. */
const START_SIGMA = 400;

const isClear = (logOdds: number): boolean => logOdds - LOG_TRIALS >= SERIES_THRESHOLDS.anchorLogOdds;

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
    const clean = { ...source, spots, excludedBands };
    const problem = poseProblem(binCells(clean, RESOLUTION), prior);
    const tiles = weighTiles(problem, prior.defocus);
    const [untilted] = searchUntilted(problem, prior);
    const found = searchPlanes(problem, tiles, untilted?.model.ctf ?? { mean: 0, cos: 0, sin: 0, phase: 0 });
    const own = fitOwnPlane(tiles, found.slice(0, MOST_CANDIDATES), problem.envelopes, prior);
    const tilt = { ...tiles, ice: outcomeOfIce(ice) };
    if (!own) return tilt;
    return isClear(own.logOdds) ? { ...tilt, own } : (asMicrograph(clean, tilt, own, prior) ?? tilt);
  });
}

/**
 * The quick fit is weighed by noise that includes the rings, so a few rings never become significant in it, however deep
 * they are. A micrograph's fit measures the noise as it goes. If that finds them, the tilt is weighed by the noise it leaves.
 */
function asMicrograph(
  source: Source,
  tilt: ReducedTilt,
  { ctf, gradient }: TiltModel,
  prior: Prior,
): ReducedTilt | undefined {
  const how = { ctf, offsets: planeOffsets(source.patches, gradient), slope: slopeOf(gradient), logCost: 0 };
  const problem = poseProblem(binCells(straightened(source, source.band, how), RESOLUTION), prior);
  const { model, logOdds } = roughFit([startFrom(problem, ctf, START_SIGMA)], prior);
  if (!(logOdds > THRESHOLDS.soundSignificance ** 2 / 2)) return undefined;
  const start = { ctf: model.ctf, gradient };
  const unmasked = reweighed({ tilt, model: start, ...ringsOf(tilt, model, source.band) }, 1, undefined, prior);
  const own = fitOwnPlane(unmasked, [start], problem.envelopes, prior);
  return own && isClear(logOdds) ? { ...unmasked, own } : unmasked;
}
