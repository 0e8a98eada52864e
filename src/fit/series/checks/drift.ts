/** Whether a tilt's rings fade in one direction, as they do if the stage had not settled. */
import { toDegrees, toRadians, wrapAxis } from "../../../ctf/model.js";
import { mean } from "../../../numerics/statistics.js";
import { doubledDirections } from "../../cells/grid.js";
import type { StoredCells } from "../../engine/cells.js";
import { sweep, sweepSectors } from "../../engine/quick.js";
import type { MeasuredDrift } from "../../verdict/observations.js";
import type { Modelled } from "../reduced-tilt.js";
import { SERIES_THRESHOLDS } from "../thresholds.js";

/** In Å. The shortest takes a third of the amplitude at 12 Å, and the longest leaves rings in one sector only. */
const LENGTHS = Array.from({ length: 9 }, (_, at) => 4 * 1.35 ** at);
/** Two to a sector. */
const DIRECTIONS = 16;

/** The share of the rings' amplitude that is left in each sector of each shell. */
type Blur = Float64Array;

/** A steady drift averages the image along a line, which leaves sinc² of its power. */
function blurOf({ shells, sectors }: StoredCells, { length, angle }: MeasuredDrift): Blur {
  const { cos, sin } = doubledDirections(sectors);
  const along = cos.map((each, sector) => Math.cos(Math.atan2(sin[sector], each) / 2 - toRadians(angle)));
  return Float64Array.from({ length: shells.count * sectors }, (_, at) => {
    const x = Math.PI * length * shells.centres[Math.floor(at / sectors)] * along[at % sectors];
    return x === 0 ? 1 : (Math.sin(x) / x) ** 2;
  });
}

function sameInAllDirections(blur: Blur, sectors: number): Blur {
  return blur.map((_, at) => mean(blur.subarray(at - (at % sectors), at - (at % sectors) + sectors)));
}

/** A function that gives the squared match, in standard deviations, of the tilt's rings under any blur. */
function matcher({ tilt, model, amplitudes }: Modelled): (blur: Blur) => number {
  const { shells, sectors } = tilt.cells;
  const [{ sensitivity, sharpness }, sums] = [sweep(tilt, model), sweepSectors(tilt, model)];
  const [scores, informations] = [0, 1].map(() => new Float64Array(shells.count * sectors));
  for (let shell = 0; shell < shells.count; shell++) {
    for (let annulus = shells.firsts[shell]; annulus < shells.firsts[shell + 1]; annulus++) {
      const amplitude = amplitudes[annulus] * sharpness[annulus];
      for (let sector = 0, at = shell * sectors; sector < sectors; sector++, at++) {
        scores[at] -= amplitude * sensitivity.gains[annulus] * sums[2 * sectors * annulus + sector];
        informations[at] += (amplitude * amplitude * sensitivity.informations[annulus]) / sectors;
      }
    }
  }
  return (blur) => {
    let [score, information] = [0, 0];
    for (let at = 0; at < blur.length; at++) {
      score += blur[at] * scores[at];
      information += blur[at] * blur[at] * informations[at];
    }
    return Math.max(score, 0) ** 2 / information || 0;
  };
}

/**
 * The check for the tilts of one series, whose amplitudes must be those that their dose predicts. A drift must beat
 * every blur that has no direction, since a tilt may fade for other reasons.
 */
export function driftCheck(grid: StoredCells): (modelled: Modelled) => MeasuredDrift | undefined {
  const angles = Array.from({ length: DIRECTIONS }, (_, at) => wrapAxis(toDegrees((Math.PI * at) / DIRECTIONS)));
  const trials = LENGTHS.flatMap((length) => angles.map((angle) => ({ length, angle })));
  const blurs = trials.map((drift) => blurOf(grid, drift));
  const round = [0, ...LENGTHS].map((length) => sameInAllDirections(blurOf(grid, { length, angle: 0 }), grid.sectors));
  return (modelled) => {
    const match = matcher(modelled);
    const matches = blurs.map(match);
    const best = Math.max(...matches);
    const gain = best - Math.max(...round.map(match));
    return gain > SERIES_THRESHOLDS.strayMisfit ? trials[matches.indexOf(best)] : undefined;
  };
}
