/** Where a filter has taken nearly all power, what is left has leaked there from the tiles' edges, ripples included. */
import { LONGEST_TAIL_SHARE } from "../../spectrum/windows/tails.js";
import { type Cells, meanLogs } from "../engine/cells.js";
import type { Band } from "./grid.js";

/** In pixels. Nearer than this is a taper's main lobe. */
const MAIN_LOBE = 3;
/** A flat spectrum leaks a fiftieth of its power from either side, so this much leakage shows a filter's sharp edge. */
const LEAKED_SHARE = 0.3;

/** The bands in which leakage rivals the power. A flat taper leaks 1 / (2 π² d²) of a pixel to one that is d away. */
export function leakedBands(cells: Cells): Band[] {
  const { annuli, annulusPowers, step, spectra, patches } = cells;
  const logs = meanLogs(cells);
  const softEdge = (LONGEST_TAIL_SHARE * spectra.size) / 2;
  const bands: Band[] = [];
  let highest = 0;
  for (let annulus = 0; annulus < annuli.count; annulus++) {
    const power = Math.exp(logs[annulus]) / patches[0].scale;
    highest = Math.max(highest, annulusPowers[annulus] || 0);
    if (!(highest / (2 * Math.PI ** 2 * (MAIN_LOBE - 0.5)) > LEAKED_SHARE * power)) continue;
    let leak = 0;
    for (let from = 0; from < annulus; from++) {
      const distance = (annuli.centres[annulus] - annuli.centres[from]) / step;
      if (distance < MAIN_LOBE) break;
      const width = (annuli.edges[from + 1] - annuli.edges[from]) / step;
      leak +=
        ((annulusPowers[from] || 0) * width) / (2 * Math.PI ** 2 * distance ** 2 * (1 + (distance / softEdge) ** 2));
    }
    if (!(leak > LEAKED_SHARE * power)) continue;
    const joined = bands.at(-1)?.high === annuli.edges[annulus] ? bands.pop() : undefined;
    bands.push({ low: joined?.low ?? annuli.edges[annulus], high: annuli.edges[annulus + 1] });
  }
  return bands;
}
