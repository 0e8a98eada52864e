/** What the page and its worker tell each other. */
import type { Defocus, Optics } from "../../ctf/model.js";
import type { CtfResult, InputKind } from "../../ctf/result.js";
import type { Picture } from "../../diagnostics/canvas.js";
import type { EstimateOptions } from "../../options.js";

/** A file whose header has been read. */
export interface Specimen {
  readonly file: File;
  /** Its format and size, in words */
  readonly description: string;
  /** How it can be taken, the likeliest first */
  readonly kinds: readonly InputKind[];
  /** What its header records */
  readonly optics: Partial<Optics>;
  /** Of a simulated one */
  readonly truth?: Defocus;
}

export interface FitRequest {
  readonly file: File;
  readonly settings: EstimateOptions & { readonly input: InputKind };
}

export interface Fit {
  readonly result: CtfResult;
  readonly picture: Picture;
}

export type Reply<Value> =
  { readonly value: Value; readonly error?: undefined } | { readonly value?: undefined; readonly error: string };
