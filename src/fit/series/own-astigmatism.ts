/**
 * Tests the series' astigmatism against one tilt's own rings. Each sector is matched with a range of defoci, and adding
 * the sectors' curves with shifts scores every other astigmatism, as in a micrograph's search.
 */
import type { CtfParameters } from "../../ctf/model.js";
import { doubledDirections } from "../cells/grid.js";
import { sweep, sweepSectors } from "../engine/quick.js";
import type { Modelled } from "./reduced-tilt.js";
import { addWave, expectation, SAMPLES_PER_PERIOD } from "./scan.js";
import { SERIES_THRESHOLDS } from "./thresholds.js";

type Astigmatism = Pick<CtfParameters, "cos" | "sin">;

/** In samples: half a period of the rings that carry the match, which is some 3000 Å in each term of the astigmatism. */
const REACH = SAMPLES_PER_PERIOD / 2;
/** Noise reaches this match once in 10,000 tilts, over the search's 500 or so independent trials. */
const LEAST_MATCH = 5.1;

/** Each sector's share of the match, in standard deviations of the whole, at 2 · `REACH` samples to either side. */
function sectorCurves({ tilt, model, amplitudes }: Modelled): { curves: Float64Array[]; step: number } {
  const { annuli, sectors, terms } = tilt.cells;
  const swept = sweep(tilt, model);
  const { match, rate } = expectation(tilt, swept, amplitudes, model.ctf.mean);
  const step = (2 * Math.PI) / (SAMPLES_PER_PERIOD * rate);
  const sums = sweepSectors(tilt, model);
  const curves = Array.from({ length: sectors }, () => new Float64Array(4 * REACH + 1));
  for (let annulus = 0, at = 0; annulus < annuli.count; annulus++, at += 2 * sectors) {
    const gain = (-amplitudes[annulus] * swept.sharpness[annulus] * swept.sensitivity.gains[annulus]) / match;
    const turn = 2 * terms.defocus * annuli.centres[annulus] ** 2 * step;
    if (!gain) continue;
    for (const [sector, curve] of curves.entries())
      addWave(curve, gain * sums[at + sector], gain * sums[at + sectors + sector], -2 * REACH * turn, turn);
  }
  return { curves, step };
}

/**
 * The tilt's own CTF, if its astigmatism is clearly not the model's, and more than `tolerated` Å from it as a root mean
 * square over directions.
 */
export function ownAstigmatism(modelled: Modelled, tolerated: number): CtfParameters | undefined {
  const { curves, step } = sectorCurves(modelled);
  const directions = doubledDirections(curves.length);
  const matches = new Float64Array(2 * REACH + 1);
  const bestWith = (cos: number, sin: number): Record<"match" | "mean" | "cos" | "sin", number> => {
    matches.fill(0);
    for (let sector = 0; sector < curves.length; sector++) {
      const first = REACH + Math.round(cos * directions.cos[sector] + sin * directions.sin[sector]);
      for (let at = 0; at < matches.length; at++) matches[at] += curves[sector][first + at];
    }
    let peak = 0;
    for (let at = 1; at < matches.length; at++) if (matches[at] > matches[peak]) peak = at;
    return { match: matches[peak], mean: peak - REACH, cos, sin };
  };
  const shared = bestWith(0, 0);
  let best = shared;
  for (let cos = -REACH; cos <= REACH; cos++) {
    for (let sin = -REACH; sin <= REACH; sin++) {
      const trial = cos * cos + sin * sin <= REACH * REACH ? bestWith(cos, sin) : best;
      if (trial.match > best.match) best = trial;
    }
  }
  const isClear = best.match > LEAST_MATCH && best.match ** 2 - shared.match ** 2 > SERIES_THRESHOLDS.strayMisfit;
  if (!isClear || (step * Math.hypot(best.cos, best.sin)) / Math.SQRT2 <= tolerated) return undefined;
  const { mean, cos, sin, phase } = modelled.model.ctf;
  return { mean: mean + step * best.mean, cos: cos + step * best.cos, sin: sin + step * best.sin, phase };
}

/** In Å, of the terms in cos 2α and sin 2α, which is half the difference in U − V. */
export const astigmatismApart = (a: Astigmatism, b: Astigmatism): number => Math.hypot(a.cos - b.cos, a.sin - b.sin);

/** The one that lies nearest to all the others, so that no single tilt can decide it, however strong. */
export function usualAstigmatism(all: readonly Astigmatism[]): Astigmatism {
  const spreads = all.map((one) => all.reduce((sum, other) => sum + astigmatismApart(one, other), 0));
  const { cos, sin } = all[spreads.indexOf(Math.min(...spreads))];
  return { cos, sin };
}
