/** What a run must know of the things that it fits. Finding, resuming, watching and sharding are the same for all. */
import type { FileResult } from "../ctf/result.js";
import type { OpenInput } from "../input/take-image.js";
import type { Output } from "./disk/writer.js";
import type { Input, Stated } from "./inputs/input.js";
import type { Settings } from "./settings.js";

/** A member that is optional matters only where an input is made of several files. */
export interface JobKind {
  /** The subcommand that fits them */
  readonly command: "estimate" | "series";
  /** What its inputs are, as in "Found no …" */
  readonly sought: string;
  /** How many inputs a Slurm task gets by default */
  readonly perShard: number;
  /** The STAR files that a run writes, relative to the output folder */
  readonly tables: readonly Output[];
  /** The folder, within the output folder, in which each input gets a table of its own */
  readonly tableFolder?: string;
  /** Whether an input's own file holds all that was fitted, so that it alone says whether a fit is still of that image */
  readonly isOneFile: boolean;

  /** Whether a file in a folder, or a match of a glob, is an input. */
  isWanted(path: string): boolean;
  readList(starFile: string, settings: Settings): Input[];
  /** The one path that an input goes by, whichever of its files was named. */
  usualPath?(path: string): string;
  /** Adds what is known of its other files. */
  withMembers?(input: Input, settings: Settings): Input;
  /** The paths under which it may have been recorded before its own file existed. */
  formerPaths?(path: string): string[];

  /** The files beside its images that opening it might read, apart from those that `withMembers` accounts for. */
  sidecarsOf(input: Input, settings: Settings): string[];
  canBeRead(input: Input): boolean;
  /** False while it is still being written. */
  isComplete(path: string, settings: Settings, stated?: Stated): boolean;
  open(path: string, settings: Settings, stated?: Stated): OpenInput;

  /** The files whose images went into a result. */
  fittedMembers?(result: FileResult): string[];
  /** Whether a result that is no error should be fitted again all the same. */
  needsRefit?(result: FileResult): boolean;
  /** The fields of a result that change, besides its path, when its input has moved. */
  placeAfterMove?(result: FileResult, input: Input, settings: Settings): Partial<FileResult>;
}
