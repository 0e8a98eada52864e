/** The kinds of file that thonfit writes. A file is only ever replaced by one of its own kind. */
import { STAR_SIGNATURE } from "../../collection/ctf-star.js";
import { LIVE_SCRIPT } from "../../collection/report-data.js";
import { isSelection } from "../../collection/selection/export.js";
import { CTFFIND_SIGNATURE, DEFOCUS_SIGNATURE } from "../../collection/series-files.js";

export interface Traits {
  /**
   * Whether a file's first bytes show it to be of this kind. The register lacks the files of earlier releases, those
   * that a page saved and those that were copied without it, and all of them must pass.
   */
  isShownBy?(opening: string): boolean;
  /** Whether nobody edits such a file. Of any other, a copy is kept where the register cannot rule an edit out */
  readonly isDisposable?: boolean;
}

const startingWith =
  (start: string) =>
  (opening: string): boolean =>
    opening.startsWith(start);

const KINDS = {
  fits: { isShownBy: startingWith(STAR_SIGNATURE) },
  series: {
    isShownBy: (opening) =>
      opening.startsWith(STAR_SIGNATURE) ||
      opening.startsWith(CTFFIND_SIGNATURE) ||
      opening.startsWith(DEFOCUS_SIGNATURE, 1),
  },
  selection: { isShownBy: isSelection },
  particles: {},
  unfitted: {},
  simulation: {},
  report: { isShownBy: (opening) => opening.includes("<title>thonfit report"), isDisposable: true },
  announcement: { isShownBy: startingWith(LIVE_SCRIPT.announce), isDisposable: true },
  // A picture's name holds a digest of its input's path, which no other file has by chance.
  picture: { isShownBy: () => true, isDisposable: true },
  share: { isShownBy: startingWith('{"format":'), isDisposable: true },
  script: { isShownBy: (opening) => opening.includes("#SBATCH --job-name=thonfit") },
  jobs: { isShownBy: (opening) => /^\d+[;\n]/m.test(opening), isDisposable: true },
  pipeline: { isShownBy: (opening) => opening.includes("data_output_nodes"), isDisposable: true },
  // CTFFIND's own results count too, since a job may be continued with the drop-in.
  ctffind: { isShownBy: startingWith("# Output from CTFFind") },
  diagnostic: {},
  log: { isShownBy: (opening) => opening.includes("standing in for CTFFIND"), isDisposable: true },
} satisfies Record<string, Traits>;

export type FileKind = keyof typeof KINDS;

export const traitsOf = (kind: FileKind): Traits => KINDS[kind];
