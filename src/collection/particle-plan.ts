/** Decides which fit each micrograph's particles take, and what their coordinates mean on the fitted image. */
import type { Defocus } from "../ctf/model.js";
import { type FileResult, hasDefocus } from "../ctf/result.js";
import { InputError } from "../errors.js";
import { numberIn, type StarRecord } from "../formats/star/table.js";
import { matchNames } from "./match-names.js";
import type { ParticleSurvey, PickedMicrograph } from "./particle-survey.js";
import { imageName, MICROSCOPE_LABELS, opticsLookup } from "./relion-tables.js";

export interface Assignment {
  readonly picked: PickedMicrograph;
  readonly fit: FileResult & Defocus;
  /** Pixels of the fitted image for each unit of the coordinates */
  readonly scale: number;
}

export interface ParticlePlan {
  /** By rlnMicrographName */
  readonly assignments: ReadonlyMap<string, Assignment>;
  readonly unfitted: readonly { readonly picked: PickedMicrograph; readonly why: string }[];
  readonly warnings: readonly string[];
}

/** Re-centred particles may lie a little beyond the edge. */
const FURTHEST_REACH = 1.1;
/** So many particles do not all keep to one corner of the image by chance. */
const ENOUGH_TO_SPREAD = 30;
const REACH_WHEN_BINNED = 0.7;

const variesAcrossImage = (fit: FileResult): boolean => Boolean(fit.tilt || fit.localDefocus);

/** Coordinates on another scale than assumed would put every particle at the wrong height, and nothing would show. */
function checkScale(assignments: readonly Assignment[], isStated: boolean): void {
  const varying = assignments.filter(({ fit }) => variesAcrossImage(fit));
  const reaches = varying.map(({ picked, fit: { width = Infinity, height = Infinity }, scale }) =>
    Math.max((scale * picked.right) / width, (scale * picked.bottom) / height),
  );
  const reach = reaches.reduce((most, value) => Math.max(most, value), 0);
  const particles = varying.reduce((sum, { picked }) => sum + picked.particles, 0);
  const remedy = "Give the pixel size of the micrographs that they were picked on, with --coordinate-pixel-size";
  // A few stray coordinates say nothing of the scale.
  if (reaches.filter((value) => value > FURTHEST_REACH).length > reaches.length / 4) {
    throw new InputError("mismatch", `The coordinates reach ${reach.toFixed(1)} times the fitted images' size`, remedy);
  }
  if (!isStated && particles >= ENOUGH_TO_SPREAD && reach < REACH_WHEN_BINNED) {
    const cause = `The coordinates span only ${Math.round(100 * reach)}% of the fitted images, so they seem binned`;
    throw new InputError("mismatch", cause, remedy);
  }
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

/** `coordinatePixelSize` is the Å in a unit of the coordinates. Without it, the optics table or else the fit tells. */
export function planParticles(
  survey: ParticleSurvey,
  results: readonly FileResult[],
  coordinatePixelSize?: number,
): ParticlePlan {
  const groupOf = opticsLookup(survey.optics);
  const names = survey.micrographs.map(({ name }) => name);
  const matches = matchNames(names, results.map(imageName));
  const assignments = new Map<string, Assignment>();
  const unfitted: { picked: PickedMicrograph; why: string }[] = [];
  const warnings = new Set<string>();
  for (const [index, picked] of survey.micrographs.entries()) {
    const match = matches[index];
    const fit = match === undefined ? undefined : results[match];
    if (fit?.status !== "ok" || !hasDefocus(fit)) {
      unfitted.push({ picked, why: whyUnfitted(fit) });
      continue;
    }
    const group = groupOf(picked.opticsGroup);
    const unit = coordinatePixelSize ?? (group && numberIn(group, "rlnMicrographPixelSize"));
    assignments.set(picked.name, { picked, fit, scale: unit && fit.optics ? unit / fit.optics.pixelSize : 1 });
    for (const warning of opticsWarnings(fit, group)) warnings.add(warning);
  }
  if (names.length > 0 && matches.every((match) => match === undefined)) {
    const cause = `None of the particles' micrographs, such as ${names[0]}, is among the fits`;
    throw new InputError("mismatch", cause, "Give --fit the folder in which these micrographs were fitted");
  }
  const assigned = [...assignments.values()];
  checkScale(assigned, coordinatePixelSize !== undefined);
  if (assigned.length > 0 && !assigned.some(({ fit }) => fit.tilt !== undefined || fit.localDefocus)) {
    warnings.add("The fits hold one defocus for each micrograph. For more, estimate with --fit-tilt or --fit-local.");
  }
  return { assignments, unfitted, warnings: [...warnings] };
}
