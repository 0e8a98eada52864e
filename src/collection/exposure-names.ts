/** What a file's name tells of the exposure that it was made from. */

import { EPU_NAME } from "../formats/epu-name.js";
import { parseImageName } from "./relion-tables.js";

/**
 * What RELION and MotionCor2 append to a movie's name, from the best to fit to the worst. Dose weighting damps the
 * fine rings, a spectrum cannot show tilt, and the odd or even frames hold half the dose.
 */
export const VARIANTS = ["_noDW", "", "_DW", "_DWS", "_PS", "_EVN", "_ODD"] as const;

/** `stem` is a name without its extension. */
export function splitVariant(stem: string): { readonly exposure: string; readonly variant: string } {
  const variant = VARIANTS.find((ending) => ending !== "" && stem.endsWith(ending)) ?? "";
  return { exposure: stem.slice(0, stem.length - variant.length), variant };
}

/** RELION puts a job's products under its folder, at the path that the movie has in the project. */
const JOB_FOLDER = /(?<=^|\/)[^/]+\/job\d+\//g;
const EXTENSION = /\.[a-z]\w{1,4}(?:\.gz)?$/i;

export interface ExposureName {
  /** The name itself, tidied */
  readonly whole: string;
  /** The same for a movie and all that is made from it */
  readonly stem: string;
  /** From the innermost outwards, without a job's own */
  readonly folders: readonly string[];
  /** What tells the files of one exposure apart: the job's folder, the variant and the extension */
  readonly form: string;
}

/** EPU numbers its holes and dates each exposure, so such a name means one exposure in whichever folder it lies. */
export const isUniqueToExposure = (name: string): boolean => EPU_NAME.test(name);
/** EPU's movie has a further ending, which its own sum lacks. */
export const withoutMovieEnding = (name: string): string => name.replace(EPU_NAME, "$1$3");

export const withoutJob = (path: string): string => path.replace(JOB_FOLDER, "");

export function parseExposureName(name: string): ExposureName {
  const { path, section } = parseImageName(name.normalize().replaceAll("\\", "/").replace(/^\.\//, ""));
  const [file, ...folders] = withoutJob(path).split("/").reverse();
  const { exposure } = splitVariant(file.replace(EXTENSION, ""));
  return {
    whole: `${section}@${path}`,
    // RELION's motion correction turns the dots in a name into underscores.
    stem: `${section}@${exposure.replaceAll(".", "_")}`,
    form: `${path.match(JOB_FOLDER) ?? ""}${file.slice(exposure.length)}`,
    folders: folders.filter((folder) => !/^\.{0,2}$/.test(folder)),
  };
}

/** How many folders agree, from the innermost outwards, and whether that is all that one of the two has. */
export function sharedFolders(
  ones: readonly string[],
  others: readonly string[],
): { readonly count: number; readonly areNested: boolean } {
  let count = 0;
  while (count < ones.length && ones[count] === others[count]) count++;
  return { count, areNested: count === Math.min(ones.length, others.length) };
}
