/** Compares two programs' fits of the same micrographs, as in the paper's table of the CTF challenge. */
import { type Defocus, defocusDistance, type Optics, toDefocus, toDefocusVector, wrapAxis } from "../ctf/model.js";
import { InputError } from "../errors.js";
import { numberIn, parseNumber, recordOf, type StarTable } from "../formats/star/table.js";
import { mean, median, standardDeviation } from "../numerics/statistics.js";
import { type MatchOptions, matchNames } from "./match-names.js";
import { DEFOCUS_LABELS, findMicrographTables, IMAGE_LABELS, opticsIn, opticsLookup } from "./relion-tables.js";

export interface ListedFit extends Defocus {
  readonly name: string;
  readonly phaseShift?: number;
  readonly optics: Partial<Optics>;
}

export interface Pair {
  readonly a: ListedFit;
  readonly b: ListedFit;
  /** The root mean square, over all directions, of the difference in defocus, in Å */
  readonly distance: number;
}

/** Of the differences b − a. */
export interface Spread {
  readonly count: number;
  readonly mean: number;
  readonly median: number;
  /** Absent for a single micrograph */
  readonly standardDeviation?: number;
}

export type Quantity = keyof typeof DIFFERENCES;

export interface Comparison {
  readonly matched: number;
  readonly differences: Partial<Record<Quantity, Spread>>;
  readonly medianDistance: number;
  /** The furthest apart first */
  readonly disagreeing: readonly Pair[];
  readonly onlyInA: readonly string[];
  readonly onlyInB: readonly string[];
  readonly warnings: readonly string[];
}

/** Å. With less astigmatism, its angle is mostly noise. */
export const LEAST_ASTIGMATISM = 100;
/** Å. Two sound fits of one image never differ by so much, and those of two images mostly do. */
export const DEFOCUS_JUMP = 1000;
/** Degrees */
export const PHASE_TOLERANCE = 20;

export const meanDefocusOf = (fit: Defocus): number => (fit.defocusU + fit.defocusV) / 2;
export const astigmatismOf = (fit: Defocus): number => fit.defocusU - fit.defocusV;

/** The rings repeat every 180° of phase shift, as astigmatism does of its angle. */
function phaseDifference({ a, b }: Pair): number | undefined {
  return (a.phaseShift ?? b.phaseShift) === undefined ? undefined : wrapAxis((b.phaseShift ?? 0) - (a.phaseShift ?? 0));
}

const DIFFERENCES = {
  defocus: ({ a, b }: Pair): number => meanDefocusOf(b) - meanDefocusOf(a),
  defocusU: ({ a, b }: Pair): number => b.defocusU - a.defocusU,
  defocusV: ({ a, b }: Pair): number => b.defocusV - a.defocusV,
  astigmatism: ({ a, b }: Pair): number => astigmatismOf(b) - astigmatismOf(a),
  defocusAngle: ({ a, b }: Pair): number | undefined =>
    Math.min(astigmatismOf(a), astigmatismOf(b)) < LEAST_ASTIGMATISM
      ? undefined
      : wrapAxis(b.defocusAngle - a.defocusAngle),
  phaseShift: phaseDifference,
};

/** The fits in a list of micrographs, with U ≥ V whichever way they were written. */
export function listedFits(tables: readonly StarTable[]): ListedFit[] {
  const { optics, micrographs } = findMicrographTables(tables);
  const { labels, rows } = micrographs;
  const missing = DEFOCUS_LABELS.find((label) => !labels.includes(label));
  if (missing) throw new InputError("unsupported", `There is no ${missing}`, "Give a CTF job's micrographs_ctf.star");
  const nameLabel = IMAGE_LABELS.find((label) => labels.includes(label)) ?? "rlnMicrographName";
  const groupOf = opticsLookup(optics);
  return rows.map((row) => {
    const record = recordOf(labels, row);
    const [defocusU, defocusV, defocusAngle] = DEFOCUS_LABELS.map((label) =>
      parseNumber(label, record.get(label) ?? ""),
    );
    return {
      name: record.get("rlnMicrographName") ?? record.get(nameLabel) ?? "",
      ...toDefocus(toDefocusVector({ defocusU, defocusV, defocusAngle })),
      phaseShift: numberIn(record, "rlnPhaseShift"),
      optics: opticsIn(record, groupOf(record.get("rlnOpticsGroup")), "rlnMicrographName"),
    };
  });
}

