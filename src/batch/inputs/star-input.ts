/** A STAR file as the list of what to fit. */
import { existsSync } from "node:fs";
import { dirname, isAbsolute, join, relative, resolve } from "node:path";
import type { StarSource } from "../../collection/ctf-star.js";
import {
  findMicrographTables,
  IMAGE_LABELS,
  imageName,
  type MicrographTables,
  opticsIn,
  opticsLookup,
  parseImageName,
} from "../../collection/relion-tables.js";
import { isSeriesList } from "../../collection/series-tables.js";
import type { Optics } from "../../ctf/model.js";
import type { InputKind } from "../../ctf/result.js";
import { InputError } from "../../errors.js";
import { recordOf, type StarTable } from "../../formats/star/table.js";
import { withStarTables } from "./star-file.js";

export interface StarEntry {
  /** As it opens from the working folder. Results must carry this same path, by which they find their rows. */
  readonly path: string;
  /** What the STAR file states. For a spectrum, that is never the pixel size. */
  readonly optics: Partial<Optics>;
  /** Absent where the column does not tell */
  readonly kind?: InputKind;
}

export interface StarInput {
  /** One for each file, in the order of the rows */
  readonly entries: readonly StarEntry[];
  /** For `ctfStarLines` */
  readonly source: StarSource;
}

type ImageLabel = (typeof IMAGE_LABELS)[number];

const KINDS: Partial<Record<ImageLabel, InputKind>> = {
  rlnCtfPowerSpectrum: "spectrum",
  rlnMicrographMovieName: "movie",
};

/** How many rows are tried in a folder before it is ruled out as the project's. */
const ROWS_TRIED = 50;

/** RELION's paths start at the project's folder: the working folder, or one that holds the STAR file. */
export function projectCandidates(starPath: string): string[] {
  const above: string[] = [];
  for (let folder = resolve(starPath); folder !== dirname(folder); folder = dirname(folder))
    above.push(dirname(folder));
  const shown = above.map((folder) => (isAbsolute(starPath) ? folder : relative(".", folder)));
  return above.includes(resolve()) ? ["", ...shown] : [...shown, ""];
}

export const inProject = (project: string, path: string): string => (isAbsolute(path) ? path : join(project, path));

/** The first of the columns that suit `input` whose files are there, and the project's folder. */
function locate(starPath: string, table: StarTable, input: InputKind | "auto"): { label: ImageLabel; project: string } {
  const present = IMAGE_LABELS.filter((label) => table.labels.includes(label));
  const asked = present.filter((label) => (KINDS[label] ?? "micrograph") === input);
  const labels = asked.length > 0 ? asked : present;
  const stride = Math.ceil(table.rows.length / ROWS_TRIED);
  const tried = table.rows.filter((_, index) => index % stride === 0);
  const projects = projectCandidates(starPath);
  for (const label of labels) {
    const paths = tried.map((row) => parseImageName(row[table.labels.indexOf(label)]).path);
    const project = projects.find((folder) => paths.some((path) => existsSync(inProject(folder, path))));
    if (project !== undefined) return { label, project };
  }
  return { label: labels[0], project: "" };
}

function toInput(tables: MicrographTables, label: ImageLabel, project: string): StarInput {
  const groupOf = opticsLookup(tables.optics);
  const entries = new Map<string, StarEntry>();
  const fitted = tables.micrographs.rows.map((row) => {
    const record = recordOf(tables.micrographs.labels, row);
    const group = groupOf(record.get("rlnOpticsGroup"));
    const { path: stated, section } = parseImageName(record.get(label) ?? "");
    const path = inProject(project, stated);
    const optics = opticsIn(record, group, label);
    const kind = section === undefined ? KINDS[label] : "stack";
    entries.set(path, { path, optics, ...(kind && { kind }) });
    return imageName({ path, section });
  });
  return { entries: [...entries.values()], source: { ...tables, fitted } };
}

/** `input` picks the column where rows name several images, as `spectrum` picks rlnCtfPowerSpectrum. */
export function readStarInput(path: string, input: InputKind | "auto" = "auto"): StarInput {
  return withStarTables(path, (all) => {
    if (all.some(isSeriesList))
      throw new InputError("unsupported", "This lists tilt series", "Run thonfit series on it");
    const tables = findMicrographTables(all);
    if (tables.micrographs.rows.length === 0) {
      throw new InputError("too-small", "The list has no rows", "Check that the job that wrote it has finished");
    }
    const { label, project } = locate(path, tables.micrographs, input);
    return toInput(tables, label, project);
  });
}
