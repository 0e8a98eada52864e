/** The messages between the page and its worker. */
import type { Defocus, Optics } from "../../ctf/model.js";
import type { CtfResult, InputKind } from "../../ctf/result.js";
import type { Picture } from "../../diagnostics/canvas.js";
import type { EstimateOptions } from "../../options.js";

/** An image, and the files that came with it and may describe it. */
export interface Drop {
  readonly file: File;
  readonly sidecars: readonly File[];
}

/** A file whose header and sidecars have been read. */
export interface Specimen extends Drop {
  /** Its format and size, in words */
  readonly description: string;
  readonly sections: number;
  /** The ways in which it can be read */
  readonly kinds: readonly InputKind[];
  /** Absent where only the user can tell */
  readonly kind?: InputKind;
  /** The optics that its header and sidecars agree on, and where each value comes from */
  readonly optics: Partial<Optics>;
  readonly sources: Partial<Record<keyof Optics, string>>;
  /** Says what they disagree on, if anything */
  readonly dispute?: string;
  /** The true defocus, if the file was simulated */
  readonly truth?: Defocus;
}

export interface FitRequest extends Drop {
  /** `section` is that of a stack, from 1 */
  readonly settings: EstimateOptions & { readonly input: InputKind; readonly section?: number };
}

export interface Fit {
  readonly result: CtfResult;
  readonly picture: Picture;
}

export type Reply<Value> =
  { readonly value: Value; readonly error?: undefined } | { readonly value?: undefined; readonly error: string };
