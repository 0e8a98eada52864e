/** The level and the shot noise of spectra, from a sample of their pixels. */
import { Memo } from "../../numerics/memo.js";
import { strideOf } from "../../spectrum/half-plane.js";
import type { Spectra } from "../../spectrum/spectra.js";

export interface Scatter {
  /** Each patch's geometric mean power */
  readonly levels: Float64Array;
  /** The relative variance of one pixel: more frames or tapers lower it */
  readonly pixelVariance: number;
}

/** This many pairs fix the variance to 3%. */
const PAIRS = 3000;
/** In pixels: farther apart than any taper correlates them, and too near for the background to differ. */
const PAIR_DISTANCE = 6;
/** As shares of the radius. */
const SAMPLED = { from: 0.35, to: 0.9 } as const;
const GOLDEN_SHARE = (Math.sqrt(5) - 1) / 2;

const samples = new Memo<Int32Array>(8);

/** The places of pairs of pixels in a half plane. Each pair lies along a ring, and so shares its Thon ring. */
function layPairs(radius: number, count: number): Int32Array {
  const stride = strideOf(radius);
  const indices = new Int32Array(2 * count);
  for (let i = 0; i < indices.length; i++) {
    const pair = i >> 1;
    const distance = radius * (SAMPLED.from + ((SAMPLED.to - SAMPLED.from) * pair) / count);
    const apart = PAIR_DISTANCE / distance;
    const angle = (((pair * GOLDEN_SHARE) % 1) - 0.5) * (Math.PI - apart) + ((i % 2) - 0.5) * apart;
    indices[i] =
      (radius + Math.round(distance * Math.sin(angle))) * stride + Math.abs(Math.round(distance * Math.cos(angle)));
  }
  return indices;
}

/**
 * For two gamma variables of shape K, the mean of ((a − b) / (a + b))² is 1 / (2K + 1). It is bounded, so spots hardly
 * move it.
 */
export function sampleScatter({ radius, patches }: Spectra): Scatter {
  const perPatch = Math.max(Math.ceil(PAIRS / patches.length), 200);
  const indices = samples.get([radius, perPatch], () => layPairs(radius, perPatch));
  const levels = new Float64Array(patches.length);
  let contrast = 0;
  let pairs = 0;
  for (const [patch, { power }] of patches.entries()) {
    let logs = 0;
    let count = 0;
    for (let i = 0; i < indices.length; i += 2) {
      const first = power[indices[i]];
      const second = power[indices[i + 1]];
      if (!(first > 0 && second > 0 && first + second < Infinity)) continue;
      contrast += ((first - second) / (first + second)) ** 2;
      logs += Math.log(first + second);
      count++;
    }
    pairs += count;
    levels[patch] = Math.exp(logs / count) / 2;
  }
  const mean = contrast / pairs;
  return { levels, pixelVariance: (2 * mean) / (1 - mean) };
}
