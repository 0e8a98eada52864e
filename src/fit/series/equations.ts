/** Gauss–Newton's equations: what one tilt says of its own CTF and plane, and a system in which many tilts meet. */
import { cholesky, solveFactored } from "../../numerics/linear.js";
import { NormalEquations } from "../../numerics/spline.js";
import { GEOMETRY_ROWS } from "../likelihood/cells/cells.js";
import { type AnnulusSums, SUMS_PER_ANNULUS, Sum } from "./annulus-sums.js";
import type { StoredCells } from "./reduce.js";

export type TiltTerm = "mean" | "phase" | "extraCs" | "cos" | "sin" | "slopeX" | "slopeY";

/** Unknowns by their indices, each with its coefficient. */
export type Combination = readonly (readonly [index: number, coefficient: number])[];

export class SparseEquations extends NormalEquations {
  /** Adds that a combination of the steps should come to `wanted`, with this precision. */
  observe(combination: Combination, precision: number, wanted: number): void {
    const [indices, slopes] = [combination.map(([index]) => index), combination.map(([, slope]) => slope)];
    this.addScore(indices, slopes, precision, precision * wanted);
  }

  /** Adds the likelihood's information and score for a quantity that has these slopes by these unknowns. */
  addScore(indices: readonly number[], slopes: readonly number[], information: number, score: number): void {
    const { matrix, right, size } = this;
    for (let i = 0; i < indices.length; i++) {
      right[indices[i]] += slopes[i] * score;
      for (let j = 0; j < indices.length; j++) {
        if (indices[j] <= indices[i]) matrix[indices[i] * size + indices[j]] += information * slopes[i] * slopes[j];
      }
    }
  }

  /** Returns undefined if they are singular. The covariance of two unknowns is worked out when it is asked for. */
  solved(): { step: Float64Array; covariance(first: number, second?: number): number } | undefined {
    const factor = cholesky(this.matrix);
    if (!factor) return undefined;
    const covariance = (first: number, second: number = first): number =>
      solveFactored(factor, new Float64Array(this.size).fill(1, first, first + 1))[second];
    return { step: solveFactored(factor, this.right), covariance };
  }
}

/** The mean over the patches, by their weights, of products of 1, x and y. */
function patchMoments({ patches }: StoredCells): number[][] {
  const total = patches.reduce((sum, { used }) => sum + used, 0);
  const places = patches.map(({ x, y }) => [1, x, y]);
  const moment = (i: number, j: number): number =>
    places.reduce((sum, place, at) => sum + (patches[at].used * place[i] * place[j]) / total, 0);
  return [0, 1, 2].map((i) => [0, 1, 2].map((j) => moment(i, j)));
}

/** The mean over an annulus's pixels of the squares of s² cos 2α and s² sin 2α. They differ in the spectrum's corners. */
function sectorMoments({ geometry, sectors }: StoredCells, annulus: number): [cos: number, sin: number] {
  let [count, cos, sin] = [0, 0, 0];
  for (let at = GEOMETRY_ROWS * sectors * annulus, end = at + sectors; at < end; at++) {
    count += geometry[at];
    cos += geometry[at] * geometry[at + 2 * sectors] ** 2;
    sin += geometry[at] * geometry[at + 3 * sectors] ** 2;
  }
  return [cos / count || 0, sin / count || 0];
}

/** For each power of s² up to the fourth, the information on χ times that power; and all scores. */
function sumAnnuli(
  swept: AnnulusSums,
  amplitudes: Float64Array,
): { powers: number[]; around: number[]; scores: Record<TiltTerm, number> } {
  const { cells, sums, sensitivity, sharpness } = swept;
  const [powers, around] = [
    [0, 0, 0, 0, 0],
    [0, 0],
  ];
  const scores = { mean: 0, phase: 0, extraCs: 0, cos: 0, sin: 0, slopeX: 0, slopeY: 0 };
  for (let annulus = 0, at = 0; annulus < amplitudes.length; annulus++, at += SUMS_PER_ANNULUS) {
    const square = cells.annuli.centres[annulus] ** 2;
    // The model is −amplitude · cos 2χ, whose slope by χ is 2 · amplitude · sin 2χ.
    const slope = 2 * amplitudes[annulus] * sharpness[annulus];
    const [gain, information] = [slope * sensitivity.gains[annulus], slope * slope * sensitivity.informations[annulus]];
    for (let power = 0, term = information; power < powers.length; power++, term *= square) powers[power] += term;
    const [cos, sin] = sectorMoments(cells, annulus);
    around[0] += information * cos;
    around[1] += information * sin;
    scores.phase += gain * sums[at + Sum.sine];
    scores.mean += gain * square * sums[at + Sum.sine];
    scores.extraCs += gain * square * square * sums[at + Sum.sine];
    scores.cos += gain * sums[at + Sum.byCos];
    scores.sin += gain * sums[at + Sum.bySin];
    scores.slopeX += gain * square * sums[at + Sum.byX];
    scores.slopeY += gain * square * sums[at + Sum.byY];
  }
  return { powers, around, scores };
}

/** How each round term enters χ: with this power of s², and times 1, x or y. */
const ROUND_TERMS = [
  { term: "phase", power: 0, place: 0 },
  { term: "mean", power: 1, place: 0 },
  { term: "extraCs", power: 2, place: 0 },
  { term: "slopeX", power: 1, place: 1 },
  { term: "slopeY", power: 1, place: 2 },
] as const;

/** Adds one tilt, whose rings have these amplitudes. A term without an index is held. */
export function addTilt(
  equations: SparseEquations,
  swept: AnnulusSums,
  amplitudes: Float64Array,
  indices: Partial<Record<TiltTerm, number>>,
): void {
  const { terms, sphericalPerCs } = swept.cells;
  const units = [1, terms.defocus, -sphericalPerCs];
  const { powers, around, scores } = sumAnnuli(swept, amplitudes);
  const moments = patchMoments(swept.cells);
  for (const first of ROUND_TERMS) {
    const row = indices[first.term];
    if (row === undefined) continue;
    equations.right[row] += units[first.power] * scores[first.term];
    for (const { term, power, place } of ROUND_TERMS) {
      const column = indices[term] ?? Infinity;
      const product = units[first.power] * units[power] * powers[first.power + power] * moments[first.place][place];
      if (column <= row) equations.matrix[row * equations.size + column] += product;
    }
  }
  for (const [at, term] of (["cos", "sin"] as const).entries()) {
    const index = indices[term];
    if (index !== undefined) equations.addScore([index], [terms.defocus], around[at], scores[term]);
  }
}
