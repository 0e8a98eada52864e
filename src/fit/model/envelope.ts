/**
 * The rings' amplitude, apart from what thickness does to it: a spline in its log odds against log frequency. The data decide
 * it. Its wide prior, that amplitude falls smoothly, only keeps a faint fit from taking noise at high frequency for rings.
 */
import { cholesky, dot, invertSymmetric, logDeterminant } from "../../numerics/linear.js";
import type { NormalEquations } from "../../numerics/normal-equations.js";
import type { Random } from "../../numerics/random.js";
import { type SplineBasis, splineBasis } from "../../numerics/spline.js";
import { clamp } from "../../numerics/statistics.js";
import type { Band } from "../cells/grid.js";
import type { Cells } from "../engine/cells.js";
import { EnvelopeKernel } from "../engine/envelopes.js";
import { logisticSpline } from "../engine/shells.js";

/** What the shells say of their amplitude m: the log likelihood of each is m · score − m² · information / 2. */
export interface AmplitudeEvidence {
  readonly scores: Float64Array;
  readonly informations: Float64Array;
}

export interface EnvelopeFit {
  readonly coefficients: Float64Array;
  /** At each shell */
  readonly amplitudes: Float64Array;
  /** What the rings gain in log likelihood */
  readonly gain: number;
  /** What the envelope's freedom costs in log probability, by Laplace's approximation */
  readonly cost: number;
}

const KNOT_SPACING = 0.24;
/** In 1/Å. Below this, features of the envelope are about as wide as their frequency; above, as the water band is. */
const EVEN_FREQUENCY = 0.2;
/** The prior's centre: the odds at 10 Å, the power of frequency with which they fall, and a B factor in Å². */
const TYPICAL = { frequency: 0.1, odds: 0.05, slope: -1.1, bFactor: 15 } as const;
/** The prior's standard deviations: of the log odds, and of that power. */
const SIGMAS = { level: 2, slope: 0.6 } as const;
/** Further blur has half of Cauchy's distribution: this median in Å², and a tail that reaches any B factor. */
const BLUR_SCALE = 40;
/** Form factors raise or lower the log odds by about this much, over this span of log frequency. */
const WIGGLE = { sigma: 0.5, length: 0.5 } as const;
/**
 * Vitreous ice scatters most at 3.7 Å (Dubochet et al. 1988, Q. Rev. Biophys. 21, 129). The band's width in 1/Å, and its
 * height's standard deviation in log odds, are those that `npm run bench:priors` finds in real micrographs. The data
 * decide its height, which centres on none: a band that was expected would let noise pass for rings more often.
 */
export const WATER_BAND = { frequency: 1 / 3.7, width: 0.045, sigma: 1.2 } as const;
/** In log odds. A band this high holds two thirds of the rings' information. */
const WATERY_HEIGHT = 2;
const SHORT_LIVED = { level: 2.5, bFactor: 500 } as const;
/** Keeps the model positive, and its derivatives within single precision. */
const DEEPEST = 0.92;
const LEAST_LOG_ODDS = -16;
/** In log odds from one knot to the next: twice what a typical envelope falls. */
const STEEPEST_FALL = 0.45;

/** The coordinate in which the knots are evenly spaced. */
function placeOf(s: number): number {
  return Math.log(s) + s / EVEN_FREQUENCY;
}

/** Its inverse, by Newton's method in log frequency, which converges from above. */
function frequencyAt(place: number): number {
  let log = Math.min(place, Math.log(EVEN_FREQUENCY * Math.max(place + 3, 1)));
  for (let i = 0; i < 8; i++) log -= (placeOf(Math.exp(log)) - place) / (1 + Math.exp(log) / EVEN_FREQUENCY);
  return Math.exp(log);
}

/** The spline's knots over a band, and its basis at these frequencies. Beyond the band it goes on as at its ends. */
function splineOver(band: Band, frequencies: Float64Array): { basis: SplineBasis; first: number; spacing: number } {
  const [first, span] = [placeOf(band.low), placeOf(band.high) - placeOf(band.low)];
  const segments = Math.max(Math.round(span / KNOT_SPACING), 2);
  const spacing = span / segments;
  const places = frequencies.map((s) => clamp((placeOf(s) - first) / spacing, 0, segments));
  return { basis: splineBasis(places, segments), first, spacing };
}

function amplitudesOn(basis: SplineBasis, coefficients: Float64Array): Float64Array {
  return logisticSpline(basis, coefficients, DEEPEST, LEAST_LOG_ODDS);
}

/** The amplitudes, at any frequencies, of an envelope that was fitted over this band. */
export function envelopeAt(band: Band, coefficients: Float64Array, frequencies: Float64Array): Float64Array {
  return amplitudesOn(splineOver(band, frequencies).basis, coefficients);
}

/** From 0 to 1. */
export function waterBandAt(s: number, width: number = WATER_BAND.width): number {
  return Math.exp(-(((s - WATER_BAND.frequency) / width) ** 2) / 2);
}

