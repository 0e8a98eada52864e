/** What straightened tiles keep of the information on a tilted image's defocus. */

import { lagsAt } from "../cells/grid.js";
import { contrastsAt, shotNoisesAt, spreadsAt } from "../cells/response.js";
import type { Source } from "../cells/source.js";
import type { Problem } from "../solve/problem.js";

/**
 * As a share of what the whole image would hold if it were level.
 * A small tile loses the pairs of pixels that a fine ring needs, and in a large one the tilt smears the ring. This is for
 * a typical envelope, since the fitted one lacks the very rings that were smeared.
 */
export function keptInformation(
  whole: Source,
  { cells: tiles, envelopes }: Problem,
  defocus: number,
  slope: number,
): number {
  const { shells, annuli, terms } = tiles;
  const lags = lagsAt(terms, defocus, shells.centres);
  const informationIn = (source: Source, tilted: number): number => {
    const { x, y } = source.spectra.response;
    const variance = x.variance[0] * y.variance[0] * source.step ** 2;
    const [contrasts, noises, spreads] = [contrastsAt, shotNoisesAt, spreadsAt].map((at) => at(source, lags));
    let sum = 0;
    for (const [shell, s] of shells.centres.entries()) {
      const [contrast, noise] = [contrasts[shell], noises[shell]];
      const smear = 2 * terms.defocus * s * s * tilted * spreads[shell];
      const area = s * (annuli.edges[shells.firsts[shell + 1]] - annuli.edges[shells.firsts[shell]]);
      sum +=
        ((envelopes.typicalAmplitudes[shell] * contrast * s * s) ** 2 * area * Math.exp(-smear * smear)) /
        (noise * variance);
    }
    return sum;
  };
  return informationIn(tiles, slope) / informationIn(whole, 0);
}
