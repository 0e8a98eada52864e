/** One file to fit, with what is known of it before it is opened. */
import type { Optics } from "../../ctf/model.js";
import type { InputKind } from "../../ctf/result.js";
import type { Listing } from "./listing.js";

/** What a STAR file states about an image. */
export interface Stated {
  readonly optics: Partial<Optics>;
  readonly kind?: InputKind;
  /** A tilt series' rlnTomoName */
  readonly tomoName?: string;
  /** For a tilt series of any origin: text that changes when its angles or images do */
  readonly members?: string;
}

export interface Input {
  /** As it opens from the working folder */
  readonly path: string;
  readonly stated?: Stated;
  /** Its rows in a STAR file, by section; `undefined` is the key of a row for the whole file */
  readonly listings?: ReadonlyMap<number | undefined, Listing>;
  /** The bare name of the dose-weighted sum that was passed over for it */
  readonly doseWeighted?: string;
  /** Whether this is an EPU sum that is taken only because its movie was not found */
  readonly lacksMovie?: boolean;
  /** Whether the user typed this path, and there is nothing at it */
  readonly isUnknown?: boolean;
  /** For a tilt series, how many of its images are not there */
  readonly lacksImages?: "some" | "all";
}
