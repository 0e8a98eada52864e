/** Crystalline ice: narrow lines in the radial profile, unlike the broad band of amorphous water beneath them. */
import { median } from "../../numerics/statistics.js";
import type { Band } from "../cells/grid.js";
import { annulusWeights, type Cells, powersWithSpots } from "../engine/cells.js";
import type { Checks } from "../verdict/observations.js";
import { THRESHOLDS } from "../verdict/thresholds.js";

export interface Ice {
  /** The strongest line's height above what other narrow features reach, as a share of the background */
  readonly excess: number;
  /** The lines that stand clear of those, with their flanks */
  readonly lines: readonly Band[];
}

/** Hexagonal ice's reflections in Å; cubic ice shares 3.67, 2.25 and 1.92. */
const SPACINGS = [3.9, 3.67, 3.44, 2.67, 2.25, 2.07, 1.92];
/** In 1/Å. A line may lie this far off, from its own width or from a pixel size 1% wrong. */
const LINE_REACH = 0.004;
const BASELINE_REACH = 0.009;
/** Narrow features this near to a line, in 1/Å, but at none of ice's spacings, are Thon rings, noise or a filter's ripples. */
const CONTROL_REACH = 0.055;
/**
 * The control level is at least this share of the background, and at least the tallest of fifty rings of shot noise.
 */
const LEAST_CONTROL = 0.005;
const CONTROL_SIGMAS = 2.3;

/** Absent where the spectrum ends before the first line. */
export function measureIce(cells: Cells): Ice | undefined {
  const { centres } = cells.annuli;
  const annulusPowers = powersWithSpots(cells);
  const weights = annulusWeights(cells);
  const within = (s: number, reach: number): number[] =>
    [...centres.keys()].filter((annulus) => Math.abs(centres[annulus] - s) <= reach);
  const heights = centres.map((s, annulus) => {
    if (s < 1 / SPACINGS[0] - CONTROL_REACH) return 0;
    const reach = Math.max(Math.round((2 * BASELINE_REACH) / (centres[annulus + 1] - centres[annulus - 1])), 3);
    if (!(annulus >= reach && annulus + reach < centres.length)) return 0;
    return annulusPowers[annulus] / median(annulusPowers.subarray(annulus - reach, annulus + reach + 1)) - 1 || 0;
  });
  const isLine = (annulus: number): boolean =>
    SPACINGS.some((spacing) => Math.abs(centres[annulus] - 1 / spacing) <= 1.5 * LINE_REACH);
  const found = SPACINGS.flatMap((spacing) => {
    const others = within(1 / spacing, CONTROL_REACH).filter((annulus) => !isLine(annulus));
    const control = Math.max(LEAST_CONTROL, ...others.map((annulus) => Math.abs(heights[annulus])));
    return within(1 / spacing, LINE_REACH).map((annulus) => ({
      s: centres[annulus],
      height: heights[annulus],
      control: Math.max(control, CONTROL_SIGMAS / Math.sqrt(weights[annulus])),
    }));
  }).filter(({ height, control }) => Number.isFinite(height + control));
  if (found.length === 0) return undefined;
  return {
    excess: Math.max(0, ...found.map(({ height, control }) => height - control)),
    lines: found
      .filter(({ height, control }) => height > THRESHOLDS.iceOverControl * control)
      .map(({ s }) => ({ low: s - LINE_REACH / 2, high: s + LINE_REACH / 2 })),
  };
}

export function outcomeOfIce(ice: Ice | undefined): Checks["ice"] {
  if (!ice) return "not applied";
  return ice.lines.length > 0 ? ice.excess : "passed";
}
