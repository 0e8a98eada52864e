/** The optical model and its conventions, which are RELION's. See docs/conventions.md. */

export interface Optics {
  /** Å */
  readonly pixelSize: number;
  /** kV */
  readonly voltage: number;
  /** Spherical aberration, mm */
  readonly cs: number;
  /** From 0 to 1 */
  readonly amplitudeContrast: number;
}

/** Defocus as programs exchange it. */
export interface Defocus {
  /** Å, positive for underfocus */
  readonly defocusU: number;
  /** Å, at most `defocusU` */
  readonly defocusV: number;
  /** Degrees from +x towards +y to the direction of U, in (−90, 90] */
  readonly defocusAngle: number;
}

/**
 * The terms in which the CTF's phase is linear: at azimuth α, the defocus is mean + cos · cos 2α + sin · sin 2α.
 * Unlike (U, V, angle), they stay smooth as astigmatism vanishes. All in Å.
 */
export interface DefocusVector {
  readonly mean: number;
  readonly cos: number;
  readonly sin: number;
}

/** All that a fit varies. */
export interface CtfParameters extends DefocusVector {
  /** The phase plate's shift, in radians */
  readonly phase: number;
}

/** The constants of χ = defocus · Δf · s² − spherical · s⁴ + constant + phase shift. */
export interface PhaseTerms {
  readonly defocus: number;
  readonly spherical: number;
  readonly constant: number;
}

/** A tilted specimen. Both in degrees: tilt ≥ 0, axis in [0, 360). */
export interface Tilt {
  readonly tilt: number;
  readonly tiltAxis: number;
}

/** Å of defocus gained per Å along x and along y. */
export interface Gradient {
  readonly x: number;
  readonly y: number;
}

export const DEFAULT_AMPLITUDE_CONTRAST = 0.1;
const ANGSTROMS_PER_MM = 1e7;

export const toRadians = (degrees: number): number => (degrees * Math.PI) / 180;
export const toDegrees = (radians: number): number => (radians * 180) / Math.PI;

/** `value` moved by whole periods into [0, period). */
export function wrap(value: number, period: number): number {
  return ((value % period) + period) % period;
}

/** An axis's angle in degrees, or a difference of two, moved into (−90, 90]. */
export function wrapAxis(degrees: number): number {
  return 90 - wrap(90 - degrees, 180);
}

/** The same in radians, into [−π/2, π/2). A phase shift repeats as an axis does. */
export function wrapHalfTurn(radians: number): number {
  return wrap(radians + Math.PI / 2, Math.PI) - Math.PI / 2;
}

/** The relativistic electron wavelength in Å, with RELION's constants. */
export function wavelength(kilovolts: number): number {
  const volts = 1000 * kilovolts;
  return 12.2643247 / Math.sqrt(volts * (1 + 0.978466e-6 * volts));
}

export function phaseTerms(optics: Optics): PhaseTerms {
  const lambda = wavelength(optics.voltage);
  return {
    defocus: Math.PI * lambda,
    spherical: (Math.PI / 2) * optics.cs * ANGSTROMS_PER_MM * lambda ** 3,
    constant: Math.asin(optics.amplitudeContrast),
  };
}

/** χ at the frequency (sx, sy) in 1/Å. The CTF is −sin χ. */
export function phaseAt(terms: PhaseTerms, ctf: CtfParameters, sx: number, sy: number): number {
  const squared = sx * sx + sy * sy;
  const defocused = ctf.mean * squared + ctf.cos * (sx * sx - sy * sy) + ctf.sin * 2 * sx * sy;
  return terms.defocus * defocused - terms.spherical * squared * squared + terms.constant + ctf.phase;
}

/** χ at the frequency s in 1/Å, for the mean defocus. */
export function meanPhaseAt(terms: PhaseTerms, ctf: CtfParameters, s: number): number {
  return (terms.defocus * ctf.mean - terms.spherical * s * s) * s * s + terms.constant + ctf.phase;
}

/** With k in a spectrum's pixels, 2χ in turns is mean · k² + cos · (kx² − ky²) + sin · 2 kx ky − spherical · k⁴ + constant. */
export interface Turns extends DefocusVector {
  readonly spherical: number;
  readonly constant: number;
  /** What 1 Å of defocus adds to `mean` */
  readonly perDefocus: number;
}

/** The phase as kernels take it, for pixels `step` 1/Å wide. */
export function turnsInPixels(terms: PhaseTerms, ctf: CtfParameters, step: number): Turns {
  const perDefocus = (terms.defocus * step ** 2) / Math.PI;
  return {
    mean: perDefocus * ctf.mean,
    cos: perDefocus * ctf.cos,
    sin: perDefocus * ctf.sin,
    spherical: (terms.spherical * step ** 4) / Math.PI,
    constant: (terms.constant + ctf.phase) / Math.PI,
    perDefocus,
  };
}

/** The factor on the rings' depth at frequency s from a specimen `thickness` Å thick: sinc(λ s² t). */
export function thicknessFactor(terms: PhaseTerms, thickness: number, s: number): number {
  const x = terms.defocus * thickness * s * s;
  return x === 0 ? 1 : Math.sin(x) / x;
}

export function toDefocusVector({ defocusU, defocusV, defocusAngle }: Defocus): DefocusVector {
  const half = (defocusU - defocusV) / 2;
  const twice = 2 * toRadians(defocusAngle);
  return { mean: defocusU - half, cos: half * Math.cos(twice), sin: half * Math.sin(twice) };
}

export function toDefocus({ mean, cos, sin }: DefocusVector): Defocus {
  const half = Math.hypot(cos, sin);
  return { defocusU: mean + half, defocusV: mean - half, defocusAngle: wrapAxis(toDegrees(Math.atan2(sin, cos)) / 2) };
}

/** `phaseShift` is in degrees, as in a result. */
export function toParameters(fit: Defocus & { readonly phaseShift?: number }): CtfParameters {
  return { ...toDefocusVector(fit), phase: toRadians(fit.phaseShift ?? 0) };
}

/** The root mean square, over all directions, of the difference in defocus, in Å. */
export function ctfDistance(a: DefocusVector, b: DefocusVector): number {
  return Math.sqrt((a.mean - b.mean) ** 2 + ((a.cos - b.cos) ** 2 + (a.sin - b.sin) ** 2) / 2);
}

export function defocusDistance(first: Defocus, second: Defocus): number {
  return ctfDistance(toDefocusVector(first), toDefocusVector(second));
}

export function toGradient({ tilt, tiltAxis }: Tilt): Gradient {
  const slope = Math.tan(toRadians(tilt));
  return { x: -slope * Math.sin(toRadians(tiltAxis)), y: slope * Math.cos(toRadians(tiltAxis)) };
}

export function slopeOf({ x, y }: Gradient): number {
  return Math.hypot(x, y);
}

export function toTilt({ x, y }: Gradient): Tilt {
  return { tilt: toDegrees(Math.atan(Math.hypot(x, y))), tiltAxis: wrap(toDegrees(Math.atan2(-x, y)), 360) };
}
