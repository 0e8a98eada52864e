/** Candidates for an untilted specimen: the search over defocus, astigmatism and phase shift. */
import { Memo } from "../../numerics/memo.js";
import { doubledDirections } from "../cells/grid.js";
import type { Rows } from "../engine/rows.js";
import { UNTILTED } from "../model/model.js";
import type { Noise } from "../model/noise.js";
import { isFixed, logPairPrior, type Prior } from "../model/prior.js";
import type { Problem } from "../solve/problem.js";
import { type Candidate, candidateOf, leadingPeaks, startingModel } from "./candidates.js";
import {
  discOfGuesses,
  type Guesses,
  type Octave,
  octavesOf,
  type Parts,
  type Peak,
  phasesWithin,
  searchOctave,
} from "./octave.js";

/** The astigmatism's cos and sin terms reach this share of the defocus, so U − V reaches 54% of it, and at least 2400 Å. */
const ASTIGMATISM_SHARE = 0.27;
const LEAST_ASTIGMATISM_REACH = 1200;
/** In samples of defocus. The worst guess is then a fifth of a turn off at the finest ring searched. */
const GUESS_SPACING = 2.5;

/** A handful of broad rings cannot reach this score, nor outweigh rings that do. */
export const CLEAR_SCORE = 18;
/** The second look covers defoci with this many rings out to this frequency in 1/Å, and adds this many candidates. */
const FEW_RINGS = 16;
const USUAL_REACH = 0.25;
const MOST_BROAD = 2;
const STIFFENING = 3;

const discs = new Memo<Guesses>(64);

/** The sectors of some rows, with all patches together. */
export function sectorParts({ cells, filter }: Problem, rows: Rows, noise: Noise): Parts {
  const { annuli, sectors, patchSectors, rowLength } = cells;
  const weighed = filter.weigh(rows, noise).view();
  const sums = new Float32Array(sectors * annuli.count);
  for (let annulus = 0; annulus < annuli.count; annulus++) {
    for (let patchSector = 0; patchSector < patchSectors; patchSector++)
      sums[(patchSector % sectors) * annuli.count + annulus] += weighed[annulus * rowLength + patchSector];
  }
  const { cos, sin } = doubledDirections(sectors);
  const positions = Float32Array.from(cos.flatMap((value, sector) => [value, sin[sector]]));
  return { positions, wavesPerAnnulus: 1, sums, noise, gains: filter.meanGains() };
}

/** What a search covers, where that is not the usual. */
interface Coverage {
  readonly octaves?: readonly Octave[];
  readonly astigmatismShare?: number;
}

export function searchSectors(
  problem: Problem,
  parts: Parts,
  { defocus, phase, astigmatism }: Pick<Prior, "defocus" | "phase" | "astigmatism">,
  { octaves = octavesOf(problem.cells, defocus), astigmatismShare = ASTIGMATISM_SHARE }: Coverage = {},
): Candidate[] {
  const search = (octave: Octave): Peak[] => {
    const step = GUESS_SPACING * octave.spacing;
    const reach = isFixed(astigmatism) ? 0 : Math.max(astigmatismShare * octave.most, LEAST_ASTIGMATISM_REACH);
    // A guess stands for a whole cell of the grid, so the prior is no narrower than one.
    const widened = { ...astigmatism, scale: Math.hypot(astigmatism.scale, step / 2) };
    const centre = { x: astigmatism.cos, y: astigmatism.sin };
    const guesses = discs.get([reach, step, ...Object.values(astigmatism)], () =>
      discOfGuesses(centre, reach, step, (x, y) => logPairPrior(widened, x, y)),
    );
    return searchOctave(problem, parts, octave, guesses, phasesWithin(phase));
  };
  return leadingPeaks(octaves.flatMap(search)).map((peak) =>
    candidateOf(
      problem,
      peak,
      { mean: peak.defocus, cos: peak.guess.x, sin: peak.guess.y, phase: peak.phase },
      UNTILTED,
    ),
  );
}

export function findUntiltedCandidates(problem: Problem, prior: Prior = problem.prior): Candidate[] {
  const { cells, filter, nullModel } = problem;
  const found = searchSectors(problem, sectorParts(problem, cells.values, nullModel.noise), prior);
  if (found.length === 0 || found[0].score > CLEAR_SCORE) return found;
  // In a weak search, outer rings that thickness has inverted can match a false astigmatism. The inner rings settle it.
  const [{ model }] = found;
  const { cos, sin, scale } = prior.astigmatism;
  if (Math.hypot(model.ctf.cos - cos, model.ctf.sin - sin) > 2 * scale) {
    const sigma = Math.hypot(model.ctf.cos - cos, model.ctf.sin - sin) / 2;
    found.push({ model: startingModel(problem, { ...model.ctf, cos, sin }, UNTILTED, sigma), score: 0 });
  }
  const fewRings = (FEW_RINGS * Math.PI) / (cells.terms.defocus * Math.min(cells.band.high, USUAL_REACH) ** 2);
  const defocus = { ...prior.defocus, most: Math.min(prior.defocus.most, fewRings) };
  if (defocus.least >= defocus.most) return found;
  // A few broad rings look so much like background that they hardly score. With a stiffer background they stand out
  // again.
  const parts = sectorParts(problem, cells.values, filter.model.stiffened(nullModel.noise, STIFFENING));
  const broad = searchSectors(problem, parts, { ...prior, defocus }).slice(0, MOST_BROAD);
  return [...found, ...broad.map((candidate) => ({ ...candidate, score: 0, noise: parts.noise }))];
}
