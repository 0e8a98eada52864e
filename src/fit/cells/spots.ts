/**
 * Bragg spots, from ice, a lattice or a camera's fixed pattern. A lattice's spots lie at even steps of s², as Thon rings
 * do, so they must go before the cells are summed.
 */
import { strideOf } from "../../spectrum/half-plane.js";
import { tailLength } from "../../spectrum/windows/tails.js";
import { BLOCK, surveyBlocks } from "../engine/pixels.js";
import type { Source, Spot } from "./source.js";

/** In pixels, to either side. */
const MAIN_LOBE = 2;
/** Noise takes one pixel in fifty million this many standard deviations above its mean. */
const SPOT_SIGMAS = 5.5;
/** The deepest Thon rings rise this far above the mean of their fourth roots. */
const RING_HEADROOM = 2.5;

/**
 * As a multiple of the fourth power of the mean fourth root. The cube root of a gamma variable is nearly normal
 * (Wilson and Hilferty), and the mean of its fourth root falls short by 3/32 of its relative variance.
 */
function spotLimit(pixelVariance: number): number {
  const ofMean = (1 - pixelVariance / 9 + (SPOT_SIGMAS * Math.sqrt(pixelVariance)) / 3) ** 3;
  return Math.max(ofMean / (1 - (3 / 32) * Math.min(pixelVariance, 1)) ** 4, 1.5 * RING_HEADROOM);
}

/** The source has one patch. */
export function findSpots({ spectra: { radius }, patches: [{ power }], step, band, pixelVariance }: Source): Spot[] {
  const [stride, rows] = [strideOf(radius), 2 * radius + 1];
  const [across, down] = [Math.ceil(stride / BLOCK), Math.ceil(rows / BLOCK)];
  const blocks = surveyBlocks(power, radius);
  const limit = spotLimit(pixelVariance);
  const spots: Spot[] = [];
  for (let block = 0; block < across * down; block++) {
    if (!(blocks[2 * block + 1] > limit * blocks[2 * block] ** 4)) continue;
    const [column, row] = [block % across, Math.floor(block / across)];
    // On a steep background, the highest of the blocks around is the level to beat.
    let root = 0;
    for (let y = Math.max(row - 1, 0); y <= Math.min(row + 1, down - 1); y++)
      for (let x = Math.max(column - 1, 0); x <= Math.min(column + 1, across - 1); x++)
        root = Math.max(root, blocks[2 * (y * across + x)]);
    const level = root ** 4;
    if (!(blocks[2 * block + 1] > limit * level)) continue;
    for (let y = BLOCK * row; y < Math.min(BLOCK * (row + 1), rows); y++) {
      for (let x = Math.max(BLOCK * column, 1); x < Math.min(BLOCK * (column + 1), stride); x++) {
        const at = y * stride + x;
        const value = power[at];
        if (!(value > limit * level) || Math.hypot(x, y - radius) * step < band.low / 2) continue;
        const around = [at - 1, at + 1, at - stride, at + stride].map((next) => power[next] ?? 0);
        if (around.some((next) => next > value)) continue;
        const excess = around.reduce((sum, next) => sum + Math.max(next - level, 0), value - level);
        spots.push({ sx: x * step, sy: (y - radius) * step, power: excess, height: value / level });
      }
    }
  }
  return spots;
}

/** Half the width and height, in pixels, of the boxes that cover a spot and its tails. */
export function spotBoxes({ height }: Spot, { spectra, patches }: Source): (readonly [across: number, down: number])[] {
  if (patches.length > 1) return [[MAIN_LOBE, MAIN_LOBE]];
  const arm = tailLength(height, spectra.size);
  // Between the arms, the two axes' tails multiply.
  const core = Math.max(Math.round(Math.sqrt(arm / Math.PI)), MAIN_LOBE);
  return [
    [core, core],
    [arm, 1],
    [1, arm],
  ];
}
