/**
 * The specimen's own structure, such as a particle's form factor. No smooth background holds it,
 * and it pulls at the rings like extra noise, which grows with the signal and so never averages out.
 */
import { backgroundLevels, fitBackground } from "./background.js";
import type { RingData } from "./data.js";

/** A particle of this size in Å has ripples 1 / size wide in its power, and they mimic rings with lags up to its size. */
const PARTICLE_SIZE = 120;
/** The ripples' share of the signal is this over the frequency in 1/Å: more directions average out as frequency rises. */
const FORM_RIPPLE = 0.02;
/** The swing is the rings' own too, and those are no noise, so only this share of it counts. */
const SWING_SHARE = 0.6;
/** The profile's swing is averaged over this share of the frequency to either side. */
const SWING_REACH = 0.25;

/**
 * The factor on the weight of rings at frequency s, with this lag in Å, in a signal of this depth.
 * `information` is what noise alone would leave of the depth's, for each 1/Å.
 */
export function structureTrust(s: number, lag: number, depth: number, information: number): number {
  const ripple = Math.min(FORM_RIPPLE / s, 1) * depth;
  return 1 / (1 + (ripple * ripple * information) / (PARTICLE_SIZE * (1 + (lag / PARTICLE_SIZE) ** 2)));
}

const swings = new WeakMap<RingData["pooled"], Float64Array>();

/**
 * For each ring, how far the radial profile swings about a stiff background, beyond noise. It stands in for the signal's
 * depth where fits are compared, because it is the same for all of them.
 */
export function profileSwing(data: RingData): Float64Array {
  const { pooled, shells, grid, dispersion } = data;
  const known = swings.get(pooled);
  if (known) return known;
  const [first, end] = [shells.edges[0], shells.edges[shells.count]];
  const levels = backgroundLevels(fitBackground(data, 0));
  const noise = dispersion * grid.response.x.variance[0] * grid.response.y.variance[0];
  const running = new Float64Array(end + 1);
  for (let ring = first; ring < end; ring++) {
    const excess =
      pooled.counts[ring] > 0 ? (pooled.means[ring] / levels[ring] - 1) ** 2 - noise / pooled.counts[ring] : 0;
    running[ring + 1] = running[ring] + excess;
  }
  const swing = new Float64Array(grid.radius + 1);
  for (let ring = first; ring < end; ring++) {
    const reach = Math.ceil(SWING_REACH * ring);
    const [from, to] = [Math.max(ring - reach, first), Math.min(ring + reach + 1, end)];
    swing[ring] = SWING_SHARE * Math.sqrt(Math.max((2 * (running[to] - running[from])) / (to - from), 0));
  }
  swings.set(pooled, swing);
  return swing;
}
