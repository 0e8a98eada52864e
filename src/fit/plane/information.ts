/** What straightened tiles keep of the information on a tilted image's defocus. */

import { lagAt } from "../cells/grid.js";
import { responseAt } from "../cells/response.js";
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
  const informationIn = (source: Source, tilted: number): number => {
    const { x, y } = source.spectra.response;
    const variance = x.variance[0] * y.variance[0] * source.step ** 2;
    let sum = 0;
    for (const [shell, s] of shells.centres.entries()) {
      const lag = lagAt(terms, defocus, s);
      const { contrast, noise, spread } = responseAt(source, lag);
      const smear = 2 * terms.defocus * s * s * tilted * spread;
      const area = s * (annuli.edges[shells.firsts[shell + 1]] - annuli.edges[shells.firsts[shell]]);
      sum +=
        ((envelopes.typicalAmplitudes[shell] * contrast * s * s) ** 2 * area * Math.exp(-smear * smear)) /
        (noise * variance);
    }
    return sum;
  };
  return informationIn(tiles, slope) / informationIn(whole, 0);
}
