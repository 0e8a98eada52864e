/** Recognises a collection by its images, since its folder may be renamed and another may take its place. */
import { imageName } from "../../../collection/relion-tables.js";
import type { ReportRow } from "../../../collection/report-data.js";
import { identityOf } from "../../../collection/selection/candidate.js";

/** Enough to recognise a collection of which only a fiftieth is left: five of the sample should be among those. */
const SAMPLE_SIZE = 256;

/** A collection, as its report last showed it. */
export interface Members {
  /** The report's own path */
  readonly place: string;
  readonly count: number;
  /** The marks of some rows, evenly spread */
  readonly sample: readonly string[];
}

/** Stands in for the identity that a row lacks. It holds only within one report. */
const markByName = (row: ReportRow, place: string): string => `${place}\n${row.modified}\n${imageName(row)}`;

/** A file that could not be read says nothing of the collection: it may be half written, or no image at all. */
const imagesAmong = (rows: readonly ReportRow[]): ReportRow[] => rows.filter(({ status }) => status !== "error");

export function membersOf(rows: readonly ReportRow[], place: string): Members {
  const images = imagesAmong(rows);
  const length = Math.min(images.length, SAMPLE_SIZE);
  const sample = Array.from({ length }, (_, index) => images[Math.floor((index * images.length) / length)]);
  return { place, count: images.length, sample: sample.map((row) => identityOf(row) ?? markByName(row, place)) };
}

export interface Match {
  readonly collection: string;
  /** Whether the report shows that very collection, and not a part of it or a merger that lies elsewhere */
  readonly isSame: boolean;
}

/** The known collection that the rows continue: the one last seen in this place, or else the most alike. */
export function bestMatch(
  known: ReadonlyMap<string, Members>,
  rows: readonly ReportRow[],
  place: string,
): Match | undefined {
  if (known.size === 0) return undefined;
  const images = imagesAmong(rows);
  const marks = new Set(images.map(identityOf));
  // Rows may have gained their identities since the sample was taken.
  if ([...known.values()].some(({ sample }) => sample.some((mark) => mark.startsWith(`${place}\n`)))) {
    for (const row of images) marks.add(markByName(row, place));
  }
  const matches = [...known].flatMap(([collection, { place: lastPlace, count, sample }]) => {
    const isHere = lastPlace === place;
    // Rules may be loaded before a run has fitted anything.
    if (count === 0) return isHere ? [{ collection, isHere, likeness: 0 }] : [];
    const shared = (count * sample.filter((mark) => marks.has(mark)).length) / sample.length;
    // A collection may grow or shrink by any factor, but a few images in common do not make two into one.
    const isRelated = shared > 0 && shared >= Math.min(count, images.length) / 2;
    return isRelated ? [{ collection, isHere, likeness: shared / Math.max(count, images.length) }] : [];
  });
  const [best] = matches.sort((a, b) => Number(b.isHere) - Number(a.isHere) || b.likeness - a.likeness);
  return best && { collection: best.collection, isSame: best.isHere || best.likeness === 1 };
}
