/** A STAR input, cut up so that each record carries its own row and the journal alone can rebuild the STAR output. */
import type { StarSource } from "../../collection/ctf-star.js";
import { groupBy } from "../../collection/group-by.js";
import { IMAGE_LABELS, imageName, opticsIn, opticsLookup } from "../../collection/relion-tables.js";
import { SERIES_LABELS } from "../../collection/series-tables.js";
import type { FileResult } from "../../ctf/result.js";
import { recordOf, type StarTable } from "../../formats/star/table.js";

/** Where an image stood in a STAR file. */
export interface Listing {
  /** The STAR file's path */
  readonly file: string;
  /** From 1 */
  readonly row: number;
  readonly labels: readonly string[];
  readonly fields: readonly string[];
  /** The row's own optics group; the first row also carries the groups that no row is in */
  readonly optics?: StarTable;
  /** For a tilt series, its own table */
  readonly tilts?: StarTable;
}

function groupIn(labels: readonly string[], fields: readonly string[]): number {
  return Number(fields[labels.indexOf("rlnOpticsGroup")] ?? 1);
}

export const opticsGroupOf = ({ labels, fields }: Listing): number => groupIn(labels, fields);

/** Is the same for a row wherever it stands, and whichever of its images is fitted. */
export function exposureOf({ labels, fields }: Listing): string {
  return [...IMAGE_LABELS, SERIES_LABELS.name].map((label) => fields[labels.indexOf(label)]).join("\0");
}

/** The Å in a pixel of the micrograph `name`, if this row lists it. */
export function listedPixelSize({ labels, fields, optics }: Listing, name: string): number | undefined {
  const row = recordOf(labels, fields);
  if (row.get("rlnMicrographName") !== name) return undefined;
  const group = opticsLookup(optics)(row.get("rlnOpticsGroup"));
  return opticsIn(row, group, "rlnMicrographName").pixelSize;
}

/** One for each row. */
export function toListings(file: string, { optics, micrographs: { labels, rows } }: StarSource): Listing[] {
  const groups = rows.map((fields) => groupIn(labels, fields));
  const used = new Set(groups);
  const numberOf = (row: readonly string[]): number => groupIn(optics?.labels ?? [], row);
  const groupRows = optics?.rows ?? [];
  const partOf = (kept: StarTable["rows"] = []): StarTable | undefined => optics && { ...optics, rows: kept };
  const byNumber = groupBy(groupRows, numberOf);
  const parts = new Map(Array.from(used, (own) => [own, partOf(byNumber.get(own))]));
  const first = partOf(groupRows.filter((row) => numberOf(row) === groups[0] || !used.has(numberOf(row))));
  return rows.map((fields, at) => ({
    file,
    row: at + 1,
    labels,
    fields,
    optics: at > 0 ? parts.get(groups[at]) : first,
  }));
}

interface ListedResult {
  readonly result: FileResult;
  readonly listing: Listing;
}

/** Puts the tables together again. */
export function toStarSources(listed: readonly ListedResult[]): StarSource[] {
  const lists = new Map<string, ListedResult[]>();
  for (const member of listed) {
    const { file, labels, optics } = member.listing;
    const key = [file, labels, optics?.labels].join("\n");
    if (!lists.get(key)?.push(member)) lists.set(key, [member]);
  }
  return Array.from(lists.values(), (members) => {
    const { labels, optics } = members[0].listing;
    const groupRows = members.flatMap(({ listing }) => listing.optics?.rows ?? []);
    const groups = new Map(groupRows.map((row) => [groupIn(optics?.labels ?? [], row), row]));
    return {
      optics: optics && { ...optics, rows: [...groups].sort(([a], [b]) => a - b).map(([, row]) => row) },
      micrographs: { name: "micrographs", labels, rows: members.map(({ listing }) => listing.fields) },
      fitted: members.map(({ result }) => imageName(result)),
    };
  });
}
