/** The job of `thonfit estimate`: micrographs, movies, stacks and spectra, each in one file. */
import { normalize } from "node:path";
import { parseImageName } from "../../collection/relion-tables.js";
import { OUTPUTS } from "../folder/layout.js";
import type { JobKind } from "../job-kind.js";
import type { Settings } from "../settings.js";
import type { Input } from "./input.js";
import { type Listing, toListings } from "./listing.js";
import { isComplete, isImagePath, isReadable, openInput, sidecarsOf } from "./open-input.js";
import { readStarInput } from "./star-input.js";

function readList(file: string, settings: Settings): Input[] {
  const { entries, source } = readStarInput(file, settings.input);
  const listings = new Map(entries.map(({ path }) => [path, new Map<number | undefined, Listing>()]));
  for (const [index, listing] of toListings(normalize(file), source).entries()) {
    const { path, section } = parseImageName(source.fitted[index]);
    listings.get(path)?.set(section, listing);
  }
  return entries.map(({ path, optics, kind }) => ({ path, stated: { optics, kind }, listings: listings.get(path) }));
}

export const MICROGRAPHS: JobKind = {
  command: "estimate",
  sought: "MRC, TIFF or EER files",
  perShard: 200,
  tables: [OUTPUTS.star, OUTPUTS.suspectStar].map((path) => ({ path, kind: "fits" })),
  isOneFile: true,
  isWanted: isImagePath,
  readList,
  sidecarsOf: ({ path }) => sidecarsOf(path),
  canBeRead: ({ path }) => isReadable(path),
  isComplete,
  open(path, settings, stated) {
    const { input = "auto" } = settings;
    return openInput(path, { ...settings, listed: stated?.optics, input: input === "auto" ? stated?.kind : input });
  },
};
