/** What every interface is asked to do, and what it hands back. */
import { resolve } from "node:path";
import type { Inputs } from "./inputs.js";
import type { Mode } from "./jobs.js";
import type { Fit } from "./judge.js";

export interface Run {
  /** For each file */
  readonly seconds: number;
  /** Absent for a browser, whose memory is mostly its own */
  readonly megabytes?: number;
  readonly fits: readonly Fit[];
}

/** Fits all the files in one process, and writes only in `folder`, which is empty. */
export type Runner = (inputs: Inputs, mode: Mode, folder: string) => Promise<Run>;

export const built = (name: string): string => resolve(import.meta.dirname, "../../dist", name);
