/** What the name of a file in EPU's folders tells about it. */

import { EPU_NAME } from "../formats/epu-name.js";
import { nameIn, stemOf } from "./files.js";

export interface EpuFile {
  /** The name that an exposure's movie, sum and XML start with */
  readonly exposure: string;
  /** EPU corrects a sum for gain, but not a movie. A K2 saves a copy of the reference with each movie. */
  readonly role: "movie" | "sum" | "gain";
}

const EXPOSURE = new RegExp(`^(.*)${EPU_NAME.source}$`, "i");
const OVERVIEW = /^(?:GridSquare_\d{8}|FoilHole_\d+_\d{8}|Atlas)(?:_\d+)+$/;
/** "Tile" is too common a name to mean the atlas in any other folder. */
const ATLAS_TILE = /(?:^|[/\\])Atlas[/\\]Tile(?:_\d+)+$/;

export function parseEpuName(path: string): EpuFile | undefined {
  const [, prefix, exposure, movie, gain] = EXPOSURE.exec(nameIn(stemOf(path))) ?? [];
  if (exposure === undefined) return undefined;
  return { exposure: prefix + exposure, role: movie ? "movie" : gain ? "gain" : "sum" };
}

/** Whether this is an image of the atlas, a square or a hole, which EPU takes to find its way. */
export function isOverview(path: string): boolean {
  const stem = stemOf(path);
  return OVERVIEW.test(nameIn(stem)) || ATLAS_TILE.test(stem);
}

/** EPU names the XML after the exposure alone. Renamed files keep at least the movie's suffix. */
export function xmlStemOf(path: string): string {
  const stem = stemOf(path);
  const exposure = parseEpuName(path)?.exposure;
  if (exposure === undefined) return stem.replace(/_(fractions|frames|eer)$/i, "");
  return stem.slice(0, -nameIn(stem).length) + exposure;
}
