/** What passes between the main thread and those that fit. */
import type { FileResult, InputKind } from "../../ctf/result.js";
import type { AstigmatismPrior } from "../../options.js";
import type { Stated } from "../inputs/input.js";
import type { SidecarStamp } from "../inputs/stamps.js";
import type { Settings } from "../settings.js";

export interface Job {
  /** The name that the results go under */
  readonly path: string;
  /** What to open */
  readonly file: string;
  readonly settings: Settings;
  readonly stated?: Stated;
  /** Of a stack, from 1; all of them unless given */
  readonly sections?: readonly number[];
  readonly prior?: AstigmatismPrior;
  /** The output folder; absent where no picture is wanted */
  readonly picturesIn?: string;
  /** The output folder again; absent where the spectra that RELION shows are not wanted */
  readonly ctfImagesIn?: string;
}

export interface Fitted {
  readonly result: FileResult;
  /** How many sections the stack has */
  readonly sections?: number;
  readonly fingerprint?: string;
  readonly sidecar?: SidecarStamp;
  /** The optics and where they came from, in words */
  readonly optics?: string;
  /** What `--input auto` chose, and why in words. An error result would not record this. */
  readonly chosen?: { readonly kind: InputKind; readonly because: string };
}

/** A thread says that it has started a job, gives its results, and ends with `done` or with why the run cannot go on. */
export type Reply =
  { readonly started: true } | { readonly fitted: Fitted } | { readonly done: true } | { readonly fatal: string };

export function unfitted(place: Pick<FileResult, "path" | "section">, code: string, message: string): FileResult {
  return { ...place, status: "error", reasons: [{ code, message }], warnings: [] };
}
