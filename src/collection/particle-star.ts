/** Rewrites a list of particles, row by row. */
import { defocusOffsetAt } from "../ctf/surface.js";
import { type StarHeading, scanStar } from "../formats/star/read.js";
import { formatNumber } from "../formats/star/table.js";
import { formatHeading, formatPairs, formatRow } from "../formats/star/write.js";
import type { ParticlePlan } from "./particle-plan.js";
import { isParticleTable, placeReader } from "./particle-survey.js";
import { DEFOCUS_LABELS } from "./relion-tables.js";

interface Rewrite {
  readonly labels: readonly string[];
  /** Nothing leaves the row out. The row given may be changed in place. */
  row(fields: string[]): string[] | undefined;
}

/** The text of a STAR file with its particles rewritten and its other tables as they were. */
function* rewriteParticles(lines: Iterable<string>, start: (labels: readonly string[]) => Rewrite): Generator<string> {
  let heading: StarHeading = { name: "", labels: [], isLoop: true };
  let rewrite: Rewrite | undefined;
  for (const item of scanStar(lines)) {
    if (Array.isArray(item)) {
      const row = rewrite ? rewrite.row(item) : item;
      if (row) yield heading.isLoop ? formatRow(row) : formatPairs(heading.name, heading.labels, row);
    } else {
      rewrite = isParticleTable(item) ? start(item.labels) : undefined;
      heading = { ...item, labels: rewrite?.labels ?? item.labels };
      if (heading.isLoop) yield formatHeading(heading.name, heading.labels);
    }
  }
}

/** Whether a particle without a good fit has values of its own to keep. */
export const holdsDefocus = (labels: readonly string[]): boolean =>
  DEFOCUS_LABELS.every((label) => labels.includes(label));

/** Gives each particle the defocus at its place. One without a good fit keeps its own, or is left out if it has none. */
export function withOwnDefocus(lines: Iterable<string>, { assignments }: ParticlePlan): Generator<string> {
  const hasPhase = [...assignments.values()].some(({ fit }) => fit.phaseShift !== undefined);
  return rewriteParticles(lines, (given) => {
    const labels = [...new Set([...given, ...DEFOCUS_LABELS, ...(hasPhase ? ["rlnPhaseShift"] : [])])];
    const [u, v, angle, astigmatism, phase] = [...DEFOCUS_LABELS, "rlnCtfAstigmatism", "rlnPhaseShift"].map((label) =>
      labels.indexOf(label),
    );
    const placeIn = placeReader(given);
    const keepsUnfitted = holdsDefocus(given);
    const row = (fields: string[]): string[] | undefined => {
      const { micrograph, x, y } = placeIn(fields);
      const assignment = assignments.get(micrograph);
      if (!assignment) {
        if (phase >= 0) fields[phase] ??= formatNumber(0);
        return keepsUnfitted ? fields : undefined;
      }
      const { fit, scale } = assignment;
      const offset = defocusOffsetAt(fit, scale * x, scale * y);
      fields[u] = formatNumber(fit.defocusU + offset);
      fields[v] = formatNumber(fit.defocusV + offset);
      fields[angle] = formatNumber(fit.defocusAngle);
      if (astigmatism >= 0) fields[astigmatism] = formatNumber(fit.defocusU - fit.defocusV);
      // An earlier phase shift does not go with a defocus that was fitted without one.
      if (phase >= 0) fields[phase] = formatNumber(fit.phaseShift ?? 0);
      return fields;
    };
    return { labels, row };
  });
}

/** Keeps only the particles whose micrograph has no good fit. */
export function onlyUnfitted(lines: Iterable<string>, { assignments }: ParticlePlan): Generator<string> {
  return rewriteParticles(lines, (labels) => {
    const placeIn = placeReader(labels);
    return { labels, row: (fields) => (assignments.has(placeIn(fields).micrograph) ? undefined : fields) };
  });
}
