/**
 * The noise model, which covers everything except Thon rings. Along each sector, the background is a level and a slope
 * that take random steps, and the rings' mean has steps of its own. Their sizes vary with frequency, and are given at
 * nodes. See "The noise" in docs/method.md.
 */
import { clamp } from "../../numerics/statistics.js";
import type { Band } from "../cells/grid.js";

/**
 * Five logarithms at each node. Each source of noise is measured against shot noise: the white noise as a multiple of it,
 * and a walk by the angular lag, to the power of 2 or 4, at which it is as strong.
 */
export interface Noise {
  readonly logs: Float64Array;
  /** The last change of each, and the factor on its next; they let a fit go on where another stopped */
  readonly changes: Float64Array;
  readonly paces: Float64Array;
}

/** Between white noise and the mean's walks come a sector's own, of its level and of its slope. */
const [WHITE, MEAN_LEVEL, MEAN_SLOPE] = [0, 3, 4];
export const SOURCES = 5;
/** The power of the lag with which each source falls. */
const POWERS = [0, 2, 4, 2, 4] as const;
/** There is a node wherever frequency has risen by this factor, and this many more spread evenly over the band. */
const NODE_RATIO = 1.45;
const EVEN_NODES = 8;
/**
 * The prior on the mean's walks. A smooth background outweighs shot noise up to about this many cycles for each e-fold of
 * frequency. Rougher ones are ever rarer, as this power of their lag, which still lets clear structure prevail.
 */
const USUAL_CYCLES = 4;
const ROUGHNESS_POWER = 2;
/**
 * Smoother ones are rarer too, as this power. Without that, the most probable walk is often none at all, and a bend that
 * the rings have absorbed counts as known (Chung et al. 2013, Psychometrika 78, 685). `npm run bench:calibrate` sets it.
 */
const SMOOTHNESS_POWER = 0.5;
/** A step that goes the same way as the last is this much bolder, up to a limit. */
const QUICKENING = 1.6;
const FASTEST_PACE = 8;
const LONGEST_CHANGE = 5;
const LARGEST_LOG = 30;

export function restarted({ logs }: Pick<Noise, "logs">): Noise {
  return { logs, changes: new Float64Array(logs.length), paces: new Float64Array(logs.length).fill(1) };
}

export function halfway(first: Noise, second: Noise): Noise {
  return restarted({ logs: first.logs.map((log, i) => (log + second.logs[i]) / 2) });
}

/** Combines the sectors' noise from one model with the annulus means' noise from another. */
export function withMeanOf(patchSectors: Noise, mean: Noise): Noise {
  return restarted({ logs: patchSectors.logs.map((log, i) => (i % SOURCES < MEAN_LEVEL ? log : mean.logs[i])) });
}

/** Between nodes the fourth root is interpolated, so that neither a very rough node nor a very smooth one rules its neighbours. */
export function rootsOf({ logs }: Noise): Float32Array {
  const roots = new Float32Array(logs.length);
  for (let i = 0; i < roots.length; i++) roots[i] = Math.exp(logs[i] / 4);
  return roots;
}

/** The noises that a band can have, and their prior. Lags are in units of one over its lowest frequency. */
export class NoiseModel {
  private readonly band: Band;
  private readonly wholeStretch: number;
  private readonly nodeCount: number;
  private readonly least: readonly number[];
  /** At each node, the logarithm of the usual angular lag */
  private readonly usualLags: Float64Array;

  constructor(band: Band) {
    this.band = band;
    this.wholeStretch = this.stretchOf(band.high);
    this.nodeCount = Math.max(Math.round(this.wholeStretch), 1) + 1;
    // A walk that bends less than once over the whole band is as good as a straight line.
    this.least = POWERS.map((power) => power * Math.log((Math.PI * band.low) / band.high));
    let s = band.low;
    this.usualLags = new Float64Array(this.nodeCount).map((_, node) => {
      while (s < band.high && this.placeOf(s) < node) s *= 1.02;
      return Math.log((2 * Math.PI * USUAL_CYCLES * band.low) / s);
    });
  }

  /** A frequency's place among the nodes, as a fractional index. */
  placeOf(s: number): number {
    const last = this.nodeCount - 1;
    return clamp((last * this.stretchOf(s)) / this.wholeStretch, 0, last - 1e-6);
  }

  /** Shot noise on a straight background. The noise's fit converges faster from below than from above. */
  quietest(): Noise {
    return restarted({ logs: new Float64Array(SOURCES * this.nodeCount).map((_, i) => this.least[i % SOURCES]) });
  }

  /** The same noise with walks that outweigh shot noise only up to a lag that is `factor` times as short. */
  stiffened({ logs }: Noise, factor: number): Noise {
    const lowered = logs.map((log, i) =>
      Math.max(log - POWERS[i % SOURCES] * Math.log(factor), this.least[i % SOURCES]),
    );
    return restarted({ logs: lowered });
  }

  logPrior({ logs }: Noise): number {
    let sum = 0;
    for (let at = 0; at < logs.length; at += SOURCES) {
      const [level, slope] = [this.roughness(logs, at + MEAN_LEVEL), this.roughness(logs, at + MEAN_SLOPE)];
      sum -= ROUGHNESS_POWER * Math.log1p(level + slope) + SMOOTHNESS_POWER * Math.log1p(1 / slope);
    }
    return sum / 2;
  }

  /**
   * A step of MacKay's fixed point: each variance is multiplied by the ratio of its score's observed square to the
   * expected one. `squares` holds those two for each logarithm.
   */
  improved({ logs, changes, paces }: Noise, squares: Float32Array): Noise {
    const next = { logs: logs.slice(), changes: changes.slice(), paces: paces.slice() };
    for (let first = 0; first < logs.length; first += SOURCES) {
      const [level, slope] = [this.roughness(logs, first + MEAN_LEVEL), this.roughness(logs, first + MEAN_SLOPE)];
      for (let source = 0, i = first; source < SOURCES; source++, i++) {
        const own = source === MEAN_LEVEL ? level : source === MEAN_SLOPE ? slope / 2 : 0;
        const lift = source === MEAN_SLOPE ? SMOOTHNESS_POWER / 2 / (1 + slope) : 0;
        const ratio = (squares[2 * i] + lift) / (squares[2 * i + 1] + (ROUGHNESS_POWER * own) / (1 + level + slope));
        // A walk too weak to matter would creep up by this ratio. With under one degree of freedom, its peak is known.
        const wanted = Math.log(ratio > 1 ? 1 + (ratio - 1) / Math.min(squares[2 * i + 1] + lift, 1) : ratio);
        if (!Number.isFinite(wanted)) continue;
        const goesOn = wanted * changes[i] > 0 && source !== WHITE;
        next.paces[i] = goesOn ? Math.min(QUICKENING * paces[i], FASTEST_PACE) : 1;
        next.changes[i] = clamp(next.paces[i] * wanted, -LONGEST_CHANGE, LONGEST_CHANGE);
        next.logs[i] = clamp(logs[i] + next.changes[i], this.least[source], LARGEST_LOG);
      }
    }
    return next;
  }

  private stretchOf(s: number): number {
    return Math.log(s / this.band.low) / Math.log(NODE_RATIO) + (EVEN_NODES * (s - this.band.low)) / this.band.high;
  }

  /** The square of the lag of one of the mean's walks, over the usual one's. */
  private roughness(logs: Float64Array, at: number): number {
    const source = at % SOURCES;
    return Math.exp((2 * logs[at]) / POWERS[source] - 2 * this.usualLags[(at - source) / SOURCES]);
  }
}
