/** A fit's rings, reduced to one wave for each shell and sector, from which any CTF near the fit can be scored. */
import { doubledDirections } from "../cells/grid.js";
import { sweepEachSector } from "../engine/exact.js";
import { formFactorWeights } from "../model/form-factor.js";
import type { Problem } from "./problem.js";
import type { Fit } from "./refine.js";

/** As many as the kernel takes. */
export const WAVE_SECTORS = 16;
/** This many of the fit's shells are taken together. A change of 500 Å turns them apart by under half a radian. */
const MERGED_SHELLS = 3;

/** A lobe of the background spans about this share of the sectors, whose own walks therefore do not average out. */
const SHARING = 1 / 4;

export interface SectorWaves {
  /** The fit's shell in the middle of each of these */
  readonly middles: readonly number[];
  /** Each shell's mean of s², and its information on the amplitude */
  readonly squares: Float32Array;
  readonly informations: Float64Array;
  /** For each shell: its sectors' scores for an amplitude of 1, and then the turns of 2χ at which they reach them */
  readonly waves: Float32Array;
  /**
   * The waves are weighted for the form factor, which is round, and so hides nothing of the astigmatism. This is what
   * that weighting takes from the astigmatism's terms: their scores, and the information on them. Directions count
   * from the mean one of each shell's rings, since a drift may have left only a wedge, whose turn a ripple can mimic.
   */
  readonly astigmatism: Readonly<Record<"cos" | "sin" | "cosCos" | "cosSin" | "sinSin", number>>;
}

export function sectorWaves(problem: Problem, { model, noise }: Fit): SectorWaves {
  const { cells } = problem;
  const { shells, sectors } = cells;
  const count = Math.ceil(shells.count / MERGED_SHELLS);
  const [informations, squares] = [new Float64Array(count), new Float32Array(count)];
  const [inPhase, quadrature] = [0, 1].map(() => new Float64Array(count * WAVE_SECTORS));
  const byFormFactor = formFactorWeights(problem, model, noise);
  const astigmatism = { cos: 0, sin: 0, cosCos: 0, cosSin: 0, sinSin: 0 };
  const { cos, sin } = doubledDirections(sectors);
  for (const [shell, swept] of sweepEachSector(problem, model, noise, SHARING * sectors).entries()) {
    const merged = Math.floor(shell / MERGED_SHELLS);
    const [kept, slope] = [byFormFactor[shell], 2 * swept.amplitude * cells.terms.defocus * shells.centres[shell] ** 2];
    let total = 0;
    let sumCos = 0;
    let sumSin = 0;
    for (let sector = 0; sector < sectors; sector++) {
      total += swept.informations[sector];
      sumCos += swept.informations[sector] * cos[sector];
      sumSin += swept.informations[sector] * sin[sector];
    }
    for (let sector = 0; sector < sectors; sector++) {
      const at = merged * WAVE_SECTORS + Math.floor(((sector + 0.5) * WAVE_SECTORS) / sectors);
      const score = swept.quadrature[sector];
      const information = swept.informations[sector];
      inPhase[at] += kept * swept.inPhase[sector];
      quadrature[at] += kept * score;
      informations[merged] += kept * information;
      squares[merged] += kept * information * shells.centres[shell] ** 2;
      const byCos = slope * (cos[sector] - (sumCos / total || 0));
      const bySin = slope * (sin[sector] - (sumSin / total || 0));
      astigmatism.cos += (1 - kept) * score * byCos;
      astigmatism.sin += (1 - kept) * score * bySin;
      astigmatism.cosCos += (1 - kept) * information * byCos * byCos;
      astigmatism.cosSin += (1 - kept) * information * byCos * bySin;
      astigmatism.sinSin += (1 - kept) * information * bySin * bySin;
    }
  }
  const waves = new Float32Array(2 * WAVE_SECTORS * count);
  for (let at = 0; at < inPhase.length; at++) {
    const to = 2 * at - (at % WAVE_SECTORS);
    waves[to] = Math.hypot(inPhase[at], quadrature[at]);
    waves[to + WAVE_SECTORS] = Math.atan2(quadrature[at], inPhase[at]) / (2 * Math.PI);
  }
  const middles = Array.from({ length: count }, (_, i) =>
    Math.min(MERGED_SHELLS * i + (MERGED_SHELLS >> 1), shells.count - 1),
  );
  return { middles, squares: squares.map((sum, i) => sum / informations[i] || 0), informations, waves, astigmatism };
}
