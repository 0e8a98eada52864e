/** Sets of real images with another program's fits, as listed in a JSON file beside them. */
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { openInput } from "../src/batch/inputs/open-input.js";
import type { Defocus, Optics } from "../src/ctf/model.js";
import type { EstimateInput } from "../src/spectrum/input.js";

export interface RealSet {
  readonly optics: Optics;
  /** `file` starts from the list's folder. An image without rings has no reference, and any may have optics of its own */
  readonly cases: readonly (Partial<Optics> & { readonly file: string; readonly reference: Defocus | null })[];
}

export interface RealCase<Found> {
  readonly file: string;
  readonly reference: Defocus | null;
  readonly found: Found;
}

export function readRealSets(list: string): Record<string, RealSet> {
  return JSON.parse(readFileSync(list, "utf8"));
}

/** What `use` makes of each image of one set. */
export function overRealSet<Found>(
  list: string,
  name: string,
  use: (input: EstimateInput, optics: Optics) => Found,
): RealCase<Found>[] {
  const { optics, cases } = readRealSets(list)[name];
  return cases.map(({ file, reference, ...own }) => {
    const input = openInput(join(dirname(list), file));
    try {
      return { file, reference, found: use(input.part(0), { ...optics, ...own }) };
    } finally {
      input.close();
    }
  });
}