/** Of the coefficients, which lie `spacing` apart, at these logarithms of frequency and this far up water's band. */
function priorCovariance(logs: Float64Array, water: Float64Array, spacing: number): Float64Array {
  const size = logs.length;
  const covariance = new Float64Array(size * size);
  for (let distance = 0; distance < size; distance++) {
    // Matérn's covariance of order 3/2 is smooth, but lets strong data bend the envelope sharply.
    const apart = (Math.sqrt(3) * spacing * distance) / WIGGLE.length;
    const shared = SIGMAS.level ** 2 + WIGGLE.sigma ** 2 * (1 + apart) * Math.exp(-apart);
    for (let i = distance, j = 0; i < size; i++, j++)
      covariance[i * size + j] = covariance[j * size + i] =
        shared + SIGMAS.slope ** 2 * logs[i] * logs[j] + WATER_BAND.sigma ** 2 * water[i] * water[j];
  }
  return covariance;
}

export class Envelopes {
  /** The spline's basis at each shell */
  readonly basis: SplineBasis;
  /** The prior's centre */
  readonly typical: Float64Array;
  /** Its amplitude at each shell */
  readonly typicalAmplitudes: Float64Array;
  /** The same where water gives nearly all the rings */
  readonly wateryAmplitudes: Float64Array;
  /** A second start: strong rings that end early, as on a thick specimen. A fit from the centre can miss them */
  readonly shortLived: Float64Array;
  /** The Cholesky factor of its covariance, and the change that 1 Å² of blur makes */
  private readonly root: Float64Array;
  private readonly blur: Float64Array;
  /** Of its precision */
  private readonly logDeterminant: number;
  private readonly kernel: EnvelopeKernel;

  constructor({ band, shells }: Pick<Cells, "band" | "shells">) {
    const { basis, first, spacing } = splineOver(band, shells.centres);
    this.basis = basis;
    const { size } = this.basis;
    const logs = new Float64Array(size).map((_, i) =>
      Math.log(frequencyAt(first + spacing * (i - 1)) / TYPICAL.frequency),
    );
    const blur = logs.map((log) => -((TYPICAL.frequency * Math.exp(log)) ** 2) / 2);
    const water = logs.map((log) => waterBandAt(TYPICAL.frequency * Math.exp(log)));
    this.typical = logs.map((log, i) => Math.log(TYPICAL.odds) + TYPICAL.slope * log + TYPICAL.bFactor * blur[i]);
    this.shortLived = this.typical.map((log, i) => log + SHORT_LIVED.level + SHORT_LIVED.bFactor * blur[i]);
    this.typicalAmplitudes = this.amplitudes(this.typical);
    this.wateryAmplitudes = this.amplitudes(this.typical.map((log, i) => log + WATERY_HEIGHT * water[i]));
    const covariance = priorCovariance(logs, water, spacing);
    this.root = cholesky(covariance) ?? covariance;
    this.blur = blur;
    this.logDeterminant = -logDeterminant(this.root);
    this.kernel = new EnvelopeKernel({
      basis: this.basis,
      centre: this.typical,
      precision: invertSymmetric(covariance) ?? covariance,
      blur,
      blurScale: BLUR_SCALE,
      deepest: DEEPEST,
      leastLogOdds: LEAST_LOG_ODDS,
    });
  }

  /** The amplitude at each shell. */
  amplitudes(coefficients: Float64Array): Float64Array {
    return amplitudesOn(this.basis, coefficients);
  }

  /**
   * The same envelope, raised where it falls steeply. A fit without thickness ends the rings at their first node, and from
   * such an envelope no step would find those beyond it, since its derivatives vanish with it.
   */
  lifted(coefficients: Float64Array): Float64Array {
    const lifted = coefficients.slice();
    for (let i = 1; i < lifted.length; i++) lifted[i] = Math.max(lifted[i], lifted[i - 1] - STEEPEST_FALL);
    return lifted;
  }

  /** The coefficients of a faint envelope that is drawn from the prior. Its B factor is the given quantile of the prior. */
  draw(random: Random, quantile: number): Float64Array {
    const { basis, root, typical, blur } = this;
    const bFactor = BLUR_SCALE * Math.tan((Math.PI / 2) * quantile);
    const normals = typical.map(() => random.normal());
    return typical.map(
      (log, i) => log + bFactor * blur[i] + dot(root.subarray(i * basis.size, (i + 1) * basis.size), normals),
    );
  }

  /** The amplitudes' derivatives by their log odds. */
  slopes(amplitudes: Float64Array): Float64Array {
    return amplitudes.map((amplitude) => this.slope(amplitude));
  }

  slope(amplitude: number): number {
    return amplitude * (1 - amplitude / DEEPEST);
  }

  /** Adds the prior to equations for a step from `coefficients`, which come first in them, and returns its cost there. */
  addPrior(equations: NormalEquations, coefficients: Float64Array): number {
    return this.kernel.addPrior(equations, coefficients);
  }

  /** The most probable envelope where each shell's amplitude is the envelope times a known factor. A fit that cannot reach `wanted` stops early. */
  fit(
    start: Float64Array,
    factors: Float64Array,
    { scores, informations }: AmplitudeEvidence,
    wanted = -Infinity,
  ): EnvelopeFit {
    const { coefficients, amplitudes, gain, cost } = this.kernel.fit(start, [factors, scores, informations], wanted);
    return { coefficients, amplitudes, gain, cost: cost - this.logDeterminant / 2 };
  }
}
