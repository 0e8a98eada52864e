/** What one tilt's rings add to the normal equations of a Gauss–Newton step. */
import type { NormalEquations } from "../../numerics/normal-equations.js";
import { GEOMETRY_ROWS, type StoredCells } from "../engine/cells.js";
import { type AnnulusSums, DOUBLED, SUMS_PER_ANNULUS, Sum } from "../engine/quick.js";
import { PARAMETER_NAMES, PARAMETERS, type Parameter, type ParameterName, phasePerUnit } from "../model/parameters.js";

type Pattern = Parameter["pattern"];

/** The sum that goes with each pattern, and the power of s² that it already holds. */
const SUM_OF = {
  round: { sum: Sum.sine, power: 0 },
  x: { sum: Sum.byX, power: 0 },
  y: { sum: Sum.byY, power: 0 },
  cos: { sum: Sum.byCos, power: 1 },
  sin: { sum: Sum.bySin, power: 1 },
} as const;

const isDirection = (pattern: Pattern): pattern is "cos" | "sin" => pattern === "cos" || pattern === "sin";

/** The mean over the patches, by their weights, of the product of two of 1, x and y. */
function patchMoment({ patches }: StoredCells, first: "round" | "x" | "y", second: "round" | "x" | "y"): number {
  let [sum, total] = [0, 0];
  for (const patch of patches) {
    sum += patch.used * (first === "round" ? 1 : patch[first]) * (second === "round" ? 1 : patch[second]);
    total += patch.used;
  }
  return sum / total;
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

interface Totals {
  /** For each power of s² up to the fourth, the information on χ times that power */
  readonly powers: number[];
  /** The same for the two patterns of direction */
  readonly around: Record<"cos" | "sin", number>;
  /** For each of the parameters that were asked for */
  readonly scores: number[];
}

function sumAnnuli(swept: AnnulusSums, amplitudes: Float64Array, parameters: readonly Parameter[]): Totals {
  const { cells, sums, sensitivity, sharpness } = swept;
  const [powers, around, scores] = [[0, 0, 0, 0, 0], { cos: 0, sin: 0 }, parameters.map(() => 0)];
  const sources = parameters.map(({ pattern, power }) => ({
    sum: SUM_OF[pattern].sum,
    power: power - SUM_OF[pattern].power,
  }));
  for (let annulus = 0, at = 0; annulus < amplitudes.length; annulus++, at += SUMS_PER_ANNULUS) {
    const square = cells.annuli.centres[annulus] ** 2;
    // The model is −amplitude · cos 2χ, whose slope by χ is 2 · amplitude · sin 2χ.
    const slope = 2 * amplitudes[annulus] * sharpness[annulus];
    const gain = slope * sensitivity.gains[annulus];
    const usual = slope * slope * sensitivity.informations[annulus];
    const information = usual * (1 - sums[at + DOUBLED + Sum.cosine]);
    for (let power = 0, term = information; power < powers.length; power++, term *= square) powers[power] += term;
    const [cos, sin] = sectorMoments(cells, annulus);
    around.cos += information * cos;
    around.sin += information * sin;
    for (let i = 0; i < sources.length; i++) {
      let score = gain * sums[at + sources[i].sum] + (usual / 2) * sums[at + DOUBLED + sources[i].sum];
      for (let power = sources[i].power; power > 0; power--) score *= square;
      scores[i] += score;
    }
  }
  return { powers, around, scores };
}

/** Round a whole annulus, a pattern of direction is independent of every other pattern. */
function informationOn(cells: StoredCells, { powers, around }: Totals, first: Parameter, second: Parameter): number {
  if (isDirection(first.pattern)) return first.pattern === second.pattern ? around[first.pattern] : 0;
  if (isDirection(second.pattern)) return 0;
  return powers[first.power + second.power] * patchMoment(cells, first.pattern, second.pattern);
}

/** Adds one tilt, whose rings have these amplitudes. A parameter without an index is held. */
export function addTilt(
  equations: NormalEquations,
  swept: AnnulusSums,
  amplitudes: Float64Array,
  indexOf: (name: ParameterName) => number | undefined,
): void {
  const { cells } = swept;
  const free = PARAMETER_NAMES.flatMap((name) => {
    const index = indexOf(name);
    return index === undefined ? [] : [{ ...PARAMETERS[name], index, scale: phasePerUnit(cells, PARAMETERS[name]) }];
  });
  const totals = sumAnnuli(swept, amplitudes, free);
  for (const [at, first] of free.entries()) {
    equations.right[first.index] += first.scale * totals.scores[at];
    for (const second of free.slice(0, at + 1))
      equations.add(
        first.index,
        second.index,
        first.scale * second.scale * informationOn(cells, totals, first, second),
      );
  }
}
