import type { CtfResult } from "../ctf/result.js";

/** RELION's CTF job stores nothing worse than this, in Å. */
const WORST_RESOLUTION = 25;

/**
 * The score and resolution to show RELION. It knows no verdict, and its users select by these two, so a fit that
 * is not `ok` takes values that every usual threshold rejects. See docs/relion.md.
 */
export function relionQuality(result: CtfResult): { readonly score: number; readonly resolution: number } {
  const { status, score = 0, fitResolution = WORST_RESOLUTION } = result;
  if (status === "ok") return { score, resolution: fitResolution };
  return { score: status === "suspect" ? 0 : -1, resolution: WORST_RESOLUTION };
}
