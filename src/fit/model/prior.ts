/** What is known before the data is seen: the limits of the search, and what is usual within them. */

import type { Gradient } from "../../ctf/model.js";
import { type Optics, toDefocusVector, toGradient, toRadians } from "../../ctf/model.js";
import type { FitOptions } from "../../options.js";
import type { Band } from "../cells/grid.js";

/** Student's distribution of a pair of terms in cos 2α and sin 2α. Its heavy tail yields to strong evidence. */
export interface PairPrior {
  readonly cos: number;
  readonly sin: number;
  /** Of each term */
  readonly scale: number;
  readonly degreesOfFreedom: number;
}

export interface Limits {
  readonly least: number;
  readonly most: number;
}

export interface Prior {
  readonly optics: Optics;
  readonly band: Band;
  /** Of the mean defocus, in Å */
  readonly defocus: Limits;
  /** The same if the caller had set no limits */
  readonly anyDefocus: Limits;
  /** Whether the caller has left the lower limit open, so that overfocus may be named */
  readonly allowsOverfocus: boolean;
  /** In radians; equal where the phase shift is not fitted */
  readonly phase: Limits;
  readonly fitsPhase: boolean;
  /** In Å */
  readonly astigmatism: PairPrior;
  /** Whether that prior is the caller's own, which is never widened */
  readonly isAstigmatismGiven: boolean;
  /** `automatic` reports a tilt that the rings tell, `always` reports even a guess, and a gradient is a known tilt */
  readonly tilt: "automatic" | "always" | "never" | Gradient;
  readonly fitsLocalDefocus: boolean;
  readonly fitsThickness: boolean;
}

/** In Å. Coarser than this, the specimen's own shapes outweigh the rings; finer, hardly any micrograph has rings. */
const COARSEST_SPACING = 40;
const FINEST_SPACING = 2;
/** However coarse the pixels, the band reaches out to this many of them. */
const COARSEST_PIXELS = 18;
/** For pixels up to `FINE_PIXEL` Å. The same rings on coarser pixels need a defocus that grows with their square. */
const DEFOCUS_LIMITS: Limits = { least: 400, most: 170_000 };
const FINE_PIXEL = 2.5;
/** A microscope in ordinary tune: half of its micrographs have U − V below 400 Å, and one in twenty above 1300 Å. */
export const USUAL_ASTIGMATISM: PairPrior = { cos: 0, sin: 0, scale: 150, degreesOfFreedom: 3 };
/** In Å²: half of all aligned sums are blurred by less than 2.3 Å, and one in twenty by more than 8 Å. */
export const USUAL_DRIFT: PairPrior = { cos: 0, sin: 0, scale: 3, degreesOfFreedom: 1 };
/** Of each part of the gradient: a tilt of 45°. It matters only where the rings say next to nothing. */
export const GRADIENT_SIGMA = 1;
const FIXED = { scale: 1e-3, degreesOfFreedom: 1e12 } as const;

export function priorOf(optics: Optics, options: FitOptions): Prior {
  const { defocusMin, defocusMax, fitPhaseShift = false, phaseShiftMin = 0, phaseShiftMax = 180 } = options;
  const { resolutionLow = Math.max(COARSEST_SPACING, COARSEST_PIXELS * optics.pixelSize) } = options;
  const { resolutionHigh = FINEST_SPACING, astigmatismPrior } = options;
  const coarseness = Math.max(optics.pixelSize / FINE_PIXEL, 1) ** 2;
  const least = defocusMin ?? Math.min(DEFOCUS_LIMITS.least * coarseness, (defocusMax ?? Infinity) / 2);
  return {
    optics,
    band: { low: 1 / resolutionLow, high: 1 / resolutionHigh },
    defocus: { least, most: defocusMax ?? Math.max(DEFOCUS_LIMITS.most * coarseness, 2 * least) },
    anyDefocus: { least: DEFOCUS_LIMITS.least * coarseness, most: DEFOCUS_LIMITS.most * coarseness },
    allowsOverfocus: defocusMin === undefined,
    phase: fitPhaseShift ? { least: toRadians(phaseShiftMin), most: toRadians(phaseShiftMax) } : { least: 0, most: 0 },
    fitsPhase: fitPhaseShift,
    astigmatism: astigmatismPrior ? givenAstigmatism(astigmatismPrior) : USUAL_ASTIGMATISM,
    isAstigmatismGiven: astigmatismPrior !== undefined,
    tilt: tiltOf(options),
    fitsLocalDefocus: options.fitLocal === true,
    fitsThickness: options.fitThickness !== false,
  };
}

function tiltOf({ tilt, tiltAxis = 0, fitTilt, fitLocal }: FitOptions): Prior["tilt"] {
  if (tilt !== undefined) return toGradient({ tilt, tiltAxis });
  if (fitTilt || fitLocal) return "always";
  return fitTilt === false ? "never" : "automatic";
}

function givenAstigmatism({ astigmatism, angle, sigma }: NonNullable<FitOptions["astigmatismPrior"]>): PairPrior {
  const { cos, sin } = toDefocusVector({ defocusU: astigmatism, defocusV: 0, defocusAngle: angle });
  return sigma > 0 ? { cos, sin, scale: sigma / 2, degreesOfFreedom: 6 } : { cos, sin, ...FIXED };
}

export function fixedPair({ cos, sin }: Pick<PairPrior, "cos" | "sin">): PairPrior {
  return { cos, sin, ...FIXED };
}

/** Student's distribution is a normal one with so many degrees of freedom. */
export function normalPair(scale: number): PairPrior {
  return { cos: 0, sin: 0, scale, degreesOfFreedom: 1e6 };
}

export function isFixed({ degreesOfFreedom }: PairPrior): boolean {
  return degreesOfFreedom === FIXED.degreesOfFreedom;
}

/**
 * Most micrographs are taken between 0.5 and 5 µm. Overviews are far from focus, so above that range the log prior
 * stops at −3. Nobody aims for a very low defocus, so there it falls to −6 at 0.08 µm.
 */
export function logDefocusPrior(defocus: number): number {
  const log = Math.log(Math.abs(defocus) / 16_000);
  return -Math.min((log * log) / 1.5, log > 0 ? 3 : 6);
}

/** The phase shift repeats every 180°, so limits that far apart do not restrict it. */
export function isPhaseBounded({ least, most }: Limits): boolean {
  return most - least < Math.PI - 0.02;
}

/** 0 at the most probable pair. */
export function logPairPrior(prior: PairPrior, cos: number, sin: number): number {
  const squared = (cos - prior.cos) ** 2 + (sin - prior.sin) ** 2;
  return (-(prior.degreesOfFreedom + 2) / 2) * Math.log1p(squared / (prior.degreesOfFreedom * prior.scale ** 2));
}

/** The precision of the normal distribution that pulls as the prior does at this pair. */
export function pairPrecision(prior: PairPrior, cos: number, sin: number): number {
  const squared = (cos - prior.cos) ** 2 + (sin - prior.sin) ** 2;
  return (prior.degreesOfFreedom + 2) / (prior.degreesOfFreedom * prior.scale ** 2 + squared);
}
