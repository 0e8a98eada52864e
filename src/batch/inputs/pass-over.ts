/** A microscope's folder holds more than one image for each exposure. These rules say which files to pass over. */
import { dirname } from "node:path";
import { unlessBadInput } from "../../errors.js";
import { isOverview, parseEpuName } from "../../input/epu-names.js";
import { nameIn } from "../../input/files.js";
import { holdsGain } from "../../input/references.js";
import { withFile } from "./file-source.js";
import { fileStamp } from "./stamps.js";

export interface PassedOver {
  readonly path: string;
  /** A `variant` is one of several files of an exposure, and not its best */
  readonly kind: "variant" | "overview" | "gain";
}

/** The cameras' own names for a reference: GainRef, CountRef, SuperRef and norm. */
const GAIN_NAME = /gain|ref|norm/i;
/** Of the movies of one exposure, from the one with the most to tell. */
const MOVIE_FORMATS = [/\.eer(\.gz)?$/i, /\.tiff?(\.gz)?$/i, /./];

/** A watch asks about the same files at every look. */
const verdicts = new Map<string, { readonly stamp: string; readonly isGain: boolean }>();

/** A micrograph may be named `a_gain_corrected.mrc`, so a name only says whose pixels to look at. */
function isGainReference(path: string): boolean {
  if (parseEpuName(path)?.role === "gain") return true;
  if (!GAIN_NAME.test(nameIn(path))) return false;
  const [stamp, known] = [fileStamp(path), verdicts.get(path)];
  if (known?.stamp === stamp) return known.isGain;
  const isGain = unlessBadInput(() => withFile(path, holdsGain)) ?? false;
  verdicts.set(path, { stamp, isGain });
  return isGain;
}

/** Nothing for an image of the specimen. */
export function nonExposureKind(path: string): PassedOver["kind"] | undefined {
  if (isOverview(path)) return "overview";
  return isGainReference(path) ? "gain" : undefined;
}

/** The exposures that have a movie among `paths`. */
export function exposuresWithMovies(paths: Iterable<string>): Set<string> {
  const files = Array.from(paths, parseEpuName);
  return new Set(files.flatMap((file) => (file?.role === "movie" ? file.exposure : [])));
}

/**
 * EPU's files that another of the same exposure outdoes. A movie outdoes the sum wherever it lies, since cameras often
 * write movies to another disk. Two movies or two sums compete only within a folder.
 */
export function lesserEpuFiles(paths: readonly string[]): Set<string> {
  const withMovies = exposuresWithMovies(paths);
  const rankOf = (path: string): number => MOVIE_FORMATS.findIndex((format) => format.test(path));
  const seen = new Set<string>();
  const files = paths.flatMap((path) => (parseEpuName(path) ? { path, rank: rankOf(path) } : []));
  const lesser = new Set<string>();
  for (const { path } of files.sort((a, b) => a.rank - b.rank)) {
    const { exposure = "", role } = parseEpuName(path) ?? {};
    const key = [dirname(path), exposure, role].join("\0");
    if (seen.has(key) || (role === "sum" && withMovies.has(exposure))) lesser.add(path);
    seen.add(key);
  }
  return lesser;
}

const NOTES: Record<PassedOver["kind"], (files: string) => string> = {
  variant: (files) =>
    `Taking the best file of each exposure. Files skipped: ${files}. Add --all-variants to fit them all.`,
  overview: (files) => `EPU's overviews of the atlas, squares and holes are skipped: ${files}.`,
  gain: (files) => `Gain references are skipped: ${files}. One is applied only if --gain names it.`,
};

/** A note for the user on each kind of file that was passed over. */
export function describePassedOver(passedOver: readonly PassedOver[]): Map<string, string> {
  const notes = Object.entries(NOTES).flatMap(([kind, note]) => {
    const files = passedOver.filter((file) => file.kind === kind);
    return files.length > 0 ? [[kind, note(`${files.length}, such as ${files[0].path}`)] as const] : [];
  });
  return new Map(notes);
}
