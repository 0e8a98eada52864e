/** What is believed before the data is seen: the limits of the search, and that astigmatism is usually small. */
import { toDefocusVector, toRadians } from "../../ctf/model.js";
import type { FitOptions } from "../../options.js";

/** A Student distribution of the astigmatism's cos and sin terms. Its heavy tail yields to strong evidence. */
export interface AstigmatismBelief {
  readonly cos: number;
  readonly sin: number;
  /** Of each term, in Å */
  readonly scale: number;
  readonly freedom: number;
}

export interface Prior {
  /** Of the mean defocus, in Å */
  readonly defocus: Limits;
  /** In radians; equal where the phase shift is not fitted */
  readonly phase: Limits;
  readonly astigmatism: AstigmatismBelief;
}

export interface Limits {
  readonly least: number;
  readonly most: number;
}

/** A little beyond 0.2 to 15 µm, so that those are not at the limit. */
const DEFOCUS_LIMITS: Limits = { least: 1400, most: 170_000 };
/** A microscope in ordinary tune: half of its micrographs have U − V below 450 Å, and one in twenty above 1400 Å. */
const USUAL_ASTIGMATISM: AstigmatismBelief = { cos: 0, sin: 0, scale: 160, freedom: 2 };
const FIXED_SCALE = 1e-3;

export function priorOf(options: FitOptions): Prior {
  const { defocusMin, defocusMax, fitPhaseShift, phaseShiftMin = 0, phaseShiftMax = 180, astigmatismPrior } = options;
  const least = defocusMin ?? Math.min(DEFOCUS_LIMITS.least, (defocusMax ?? Infinity) / 2);
  return {
    defocus: { least, most: defocusMax ?? Math.max(DEFOCUS_LIMITS.most, 2 * least) },
    phase: fitPhaseShift ? { least: toRadians(phaseShiftMin), most: toRadians(phaseShiftMax) } : { least: 0, most: 0 },
    astigmatism: astigmatismPrior ? givenBelief(astigmatismPrior) : USUAL_ASTIGMATISM,
  };
}

function givenBelief({ astigmatism, angle, sigma }: NonNullable<FitOptions["astigmatismPrior"]>): AstigmatismBelief {
  const { cos, sin } = toDefocusVector({ defocusU: astigmatism, defocusV: 0, defocusAngle: angle });
  return sigma > 0 ? { cos, sin, scale: sigma / 2, freedom: 6 } : { cos, sin, scale: FIXED_SCALE, freedom: 1e12 };
}

/** Most micrographs are taken between 0.5 and 5 µm. This only breaks ties, being never below −3. */
export function logDefocusPrior(defocus: number): number {
  return -Math.min(Math.log(defocus / 16_000) ** 2 / 1.5, 3);
}

/** The phase repeats every half turn, so limits that far apart are none. */
export function isPhaseBounded({ least, most }: Limits): boolean {
  return most - least < Math.PI - 0.02;
}

/** 0 at the most probable astigmatism. */
export function logBelief(belief: AstigmatismBelief, cos: number, sin: number): number {
  const squared = (cos - belief.cos) ** 2 + (sin - belief.sin) ** 2;
  return (-(belief.freedom + 2) / 2) * Math.log1p(squared / (belief.freedom * belief.scale ** 2));
}

/** The precision of the normal distribution that pulls as the belief does at this astigmatism. */
export function beliefPrecision(belief: AstigmatismBelief, cos: number, sin: number): number {
  return (
    (belief.freedom + 2) / (belief.freedom * belief.scale ** 2 + (cos - belief.cos) ** 2 + (sin - belief.sin) ** 2)
  );
}
