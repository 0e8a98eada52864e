/** Checks error bars without a known truth: two halves of one micrograph have one defocus, and independent noise. */
import { toDefocusVector, wrapAxis } from "../src/ctf/model.js";
import { type CtfResult, hasDefocus } from "../src/ctf/result.js";
import { estimate } from "../src/estimate.js";
import type { Frames } from "../src/numerics/image.js";
import { blankImage, type Image } from "../src/numerics/image.js";
import type { EstimateOptions } from "../src/options.js";

/** With an even number, both halves are centred on the image's centre, so a tilt gives them the same defocus. */
const BLOCKS_PER_SIDE = 4;

export interface Difference {
  readonly value: number;
  /** The standard error of the difference, from the two fits' error bars */
  readonly sigma: number;
}

export type Differences = Record<"defocus" | "astigmatism" | "angle", Difference>;

/** The blocks on the white squares of a chequerboard, or on the black ones. */
function halfOf(image: Image, colour: 0 | 1): Frames {
  const [width, height] = [image.width, image.height].map((side) => Math.floor(side / BLOCKS_PER_SIDE));
  const perRow = BLOCKS_PER_SIDE / 2;
  const frame = (index: number): Image => {
    const row = Math.floor(index / perRow);
    const column = 2 * (index % perRow) + ((row + colour) % 2);
    const block = blankImage(width, height);
    for (let y = 0; y < height; y++) {
      const start = (row * height + y) * image.width + column * width;
      block.data.set(image.data.subarray(start, start + width), y * width);
    }
    return block;
  };
  return { width, height, count: perRow * BLOCKS_PER_SIDE, frame };
}

/** The difference between the fits of the two halves; undefined unless both are `ok`. */
export function compareHalves(image: Image, options: EstimateOptions): Differences | undefined {
  const white = estimate(halfOf(image, 0), options);
  const black = estimate(halfOf(image, 1), options);
  if (white.status !== "ok" || black.status !== "ok" || !hasDefocus(white) || !hasDefocus(black)) return undefined;
  const sigmaOf = (name: keyof CtfResult & `${string}Sigma`): number => Math.hypot(white[name] ?? 0, black[name] ?? 0);
  return {
    defocus: { value: toDefocusVector(white).mean - toDefocusVector(black).mean, sigma: sigmaOf("defocusSigma") },
    astigmatism: {
      value: white.defocusU - white.defocusV - (black.defocusU - black.defocusV),
      sigma: sigmaOf("astigmatismSigma"),
    },
    angle: { value: wrapAxis(white.defocusAngle - black.defocusAngle), sigma: sigmaOf("angleSigma") },
  };
}

/** The root mean square of the differences in their error bars: 1 where those are right, and more where they are too small. */
export function spreadOf(differences: readonly Difference[]): number {
  return Math.hypot(...differences.map(({ value, sigma }) => value / sigma)) / Math.sqrt(differences.length);
}
