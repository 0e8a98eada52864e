/** From a path to what the estimator takes. */
import type { Optics } from "../ctf/model.js";
import type { Finding, InputKind } from "../ctf/result.js";
import { InputError } from "../errors.js";
import { openImage } from "../formats/open-image.js";
import type { EstimateInput } from "../spectrum/input.js";
import { openFile, withFile } from "./file-source.js";
import type { InputOptions } from "./input-options.js";

export type { InputOptions };

export type SourcedOptics = { [Name in keyof Optics]?: { readonly value: number; readonly source: string } };

export interface OpenInput {
  readonly kind: InputKind;
  /** Where the kind was not given: a clause that completes "taken as a movie because …" */
  readonly chosenBecause?: string;
  /** The number of separate fits: 1, but for a stack */
  readonly parts: number;
  /** What the file and its sidecars record */
  readonly optics: SourcedOptics;
  part(index: number): EstimateInput;
  /** What reading the pixels brought to light, so call it after the fit. */
  warnings(): Finding[];
  close(): void;
}

export function isImagePath(path: string): boolean {
  return /\.(mrcs?|st|ali|map|ccp4|tiff?|eer|dm[34])(\.gz)?$/i.test(path);
}

/** False while a file holds less than its header promises. A damaged file is complete: waiting will not mend it. */
export function isComplete(path: string): boolean {
  try {
    withFile(path, openImage);
    return true;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return error.code !== "truncated";
  }
}

export function openInput(path: string, options: InputOptions = {}): OpenInput {
  const source = openFile(path);
  try {
    const file = openImage(source);
    const { input = "auto" } = options;
    const single = /_PS\.mrc$/i.test(path) ? "spectrum" : "micrograph";
    const kind = input !== "auto" ? input : file.sections > 1 ? "movie" : single;
    const optics = Object.entries(file.optics).map(([name, value]) => [name, { value, source: "the header" }]);
    const part = (index: number): EstimateInput => {
      if (kind === "spectrum") return { amplitudes: file.section(0) };
      if (kind === "micrograph" || kind === "stack") return file.section(index);
      return { width: file.width, height: file.height, count: file.sections, frame: file.section };
    };
    const parts = kind === "stack" ? file.sections : 1;
    return { kind, parts, optics: Object.fromEntries(optics), part, warnings: () => [], close: source.close };
  } catch (error) {
    source.close();
    throw error;
  }
}
