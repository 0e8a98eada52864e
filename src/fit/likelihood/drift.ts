/** Drift fades the rings along its own direction, and ever more with frequency. */
import { toDegrees, wrapAxis } from "../../ctf/model.js";
import type { RingData } from "./data.js";
import { RINGS } from "./moments.js";
import type { Fit } from "./refine.js";

export interface Drift {
  /** Of a steady drift that blurs as much, in Å; 0 where none shows */
  readonly length: number;
  /** Degrees, measured like the astigmatism's angle */
  readonly angle: number;
  /** In standard deviations of the noise */
  readonly significance: number;
}

const SHORTEST = 0.5;
const LENGTH_RATIO = 1.08;
/** Noise alone reaches this in one fit of a hundred. */
const NOISE_SIGNIFICANCE = 3.3;
const LENGTHS = 60;

/** How far the depth swings with cos 2α: 2 I₁(x) / I₀(x) for a Gaussian blur of the same variance, to within 8%. */
function swingOf(length: number, s: number): number {
  const x = (Math.PI * length * s) ** 2 / 6;
  return x / Math.sqrt(1 + (x * x) / 4);
}

export function measureDrift({ shells }: RingData, { model, moments }: Fit): Drift {
  const directed = Array.from({ length: moments.count }, (_, shell) => moments.directed(shell));
  let best = { length: 0, angle: 0, significance: 0 };
  for (let i = 0, length = SHORTEST; i < LENGTHS; i++, length *= LENGTH_RATIO) {
    let [cos, sin, information] = [0, 0, 0];
    for (let shell = 0; shell < moments.count; shell++) {
      const swing = moments.depths[shell] * swingOf(length, shells.centres[shell]);
      cos += model.trust.relative[shell] * swing * directed[shell][0];
      sin += model.trust.relative[shell] * swing * directed[shell][1];
      information += (model.trust.relative[shell] * swing * swing * moments.product(shell, RINGS, RINGS)) / 2;
    }
    const significance = Math.sqrt(2 * Math.hypot(cos, sin) - information);
    if (significance > best.significance)
      best = { length, angle: wrapAxis(toDegrees(Math.atan2(sin, cos)) / 2), significance };
  }
  return best.significance < NOISE_SIGNIFICANCE ? { ...best, length: 0 } : best;
}
