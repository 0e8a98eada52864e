/** From the files that were found to one input for each tilt series. */
import type { SeriesFileResult } from "../../ctf/series-result.js";
import { unlessBadInput } from "../../errors.js";
import { openImage } from "../../formats/open-image.js";
import { describesSeries } from "../../formats/series-mdoc.js";
import { readText } from "../../formats/text.js";
import { digest } from "../digest.js";
import { withFile } from "../inputs/file-source.js";
import type { Input } from "../inputs/input.js";
import { fileStamp } from "../inputs/stamps.js";
import type { Settings } from "../settings.js";
import { locateSeries, readMdoc } from "./locate.js";
import { anglesBeside, isFile, isMdocPath, mdocBeside, plainMdocOf, seriesName, stackBeside } from "./neighbours.js";

/** One that cannot be read counts as a series, so that it gets an error record and is not passed over in silence. */
const isSeriesMdoc = (path: string): boolean =>
  unlessBadInput(() => describesSeries(withFile(path, readText))) !== false;

/**
 * Whether a file that a folder or a glob gave is a series, and not a movie, a tomogram or a gain reference.
 * Aligned stacks are left out: they were turned, so the stated axis is not theirs.
 */
export function looksLikeSeries(path: string): boolean {
  if (isMdocPath(path)) return isSeriesMdoc(path) && plainMdocOf(path) === undefined;
  if (!/\.(mrcs?|st|tiff?)(\.gz)?$/i.test(path) || /_(ali|preali|unsorted)\.\w+$/i.test(path)) return false;
  const mdoc = mdocBeside(path);
  if (/\.st(\.gz)?$/i.test(path) || anglesBeside(path).length > 0 || (mdoc && isSeriesMdoc(mdoc))) return true;
  return !/\.tiff?$/i.test(path) && unlessBadInput(() => withFile(path, openImage).isTiltSeries) === true;
}

/** A series is identified by its stack if that leads back to the same `.mdoc`, so the user may name either. */
export function usualPath(path: string): string {
  if (!isMdocPath(path)) return path;
  const stack = stackBeside(path, unlessBadInput(() => readMdoc(path))?.imageFile);
  return stack !== undefined && mdocBeside(stack) === path ? stack : path;
}

/** Adds a stamp that changes when any other file of the series does. */
export function withMembers(input: Input, settings: Settings): Input {
  const located = unlessBadInput(() => locateSeries(input.path, settings, input.stated?.tomoName));
  if (!located) return input;
  const images = [...new Set(located.tilts.map(({ file }) => file))];
  const members = digest([...located.sources, ...images].map(fileStamp).join());
  return {
    ...input,
    stated: { optics: {}, ...input.stated, members },
    ...(!images.every(isFile) && { lacksImages: images.some(isFile) ? "some" : "all" }),
  };
}

/** The name and the tilts of a fitted series that has been moved or renamed, with its images where they are now. */
export function placeOfSeries(
  { tilts }: SeriesFileResult,
  { path, stated }: Input,
  settings: Settings,
): Pick<SeriesFileResult, "name" | "tilts"> {
  const located = unlessBadInput(() => locateSeries(path, settings, stated?.tomoName))?.tilts;
  const moved = tilts.map((tilt, at) =>
    located?.length === tilts.length ? { ...tilt, path: located[at].file } : tilt,
  );
  return { name: stated?.tomoName ?? seriesName(path), tilts: moved };
}
