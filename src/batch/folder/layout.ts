/** What an output folder holds. */
import { basename } from "node:path";
import { LIVE_SCRIPT } from "../../collection/report-data.js";
import type { SeriesFileNames } from "../../collection/series-exports.js";
import { digest } from "../digest.js";

export const OUTPUTS = {
  journal: "results.jsonl",
  star: "micrographs_ctf.star",
  suspectStar: "micrographs_suspect.star",
  seriesStar: "tilt_series_ctf.star",
  series: "tilt_series",
  report: "report.html",
  live: LIVE_SCRIPT.name,
  pictures: "diagnostics",
  shards: "shards",
  slurm: "slurm",
} as const;

/** The selection of a run with `--rules`. It is not among `OUTPUTS`, because a later run may take it as its input. */
export const KEPT_STAR = "kept.star";

/** Inside `OUTPUTS.slurm`. */
export const SLURM_FILES = { shards: "shards.sh", merge: "merge.sh", jobs: "jobs.txt", outcome: "merge.log" } as const;

/** Short enough that, at four bytes a letter, a picture's name stays within the 255 that file systems allow. */
const STEM_LETTERS = 56;
const PICTURE_NAME = /\.[0-9a-z]{10}(\.\d+)?(\.new)*\.(png|ctf)$/;

/** People keep their stacks in a folder called tilt_series too, so that one is searched like any other. */
export const isOutputName = (name: string): boolean =>
  name !== OUTPUTS.series && Object.values<string>(OUTPUTS).includes(name);
export const isStarOutput = (name: string): boolean => isOutputName(name) && name.endsWith(".star");
export const isPictureName = (name: string): boolean => PICTURE_NAME.test(name);

/** The files of one tilt series, relative to the output folder. A name too long for a file is cut, and kept distinct. */
export function seriesFilesOf(name: string): SeriesFileNames {
  const mark = `_${digest(name)}`;
  const fits = Buffer.byteLength(name) <= 4 * STEM_LETTERS;
  const stem = fits ? name : [...name].slice(0, STEM_LETTERS - mark.length).join("") + mark;
  return {
    star: `${OUTPUTS.series}/${stem}.star`,
    imod: `${stem}.defocus`,
    ctffind: `${stem}_ctffind.txt`,
    aretomo: `${stem}_CTF.txt`,
  };
}

/** Relative to the output folder. The digest of the whole path keeps equal names in different folders apart. */
export function pictureOf(
  { path, section }: { readonly path: string; readonly section?: number },
  extension: "png" | "ctf" = "png",
): string {
  const stem = basename(path).replace(/\.\w+(\.gz)?$/i, "");
  const fits = Buffer.byteLength(stem) <= 4 * STEM_LETTERS;
  const parts = [fits ? stem : [...stem].slice(0, STEM_LETTERS).join(""), digest(path), section, extension];
  return `${OUTPUTS.pictures}/${parts.filter((part) => part !== undefined).join(".")}`;
}
