/** Decides which fit each micrograph's particles take, and what their coordinates mean on the fitted image. */
import type { Defocus } from "../ctf/model.js";
import { type FileResult, hasDefocus } from "../ctf/result.js";
import { defocusOffsetAt } from "../ctf/surface.js";
import { InputError } from "../errors.js";
import { numberIn, type StarRecord } from "../formats/star/table.js";
import { DEFOCUS_JUMP, meanDefocusOf } from "./compare.js";
import { type MatchOptions, matchNames } from "./match-names.js";
import { checkScales, type PickedImage, type Scale, scaleOf } from "./particle-scale.js";
import type { ParticleSurvey, PickedMicrograph } from "./particle-survey.js";
import { imageName, MICROSCOPE_LABELS, opticsLookup } from "./relion-tables.js";

export interface Assignment extends Scale {
  readonly picked: PickedMicrograph;
  readonly fit: FileResult & Defocus;
}

export interface PlanOptions extends MatchOptions {
  /** The Å in a unit of the coordinates, where the user gives it */
  readonly coordinatePixelSize?: number;
  /** By the indices of a picked micrograph and of its result */
  pickedImage(picked: number, result: number): PickedImage;
  /** The results that were fitted on this very micrograph, under any name */
  fitsOfSameImage(picked: number): readonly number[];
  /** Whether the file of a result has been replaced since its fit */
  isReplaced(result: number): boolean;
}

export interface ParticlePlan {
  /** By rlnMicrographName */
  readonly assignments: ReadonlyMap<string, Assignment>;
  readonly unfitted: readonly { readonly picked: PickedMicrograph; readonly why: string }[];
  readonly warnings: readonly string[];
}

/** A defocus belongs with the optics that it was fitted with. */
function opticsWarnings({ optics }: FileResult, group: StarRecord | undefined): string[] {
  if (!optics || !group) return [];
  return Object.entries(MICROSCOPE_LABELS).flatMap(([name, label]) => {
    const [stated, used] = [numberIn(group, label), optics[name as keyof typeof MICROSCOPE_LABELS]];
    const agree = stated === undefined || Math.abs(stated - used) <= 0.01 * used;
    return agree ? [] : [`The particles' ${label} is ${stated}, but their micrographs were fitted with ${used}.`];
  });
}

function whyUnfitted(result: FileResult | undefined): string {
  if (!result) return "not among the fits";
  return [result.status, ...result.reasons.map(({ code }) => code)].join(", ");
}

/** The particles' own values may be their micrograph's, or already those of their places. */
function jumpOf({ picked: { sums, particles }, fit, scale }: Assignment): number {
  const change = meanDefocusOf(fit) - sums.defocus / particles;
  const offset = defocusOffsetAt(fit, (scale * sums.x) / particles, (scale * sums.y) / particles);
  return Math.min(Math.abs(change), Math.abs(change + offset));
}

function jumpWarnings(assigned: readonly Assignment[]): string[] {
  const jumps = assigned.filter((each) => jumpOf(each) > DEFOCUS_JUMP).sort((a, b) => jumpOf(b) - jumpOf(a));
  if (jumps.length === 0) return [];
  const [worst] = jumps;
  return [
    `The defocus moves by over ${DEFOCUS_JUMP} Å on ${jumps.length} of ${assigned.length} micrographs: by ${Math.round(jumpOf(worst))} Å on ${worst.picked.name}, which took the fit of ${imageName(worst.fit)}. Check that these are the same images.`,
  ];
}

export function planParticles(
  survey: ParticleSurvey,
  results: readonly FileResult[],
  options: PlanOptions,
): ParticlePlan {
  const groupOf = opticsLookup(survey.optics);
  const names = survey.micrographs.map(({ name }) => name);
  const namesakes = matchNames(names, results.map(imageName), options);
  // Content outranks names. A fit of a replaced file says nothing of its successor, or of what was made from that.
  const matches = namesakes.map((namesake, index) => {
    const same = options.fitsOfSameImage(index);
    if (namesake !== undefined && same.includes(namesake)) return namesake;
    return same[0] ?? (namesake === undefined || options.isReplaced(namesake) ? undefined : namesake);
  });
  const matched: Assignment[] = [];
  const unfitted: { picked: PickedMicrograph; why: string }[] = [];
  const warnings = new Set<string>();
  for (const [index, picked] of survey.micrographs.entries()) {
    const match = matches[index];
    const fit = match === undefined ? undefined : results[match];
    if (match === undefined || fit?.status !== "ok" || !hasDefocus(fit)) {
      const isReplaced = match === undefined && namesakes[index] !== undefined;
      unfitted.push({ picked, why: isReplaced ? "replaced since it was fitted" : whyUnfitted(fit) });
      continue;
    }
    const group = groupOf(picked.opticsGroup);
    const scale = scaleOf(fit, picked, group, () => options.pickedImage(index, match), options.coordinatePixelSize);
    matched.push({ picked, fit, ...scale });
    for (const warning of opticsWarnings(fit, group)) warnings.add(warning);
  }
  if (names.length > 0 && matches.every((match) => match === undefined)) {
    const replaced = names.find((_, index) => namesakes[index] !== undefined);
    if (replaced) throw new InputError("mismatch", `${replaced} has been replaced since it was fitted`, "Fit it again");
    const cause = `None of the particles' micrographs, such as ${names[0]}, is among the fits`;
    throw new InputError(
      "mismatch",
      cause,
      "Give --fit the folder in which these micrographs were fitted, and --ignore-folders if they have changed folders since",
    );
  }
  const { checked: assigned, warnings: ofScales } = checkScales(matched);
  for (const warning of [...ofScales, ...jumpWarnings(assigned)]) warnings.add(warning);
  if (assigned.length > 0 && !assigned.some(({ fit }) => fit.tilt !== undefined || fit.localDefocus)) {
    warnings.add(
      "The fits hold one defocus for each micrograph. For a defocus that varies across it, fit the micrographs and not their spectra, by the default method and without --no-fit-tilt.",
    );
  }
  const assignments = new Map(assigned.map((each) => [each.picked.name, each]));
  return { assignments, unfitted, warnings: [...warnings] };
}
