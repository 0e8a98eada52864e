/** A first pass over a list of particles, which keeps a few numbers for each micrograph and none for a particle. */
import { InputError } from "../errors.js";
import { MAX_LIST_ROWS, MAX_PARTICLES, overLimit } from "../formats/limits.js";
import { HeldRows, SPLIT_THE_LIST } from "../formats/star/held-rows.js";
import { type StarHeading, scanStar } from "../formats/star/read.js";
import { parseNumber, type StarTable } from "../formats/star/table.js";
import { isOpticsTable } from "./relion-tables.js";

export interface PickedMicrograph {
  readonly name: string;
  readonly opticsGroup?: string;
  particles: number;
  /** The highest coordinates */
  right: number;
  bottom: number;
  /** Over its particles: the sums of their coordinates, and of the mean defocus that they have, if any */
  readonly sums: { x: number; y: number; defocus: number };
}

export interface ParticleSurvey {
  readonly optics?: StarTable;
  readonly labels: readonly string[];
  readonly micrographs: readonly PickedMicrograph[];
}

export interface Place {
  readonly micrograph: string;
  readonly x: number;
  readonly y: number;
}

const PLACE_LABELS = ["rlnMicrographName", "rlnCoordinateX", "rlnCoordinateY"];

export const isParticleTable = ({ labels }: StarHeading): boolean =>
  PLACE_LABELS.every((label) => labels.includes(label));

/** Reads where a particle lies from a row of a table with these labels. */
export function placeReader(labels: readonly string[]): (row: readonly string[]) => Place {
  const [name, x, y] = PLACE_LABELS.map((label) => labels.indexOf(label));
  return (row) => ({ micrograph: row[name], x: parseNumber(labels[x], row[x]), y: parseNumber(labels[y], row[y]) });
}

function tally(labels: readonly string[], micrographs: Map<string, PickedMicrograph>): (row: string[]) => void {
  const placeIn = placeReader(labels);
  const groupColumn = labels.indexOf("rlnOpticsGroup");
  const [u, v] = ["rlnDefocusU", "rlnDefocusV"].map((label) => labels.indexOf(label));
  const held = new HeldRows();
  let particles = 0;
  return (row) => {
    if (++particles > MAX_PARTICLES) throw overLimit("The list", MAX_PARTICLES, "particles", SPLIT_THE_LIST);
    const { micrograph: name, x, y } = placeIn(row);
    let picked = micrographs.get(name);
    if (!picked) {
      if (micrographs.size === MAX_LIST_ROWS) throw overLimit("The list", MAX_LIST_ROWS, "micrographs", SPLIT_THE_LIST);
      held.add([name, row[groupColumn] ?? ""]);
      // A field is a view of the chunk that it was read in. Without a copy, the names would hold the whole file.
      picked = structuredClone({
        name,
        opticsGroup: row[groupColumn],
        particles: 0,
        right: 0,
        bottom: 0,
        sums: { x: 0, y: 0, defocus: 0 },
      });
      micrographs.set(picked.name, picked);
    }
    picked.particles++;
    picked.sums.x += x;
    picked.sums.y += y;
    // Without these columns the sum is NaN, so no change in defocus is reported.
    picked.sums.defocus += (Number(row[u]) + Number(row[v])) / 2;
    picked.right = Math.max(picked.right, x);
    picked.bottom = Math.max(picked.bottom, y);
  };
}

export function surveyParticles(lines: Iterable<string>): ParticleSurvey {
  const micrographs = new Map<string, PickedMicrograph>();
  let optics: StarTable | undefined;
  let labels: readonly string[] | undefined;
  let take: ((row: string[]) => void) | undefined;
  for (const item of scanStar(lines)) {
    if (Array.isArray(item)) {
      take?.(item);
    } else if (isParticleTable(item)) {
      if (labels) throw new InputError("unsupported", "There are two tables of particles", "Put each in its own file");
      labels = item.labels;
      take = tally(labels, micrographs);
    } else if (isOpticsTable(item)) {
      const rows: string[][] = [];
      optics = { ...item, rows };
      const held = new HeldRows();
      take = (row) => {
        held.add(row);
        rows.push(structuredClone(row));
      };
    } else {
      take = undefined;
    }
  }
  if (labels) return { optics, labels, micrographs: [...micrographs.values()] };
  throw new InputError(
    "unsupported",
    "No table has rlnMicrographName, rlnCoordinateX and rlnCoordinateY",
    "Give a list of particles, such as the particles.star of an Extract job",
  );
}
