/** A tilt's rings as one curve, and how far they agree with the model. */
import { dot } from "../../numerics/linear.js";
import { mean } from "../../numerics/statistics.js";
import { lagAt } from "../cells/grid.js";
import { GEOMETRY_ROWS, type StoredCells } from "../engine/cells.js";
import { SUMS_PER_ANNULUS, Sum, sweep } from "../engine/quick.js";
import type { Member } from "./joint.js";

export interface Quality {
  readonly score: number;
  /** Å */
  readonly fitResolution: number;
}

/** As for a micrograph: rings count while they average two sigmas in a window this wide, in 1/Å. */
const LEAST_SIGMAS = 2;
const WINDOW = 0.03;
/** An equiphase average needs about this many samples to a ring, and so has that many values of noise in each. */
const SAMPLES_PER_RING = 4;

/**
 * The fit's resolution is where the running sum of the rings' strength, less the least that counts, is highest.
 * The score is the correlation of the model with an equiphase average out to there, which follows from the match's z.
 */
export function qualityOf({ tilt, model, amplitudes }: Member): Quality {
  const { cells, sums, sensitivity } = sweep(tilt, model);
  const { edges } = cells.annuli;
  let [running, highest, end] = [0, 0, 0];
  let [score, information, z] = [0, 0, 0];
  for (const [annulus, amplitude] of amplitudes.entries()) {
    if (!(sensitivity.informations[annulus] > 0)) continue;
    const own = -sensitivity.gains[annulus] * sums[SUMS_PER_ANNULUS * annulus + Sum.cosine];
    const width = (edges[annulus + 1] - edges[annulus]) / WINDOW;
    running += Math.sign(amplitude) * own * Math.sqrt(width / sensitivity.informations[annulus]) - LEAST_SIGMAS * width;
    score += amplitude * own;
    information += amplitude * amplitude * sensitivity.informations[annulus];
    if (running > highest) [highest, end, z] = [running, annulus + 1, score / Math.sqrt(information)];
  }
  const thonRings = (cells.terms.defocus * model.ctf.mean * (edges[end] ** 2 - edges[0] ** 2)) / Math.PI;
  return {
    score: z / Math.sqrt(z * z + SAMPLES_PER_RING * thonRings) || 0,
    fitResolution: Math.max(1 / edges[end], 2 * cells.optics.pixelSize),
  };
}

/** The frequencies at which every tilt's rings are shown: those that they would have at one defocus and phase shift. */
export interface ProfileAxis {
  readonly defocus: number;
  readonly phase: number;
  /** In 1/Å; the samples are evenly spaced from 0 to here */
  readonly highest: number;
  readonly count: number;
}

/** Each annulus's mean log power, averaged over the width of one Thon ring, which leaves none of them. */
function backgroundOf(
  { annuli, patchSectors, rowLength, values, weights, terms }: StoredCells,
  defocus: number,
): Float64Array {
  const means = annuli.centres.map((_, annulus) => {
    const [first, end] = [annulus * rowLength, annulus * rowLength + patchSectors];
    return dot(values.subarray(first, end), weights.subarray(first, end)) / weights[end] || 0;
  });
  return annuli.centres.map((s, annulus) => {
    const period = 1 / (lagAt(terms, defocus, s) * (annuli.edges[annulus + 1] - annuli.edges[annulus]));
    const reach = Math.min(Math.max(Math.round(period / 2), 2), annulus, annuli.count - 1 - annulus);
    return mean(means.subarray(annulus - reach, annulus + reach + 1));
  });
}

/** The measured cells, averaged along lines of equal phase, in standard deviations. NaN where there are none. */
export function rescaledProfile({ tilt: { cells }, model }: Member, axis: ProfileAxis): Float32Array {
  const { annuli, sectors, rowLength, geometry, values, weights, patches, terms } = cells;
  const background = backgroundOf(cells, model.ctf.mean);
  const { ctf, gradient } = model;
  const [sums, variances] = [new Float32Array(axis.count), new Float32Array(axis.count)];
  const shift = Math.asin(Math.sin(2 * (ctf.phase - axis.phase))) / 2 / terms.defocus;
  const defoci = Float64Array.from(patches, ({ x, y }) => ctf.mean + gradient.x * x + gradient.y * y);
  const scale = (axis.count / axis.highest) ** 2 / axis.defocus;
  for (let annulus = 0; annulus < annuli.count; annulus++) {
    for (let sector = 0; sector < sectors; sector++) {
      const at = GEOMETRY_ROWS * sectors * annulus + sector;
      const square = geometry[at + sectors];
      const fixed = ctf.cos * geometry[at + 2 * sectors] + ctf.sin * geometry[at + 3 * sectors] + shift;
      for (let patch = 0, cell = annulus * rowLength + sector; patch < defoci.length; patch++, cell += sectors) {
        const sample = Math.floor(Math.sqrt(scale * (defoci[patch] * square + fixed)));
        if (!(sample < axis.count)) continue;
        sums[sample] += weights[cell] * (values[cell] - background[annulus]);
        variances[sample] += weights[cell];
      }
    }
  }
  return sums.map((sum, sample) => sum / Math.sqrt(variances[sample]));
}