function spreadsOf(pairs: readonly Pair[]): Partial<Record<Quantity, Spread>> {
  const spreads: Partial<Record<Quantity, Spread>> = {};
  for (const [quantity, difference] of Object.entries(DIFFERENCES)) {
    const values = pairs.map((pair) => difference(pair)).filter((value) => value !== undefined);
    if (values.length === 0) continue;
    spreads[quantity as Quantity] = {
      count: values.length,
      mean: mean(values),
      median: median(values),
      standardDeviation: values.length > 1 ? standardDeviation(values) : undefined,
    };
  }
  return spreads;
}

const OPTICS_NAMES: Record<keyof Optics, string> = {
  pixelSize: "pixel size",
  voltage: "voltage",
  cs: "Cs",
  amplitudeContrast: "amplitude contrast",
};

/** Unequal optics are the commonest cause of a steady difference. */
function opticsWarnings(pairs: readonly Pair[]): string[] {
  return Object.entries(OPTICS_NAMES).flatMap(([key, name]) => {
    const values = pairs.map(({ a, b }) => [a.optics[key as keyof Optics], b.optics[key as keyof Optics]]);
    const unequal = values.find(([a, b]) => a !== undefined && b !== undefined && Math.abs(a - b) > 1e-3 * a);
    return unequal ? [`The two files differ in ${name}: ${unequal.join(" and ")}.`] : [];
  });
}

function jumpWarnings(pairs: readonly Pair[]): string[] {
  const jumps = pairs.filter(({ a, b }) => Math.abs(meanDefocusOf(b) - meanDefocusOf(a)) > DEFOCUS_JUMP);
  if (jumps.length === 0) return [];
  return [
    `The defocus differs by over ${DEFOCUS_JUMP} Å in ${jumps.length} of ${pairs.length} micrographs, such as ${jumps[0].a.name}. If that is most of them, check that the files list the same images.`,
  ];
}

/** Fits disagree when they are more than `tolerance` Å apart, or their phase shifts differ much. */
export function compareFits(
  first: readonly ListedFit[],
  second: readonly ListedFit[],
  tolerance: number,
  matching?: MatchOptions,
): Comparison {
  const namesOf = (fits: readonly ListedFit[]): string[] => fits.map(({ name }) => name);
  const matches = matchNames(namesOf(first), namesOf(second), matching);
  const pairs = matches.flatMap((match, index) => {
    if (match === undefined) return [];
    return [{ a: first[index], b: second[match], distance: defocusDistance(first[index], second[match]) }];
  });
  if (pairs.length === 0) {
    const remedy =
      "Give two fits of the same micrographs, and --ignore-folders if the micrographs have moved to other folders";
    throw new InputError("mismatch", "The two files share no micrograph", remedy);
  }
  const taken = new Set(matches);
  return {
    matched: pairs.length,
    differences: spreadsOf(pairs),
    medianDistance: median(pairs.map(({ distance }) => distance)),
    disagreeing: pairs
      .filter((pair) => pair.distance > tolerance || Math.abs(phaseDifference(pair) ?? 0) > PHASE_TOLERANCE)
      .sort((one, other) => other.distance - one.distance),
    onlyInA: namesOf(first.filter((_, index) => matches[index] === undefined)),
    onlyInB: namesOf(second.filter((_, index) => !taken.has(index))),
    warnings: [...opticsWarnings(pairs), ...jumpWarnings(pairs)],
  };
}
