/** How well each tile matches an image's rings as its own defocus changes. A plane, or a bent surface, is fitted to these. */

import { type CtfParameters, turnsInPixels } from "../../ctf/model.js";
import { multiplied } from "../../numerics/linear.js";
import type { Band } from "../cells/grid.js";
import { thicknessFactors } from "../engine/envelopes.js";
import { tileWaves } from "../engine/quick.js";
import { sumWaves, wholeRuns } from "../engine/waves.js";
import { envelopeAt } from "../model/envelope.js";
import type { Model } from "../model/model.js";
import { sensitivityAt } from "./sensitivity.js";
import type { WeighedTiles } from "./tiles.js";

/** What is known of an image's rings, apart from where its specimen lies. */
export interface Rings {
  readonly ctf: CtfParameters;
  /** At each of the tiles' annuli */
  readonly amplitudes: Float64Array;
}

export interface TileCurves {
  /** Tile by tile, with no change at the middle sample. Their sum has unit variance on noise */
  readonly matches: Float32Array;
  readonly samples: number;
  /** Each tile's part of that variance */
  readonly shares: readonly number[];
  /** The root mean square rate at which 2χ turns, in radians for each sample */
  readonly rate: number;
}

/** In Å, between the samples of a curve: 20 to a period at 3 Å and 300 kV. */
export const CURVE_STEP = 23;

/** The amplitudes of a model that was fitted to other cells of this band, at the annuli of the tiles. */
export function ringsOf({ cells }: WeighedTiles, model: Model, band: Band): Rings {
  const { centres } = cells.annuli;
  const envelope = envelopeAt(band, model.envelope, centres);
  return { ctf: model.ctf, amplitudes: multiplied(envelope, thicknessFactors(cells.terms, model.slabs, centres)) };
}

/** For changes of up to `reach` Å from each tile's offset. A `slope` within the tiles smears their finer rings. */
export function tileCurves(
  tiles: WeighedTiles,
  { ctf, amplitudes }: Rings,
  { offsets, slope, reach }: { offsets: readonly number[]; slope: number; reach: number },
): TileCurves {
  const { annuli, terms, patches } = tiles.cells;
  const { gains, informations, spreads } = sensitivityAt(tiles.sensitivities, ctf.mean);
  const samples = wholeRuns((2 * reach) / CURVE_STEP + 2);
  const [template, turns] = [new Float32Array(2 * annuli.count), new Float32Array(4 * annuli.count)];
  let [variance, squaredRates] = [0, 0];
  for (let annulus = 0; annulus < annuli.count; annulus++) {
    const perDefocus = 2 * terms.defocus * annuli.centres[annulus] ** 2;
    const amplitude = amplitudes[annulus] * Math.exp(-((perDefocus * slope * spreads[annulus]) ** 2) / 2);
    variance += amplitude * amplitude * informations[annulus];
    squaredRates += (amplitude * perDefocus * CURVE_STEP) ** 2 * informations[annulus];
    // The model is −amplitude · cos 2χ, and a tile's second sum goes with the phase a quarter turn on.
    for (let term = 2 * annulus; term < 2 * annulus + 2; term++) {
      template[term] = -amplitude * gains[annulus];
      turns[2 * term + 1] = (perDefocus * CURVE_STEP) / (2 * Math.PI);
      turns[2 * term] = (-samples / 2) * turns[2 * term + 1] + (term % 2) / 4;
    }
  }
  for (let term = 0; term < template.length; term++) template[term] = template[term] / Math.sqrt(variance) || 0;
  const waves = tileWaves(tiles, turnsInPixels(terms, ctf, 1), offsets);
  const total = patches.reduce((sum, { used }) => sum + used, 0);
  return {
    matches: sumWaves({ amplitudes: waves, parts: patches.length, template, turns }, samples),
    samples,
    shares: patches.map(({ used }) => used / total),
    rate: Math.sqrt(squaredRates / variance),
  };
}
